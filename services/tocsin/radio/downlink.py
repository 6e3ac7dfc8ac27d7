"""Downlink."""

from tocsin.runtime.core import Core


class Downlink(Core):
    pass
