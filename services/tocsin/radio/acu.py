"""AlarmUnit."""

from tocsin.runtime.core import Core


class AlarmUnit(Core):
    pass
