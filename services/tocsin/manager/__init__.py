"""The System Manager: ticket history and alarms."""
