"""The public address, which calls the fire stations."""
