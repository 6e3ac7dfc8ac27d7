"""The Site Controller."""
