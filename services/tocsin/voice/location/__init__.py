"""Reads the location that a PBX or a carrier sends with a call."""
