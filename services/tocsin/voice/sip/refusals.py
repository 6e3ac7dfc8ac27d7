"""The alarms for calls that were turned away."""

from functools import partial

from tocsin.runtime.buckets import Buckets
from tocsin.voice.exchange.core import Exchange
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

KIND = "call_refused"
STANDING_SECONDS = 900
ANSWER_SECONDS = 4  # for a challenge, in which a telephone can send its answer four times
# By whether the caller is surely known. One that is not may be a stranger who uses a box's name.
MOST_ALARMS = {True: 50, False: 5}
LOG_LINES = {True: (200, 1.0), False: (10, 60.0)}  # at once, and then the seconds between them


class Refusals:
    """A `source` is a telephone's name, or else an address."""

    def __init__(self, exchange: Exchange) -> None:
        self._exchange, self._io = exchange, exchange.io
        self._standing: dict[bool, set[str]] = {True: set(), False: set()}
        self._lines = {
            sure: Buckets(*rate, lambda: exchange.io.now) for sure, rate in LOG_LINES.items()
        }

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
        io.alarm(KIND, source, SEVERITY_MAJOR, text)
        io.reword(KIND, source, text)
        io.after((KIND, source), STANDING_SECONDS, partial(self.clear, source))

    def expect(self, key: str, source: str, cause: str, sure: bool) -> None:
        """A call that is challenged is lost unless it comes again, which `answered` tells."""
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
            self._io.cancel((KIND, source))
            self._io.clear(KIND, source)

    def _named(self, source: str) -> str:
        if (listing := self._exchange.book.find(source)) and listing.box.location:
            return f"the telephone at {listing.box.location} ({source})"
        return (
            f"telephone {source}" if listing or source in self._exchange.phones.by_box else source
        )
