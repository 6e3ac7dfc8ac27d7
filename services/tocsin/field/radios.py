"""The names under which programs know `runtime.radios`."""

from tocsin.runtime.radios import Listener, Press, Radios
from tocsin.wire import names

__all__ = ["OURS", "Listener", "Press", "Radios"]

OURS = f"{names.FIELD}."  # begins the key of each simulated radio's press
