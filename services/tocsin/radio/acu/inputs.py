"""The 32 alarm inputs. The ACU raises their alarms itself, so they need no Site Controller."""

from collections.abc import Mapping

from tocsin.plan.model.site_units import ACU_INPUTS, Acu
from tocsin.radio.shared.acu_settings import alarm_mask, bit
from tocsin.runtime.core import Io
from tocsin.wire.contacts_pb2 import AlarmMask, InputLevels
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR

ALARM = "acu_input"
_LEVELS, _MASK = "levels", "mask"


class Inputs:
    def __init__(self, io: Io, acu: Acu) -> None:
        self.levels, self.mask = InputLevels(), alarm_mask(acu)
        self.active = 0
        self.conditions: set[str] = set()  # The active inputs set off these relay triggers.
        self._io = io

    def restore(self, state: Mapping[str, bytes]) -> None:
        self.levels.ParseFromString(state.get(_LEVELS, b""))
        if _MASK in state:
            self.mask.ParseFromString(state[_MASK])
        self._scan()

    def set_mask(self, mask: AlarmMask) -> None:
        if mask != self.mask:
            self.mask = mask
            self._io.put(_MASK, mask.SerializeToString())
            self._scan()

    def set_level(self, number: int, high: bool | None) -> None:
        this, levels = bit(number), self.levels
        levels.wired = levels.wired & ~this | this * (high is not None)
        levels.high = levels.high & ~this | this * bool(high)
        if high is None:
            levels.reported_ms.pop(number, None)
        else:
            levels.reported_ms[number] = int(self._io.wall * 1000)
        self._io.put(_LEVELS, levels.SerializeToString(deterministic=True))
        self._scan()

    def _scan(self) -> None:
        io, mask, levels = self._io, self.mask, self.levels
        self.active = mask.enabled & levels.wired & ~(levels.high ^ mask.active_high)
        self.conditions = set()
        for number, name in zip(ACU_INPUTS, mask.names, strict=True):
            source = f"{io.name}-input-{number}"
            if not self.active & bit(number):
                if source not in io.schedule:
                    io.clear(ALARM, source)
                continue
            major = mask.major & bit(number)
            severity = SEVERITY_MAJOR if major else SEVERITY_MINOR
            text = f"input {number} at site {io.place} is active"
            text = f"{name}: {text}" if name else text
            standing = io.alarms.get((ALARM, source))
            if standing and (standing.severity, standing.text) != (severity, text):
                io.clear(ALARM, source)  # Its settings have changed, so the alarm sounds afresh.
            if (ALARM, source) not in io.alarms:
                # The alarm stands long enough for the history to see it, however brief its cause.
                io.after(source, io.timers.heartbeat, self._scan)
                io.alarm(ALARM, source, severity, text)
            self.conditions |= {f"input:{number}", "major" if major else "minor"}
