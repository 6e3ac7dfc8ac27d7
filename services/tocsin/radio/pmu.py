"""PowerMonitor."""

from tocsin.runtime.core import Core


class PowerMonitor(Core):
    pass
