"""Two runs of one instance at once: proving that both are alive, and deciding which must stop.

A run's last messages can arrive after its death, so the only proof of a twin is a `TwinCheck` that
names our own epoch. A run that is already serving beats a newcomer. If both are serving, as when
one was frozen for a while, the later one wins, because everybody else already believes it.
"""

from collections.abc import Callable
from functools import partial

from tocsin.runtime.core import Io
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, TwinCheck

ALARM = "twin"
ALARM_SECONDS = 60.0  # The alarm stands this long after a twin was last heard.


def _rank(serving: bool, epoch: int) -> tuple[bool, int]:
    return serving, epoch if serving else -epoch


class Twins:
    def __init__(self, io: Io, is_serving: Callable[[], bool], stop: Callable[[str], None]) -> None:
        self._io, self._is_serving, self._stop = io, is_serving, stop
        self.checks: list[TwinCheck] = []  # These leave even while all else is held back.

    def ask(self) -> None:
        if not self.checks:  # An answer that is waiting to leave says more.
            self.checks = [TwinCheck(serving=self._is_serving())]

    def on_check(self, epoch: int, check: TwinCheck) -> None:
        io, serving = self._io, self._is_serving()
        proven = check.heard_epoch == io.epoch
        if check.heard_epoch and not proven:
            return
        if not check.last:
            self.checks = [*self.checks[-3:], TwinCheck(heard_epoch=epoch, last=proven)]
            self.checks[-1].serving = serving
        if not proven:
            return
        if _rank(serving, io.epoch) > _rank(check.serving, epoch):
            how = "had been silent, and was stopped" if check.serving else "was refused"
            text = f"a second {io.name} is being run somewhere. It {how}; find it and remove it"
            io.set_alarm(ALARM, io.name, SEVERITY_MAJOR, text, reword=True)
            io.after(ALARM, ALARM_SECONDS, partial(io.clear, ALARM, io.name))
        elif serving:
            self._stop(f"another {io.name} was started while this one was silent, and has its work")
        else:
            self._stop(f"another {io.name} is already running on these buses")
