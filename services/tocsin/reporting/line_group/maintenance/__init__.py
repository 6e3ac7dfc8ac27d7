"""Watching and testing the lines, and reporting those that are in trouble."""
