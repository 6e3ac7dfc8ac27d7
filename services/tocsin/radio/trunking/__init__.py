"""Trunking, as either master of a site does it."""
