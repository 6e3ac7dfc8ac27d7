"""The names under which programs know `runtime.radios`."""

from tocsin.clients.radios import Listener, Radios
from tocsin.wire import names

__all__ = ["OURS", "Listener", "PushToTalk", "Radios"]

OURS = f"{names.FIELD}."  # begins the key of each simulated radio's press
