"""Guardog."""

from tocsin.runtime.core import Core


class Guardog(Core):
    pass
