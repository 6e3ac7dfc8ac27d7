"""The name under which programs know `runtime.receivers`."""

from tocsin.runtime.receivers import Receivers

__all__ = ["Receivers"]
