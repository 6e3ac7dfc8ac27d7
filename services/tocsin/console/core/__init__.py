"""The console's core, which follows the whole town and does no I/O."""
