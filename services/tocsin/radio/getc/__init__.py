"""The GETC, which owns one channel."""
