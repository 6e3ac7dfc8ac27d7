"""The Site Controller takes failed channels out of service here, and tests them for return."""
