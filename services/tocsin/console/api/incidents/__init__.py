"""Incidents and their logs, the crews' board, and the record of every call."""

TITLE = "Incidents"
