"""The test frame: routine and requested tests of one line set, through the real services."""
