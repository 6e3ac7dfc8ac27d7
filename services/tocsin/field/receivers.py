"""The name under which programs know `runtime.receivers`."""

from tocsin.clients.radio_receivers import Receivers

__all__ = ["Receivers"]
