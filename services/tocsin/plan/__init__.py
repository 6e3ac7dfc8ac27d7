"""The plan file, its timers and limits, and the lists that it names."""
