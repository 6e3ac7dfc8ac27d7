"""Placing and answering calls through the API, for replays and drills."""
