"""Raises alarms for calls that were turned away."""

from collections.abc import Mapping
from functools import partial

from tocsin.clients.boxes import BoxDirectory
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.runtime.support.rate_limits import Buckets
from tocsin.voice.exchange.phones import Phones
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR
from tocsin.wire.voice_pb2 import RefusedCall

KIND = "call_refused"
STANDING_SECONDS = 900
ANSWER_SECONDS = 4  # A challenged telephone can send its answer four times in this long.
# The key says whether the caller is surely known, and not a stranger who uses a box's name.
MOST_ALARMS = {True: 50, False: 5}
LOG_LINES = {True: (200, 1.0), False: (10, 60.0)}  # Each has a burst, and then seconds per line.
_KEY = "refused/"


class RefusedCalls:
    """A `source` is a telephone's name, or else an address."""

    def __init__(self, io: Io, boxes: BoxDirectory, phones: Phones) -> None:
        self._io, self._boxes, self._phones = io, boxes, phones
        self._standing: dict[bool, set[str]] = {True: set(), False: set()}
        self._lines = {sure: Buckets(*rate, lambda: io.now) for sure, rate in LOG_LINES.items()}

    def start(self, state: Mapping[str, bytes]) -> None:
        """Somebody may still need help, so these alarms outlast a restart."""
        for source, body in under(_KEY, state).items():
            kept = RefusedCall.FromString(body)
            if source != self._io.name:
                self._standing[kept.sure].add(source)
            left = kept.at_ms / 1000 + STANDING_SECONDS - self._io.wall
            self._stand(source, kept.text, min(max(left, 0), STANDING_SECONDS))

    def note(self, source: str, cause: str, sure: bool = True) -> None:
        io, text = self._io, f"a call from {self._named(source)} was turned away: {cause}"
        io.cancel(("challenged", source))
        if self._lines[sure].wait("") <= 0:
            self._lines[sure].spend("")
            io.log(text, "error", source=source)
        if not sure and source in self._standing[True]:
            return
        standing = self._standing[sure]
        if source not in standing and len(standing) >= MOST_ALARMS[sure]:
            source, text = io.name, f"more calls were turned away than are listed. The last: {text}"
        else:
            self._standing[False].discard(source)
            standing.add(source)
        if sure or (KIND, source) not in io.alarms:  # No stranger can keep the disk busy.
            kept = RefusedCall(text=text, sure=sure, at_ms=int(io.wall * 1000))
            io.put(_KEY + source, kept.SerializeToString())
        self._stand(source, text, STANDING_SECONDS)

    def expect(self, key: str, source: str, cause: str, sure: bool) -> None:
        """A challenged call counts as turned away, unless `answered` is called in time."""
        if ("challenged", key) not in self._io.schedule:
            lost = partial(self.note, source, cause, sure)
            self._io.after(("challenged", key), ANSWER_SECONDS, lost)

    def answered(self, *keys: str) -> None:
        for key in keys:
            self._io.cancel(("challenged", key))

    def clear(self, *sources: str) -> None:
        for source in sources:
            for standing in self._standing.values():
                standing.discard(source)
            if (KIND, source) in self._io.alarms:
                self._io.put(_KEY + source, None)
            self._io.cancel((KIND, source))
            self._io.clear(KIND, source)

    def _stand(self, source: str, text: str, seconds: float) -> None:
        self._io.alarm(KIND, source, SEVERITY_MAJOR, text)
        self._io.reword(KIND, source, text)
        self._io.after((KIND, source), seconds, partial(self.clear, source))

    def _named(self, source: str) -> str:
        if (listing := self._boxes.find(source)) and listing.box.location:
            return f"the telephone at {listing.box.location} ({source})"
        return f"telephone {source}" if listing or source in self._phones.by_box else source
