"""The journal, and what passes between it and a core."""
