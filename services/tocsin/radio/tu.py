"""TestUnit."""

from tocsin.runtime.core import Core


class TestUnit(Core):
    pass
