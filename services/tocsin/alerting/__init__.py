"""Alerting the volunteers: group alerts, the fire line and its sirens, and public address."""
