"""Simulates the outside plant: each line's and trunk's defect, and what a meter then reads."""

from collections.abc import Mapping
from zlib import crc32

from tocsin.runtime.core import Io
from tocsin.runtime.polling import QUIET_BEATS
from tocsin.runtime.storage.store import under
from tocsin.wire import names
from tocsin.wire.lines import LINE, TRUNK
from tocsin.wire.plant_pb2 import Measure, Measured, TrunkLoops
from tocsin.wire.reporting_pb2 import Reading

HEALTHY_INSULATION_OHMS = 5_000_000
_KEY = "defect/"
_EFFECTS: dict[str, dict[str, int]] = {
    "open": {"loop_ohms": 10_000_000, "end_of_line": False, "handset": False, "tone": False},
    "ground": {"insulation_ohms": 40},
    "short": {"loop_ohms": 15, "end_of_line": False, "tone": False},
    "leakage": {"insulation_ohms": 12_000},
    "cut_cord": {"handset": False, "tone": False},
    "high_resistance": {"loop_ohms": 2600},
    "no_tone": {"tone": False},
}


class OutsidePlant:
    def __init__(self, io: Io) -> None:
        self._io = io
        # A key is "line/BOX" or "trunk/SET/HEADQUARTERS/NUMBER".
        self._defects: dict[str, str] = {}
        self._open: dict[str, set[str]] = {
            each.name: set() for each in io.plan.line_sets if each.trunks
        }
        io.on(Measure, self._on_measure)
        io.on_poll(self._restate)

    def start(self, state: Mapping[str, bytes]) -> None:
        for name, kind in under(_KEY, state).items():
            self._note(name, kind.decode())

    def defect(self, box: str) -> str:
        return self._defects.get(LINE + box, "")

    def set_line(self, box: str, kind: str) -> None:
        self._set(LINE + box, kind)

    def set_trunk(self, line_set: str, trunk: str, kind: str) -> None:
        self._set(f"{TRUNK}{line_set}/{trunk}", kind)
        self._state_trunks()

    def reading(self, name: str, with_tone: bool = False) -> Reading:
        reading = Reading(insulation_ohms=HEALTHY_INSULATION_OHMS, end_of_line=True, handset=True)
        # The name stands in for the line's length.
        reading.loop_ohms, reading.tone = 200 + crc32(name.encode()) % 1200, True
        for quantity, value in _EFFECTS.get(self._defects.get(name, ""), {}).items():
            setattr(reading, quantity, value)
        reading.tone &= with_tone
        return reading

    def _set(self, name: str, kind: str) -> None:
        self._io.put(_KEY + name, kind.encode() or None)
        self._note(name, kind)

    def _note(self, name: str, kind: str) -> None:
        self._defects[name] = kind
        if not kind:
            del self._defects[name]
        if name.startswith(TRUNK):
            line_set, _, trunk = name.removeprefix(TRUNK).partition("/")
            broken = self._open.get(line_set, set())
            (broken.add if kind == "open" else broken.discard)(trunk)

    def _restate(self) -> None:
        if any(self._open.values()) or self._io.beats % QUIET_BEATS == 0:
            self._state_trunks()

    def _state_trunks(self) -> None:
        for line_set, broken in self._open.items():
            self._io.send(names.line_group(line_set), TrunkLoops(open=sorted(broken)))

    def _on_measure(self, owner: str, order: Measure) -> None:
        measured = Measured(request=order.request)
        for target in order.targets:
            name = target.replace(TRUNK, f"{TRUNK}{order.line_set}/", target.startswith(TRUNK))
            measured.readings[target].CopyFrom(self.reading(name, not order.monitor))
        self._io.send(owner, measured)
