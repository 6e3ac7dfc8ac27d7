"""How a service reports on itself: its log, metrics and health routes."""
