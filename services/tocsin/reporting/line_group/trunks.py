"""The trunks, of which a faulty one is made busy until its fault is gone."""

from collections.abc import Iterator, Mapping

from tocsin.reporting.line_group.lines import Lines
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.wire import names
from tocsin.wire.lines import trunk_name
from tocsin.wire.plant_pb2 import Outage, TrunkLoops, TrunkTrouble
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR

_KEY = "trunk/"


class Trunks:
    def __init__(self, io: Io, lines: Lines) -> None:
        self._io, self._lines = io, lines
        self.named = {
            trunk_name(hq, number): (hq, number)
            for hq, count in lines.plan.trunks.items()
            for number in range(1, count + 1)
        }
        self.faulty: dict[str, TrunkTrouble] = {}
        self.edge = ""  # This is the edge that last reported on the trunks.
        self.changed = True
        self._made_busy: set[str] = set()
        io.on(TrunkLoops, self._on_loops)
        io.metrics.gauge("tocsin_trunks_in_trouble", "Faulty trunks", lambda: len(self.faulty))

    def start(self, state: Mapping[str, bytes]) -> None:
        for name, body in under(_KEY, state).items():
            if name in self.named:
                self.faulty[name] = TrunkTrouble.FromString(body)
                self._show(name, self.faulty[name])
            else:
                self._io.put(_KEY + name, None)

    def is_idle(self, headquarters: str, number: int) -> bool:
        name = trunk_name(headquarters, number)
        free = (headquarters, number) not in self._lines.busy_trunks
        return free and name in self.named and name not in self.faulty

    def idle(self, headquarters: str) -> Iterator[int]:
        numbers = range(1, self._lines.plan.trunks.get(headquarters, 0) + 1)
        return (number for number in numbers if self.is_idle(headquarters, number))

    def all_faulty(self, headquarters: str) -> bool:
        numbers = range(1, self._lines.plan.trunks[headquarters] + 1)
        return all(trunk_name(headquarters, number) in self.faulty for number in numbers)

    def tested(self, name: str, cause: str) -> None:
        is_open = name in self.faulty and self.faulty[name].open
        self._set(name, is_open, "" if is_open and cause == "open" else cause)

    def flush(self) -> None:
        """A faulty trunk keeps the call that it has, and is made busy when that ends."""
        if not (self.faulty or self._made_busy):
            return
        busy = {name for name in self.faulty if self.named[name] not in self._lines.busy_trunks}
        for name in sorted(busy ^ self._made_busy):
            self._lines.feeds.make_busy(*self.named[name], name in busy)
        self._made_busy = busy

    def _on_loops(self, edge: str, loops: TrunkLoops) -> None:
        self.edge, found = edge, self.named.keys() & set(loops.open)
        for name in sorted(found | self.faulty.keys()):
            failed = self.faulty[name].failed_test if name in self.faulty else ""
            self._set(name, name in found, "" if name in found and failed == "open" else failed)

    def _set(self, name: str, is_open: bool, failed_test: str) -> None:
        io, now_ms = self._io, self._io.wall_ms
        old = self.faulty.get(name) or TrunkTrouble(began_ms=now_ms)
        if (old.open, old.failed_test) == (is_open, failed_test):
            return
        new = TrunkTrouble(open=is_open, failed_test=failed_test, began_ms=old.began_ms)
        self.changed = True
        self._show(name, new)
        if is_open or failed_test:
            self.faulty[name] = new
            io.put(_KEY + name, new.SerializeToString())
            return
        del self.faulty[name]
        io.put(_KEY + name, None)
        outage = Outage(
            line_set=io.place,
            trunk=name,
            kind="open" if old.open else old.failed_test,
            began_ms=old.began_ms,
            ended_ms=max(now_ms, old.began_ms),
        )
        io.post(names.SYSTEM_MANAGER, f"{io.place}/trunk {name}/{old.began_ms}", outage)

    def _show(self, name: str, trouble: TrunkTrouble) -> None:
        io, source = self._io, f"{self._io.place}/{name}"
        causes = {"trunk_open": "open" if trouble.open else "", "trunk_test": trouble.failed_test}
        for kind, cause in causes.items():
            text = cause and f"trunk {source} is made busy: {cause}"
            io.set_alarm(kind, source, SEVERITY_MINOR, text)
