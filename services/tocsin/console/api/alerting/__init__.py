"""Alerts and alert groups, the fire line and its sirens, and calling the fire stations."""

TITLE = "Alerting"
