"""The agent on each of several machines: it keeps its copies in step, and takes over."""
