"""Alerts as members and stations follow them, which is live and without callers or addresses."""
