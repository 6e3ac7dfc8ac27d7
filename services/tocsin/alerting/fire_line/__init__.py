"""The fire line and its sirens."""
