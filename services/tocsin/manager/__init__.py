"""The System Manager, with the town's histories and edits, and the alarm panel that watches it."""
