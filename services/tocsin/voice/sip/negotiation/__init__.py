"""Agrees each call's speech and keys, through the Session Description Protocol (SDP)."""
