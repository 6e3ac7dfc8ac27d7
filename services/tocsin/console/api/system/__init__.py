"""Alarms, and the state of the services and buses."""

TITLE = "Alarms and services"
