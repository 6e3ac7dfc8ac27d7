"""Drills: faults under load, and a verdict on each."""
