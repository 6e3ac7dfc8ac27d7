"""Alarm extension, which sends unacknowledged major alarms to people away from the consoles."""
