"""Multisite."""

from tocsin.runtime.core import Core


class Multisite(Core):
    pass
