"""Alarm extension: which major alarms go out, to whom, and when to try again.

`notify_edge` sends each notice. One that was in flight at a kill goes out again.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from hashlib import sha256

from tocsin.runtime.alarms import StandingAlarms, occurrence
from tocsin.runtime.core import Io
from tocsin.runtime.store import under
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR, Alarm

ALARM = "extension_failed"
ALARM_AFTER_TRIES = 3
AT_ONCE = ("guardog_gave_up",)  # these go out with no delay, acknowledged or not
MAX_LISTED = 20
_KEY = "extended/"


@dataclass(eq=False)
class _Address:
    url: str = field(repr=False)
    source: str  # how alarms and logs name it
    sent: set[str] = field(default_factory=set)  # occurrences
    out: bool = False
    failures: int = 0
    try_at: float = 0  # of the next try, or of the one that is out

    @property
    def key(self) -> str:
        return f"{_KEY}{sha256(self.url.encode()).hexdigest()[:16]}/"


@dataclass(frozen=True, eq=False)
class AlarmNotice:
    address: _Address
    title: str
    body: str
    occurrences: tuple[str, ...]


class AlarmExtension:
    """Each address has one notice out at a time, so one that hangs delays no other."""

    def __init__(
        self,
        io: Io,
        watch: StandingAlarms,
        acknowledged: Callable[[], Collection[str]],
        covers: Callable[[Alarm], bool],
    ) -> None:
        self._io, self._watch, self._acknowledged, self._covers = io, watch, acknowledged, covers
        self._addresses = [
            _Address(url, f"{io.name}-notify-{number}")
            for number, url in enumerate(io.plan.notify, 1)
        ]
        self._seen_at: dict[str, float] = {}  # by our own clock
        self._due: list[AlarmNotice] = []
        self._notices = io.metrics.counter(
            "tocsin_alarm_notices_total",
            "Notices of alarms, by result",
            "result",
            ("done", "failed"),
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        for address in self._addresses:
            address.sent = set(under(address.key, state))
        if self._addresses:
            self._io.every("extension", self._io.timers.heartbeat / 2, self._review)

    def take(self) -> list[AlarmNotice]:
        """For the edge to send now. It answers each with `finished`."""
        due, self._due = self._due, []
        return due

    def finished(self, notice: AlarmNotice, delivered: bool) -> None:
        io, address = self._io, notice.address
        address.out = False
        self._notices.inc("done" if delivered else "failed")
        if delivered:
            address.failures = 0
            address.sent.update(notice.occurrences)
            for each in notice.occurrences:
                io.put(address.key + each, b"1")
            io.clear(ALARM, address.source)
            io.log(f"sent {len(notice.occurrences)} alarms out by {address.source}")
            return
        address.failures += 1
        wait = min(io.timers.retry * 2 ** min(address.failures, 20), io.timers.webhook_longest)
        address.try_at = io.now + wait
        io.log(f"{address.source} failed: trying again in {wait:g} s", "warning")
        if address.failures >= ALARM_AFTER_TRIES:
            self._complain(address, "keeps failing")

    def _complain(self, address: _Address, what: str) -> None:
        which = f"address {self._addresses.index(address) + 1} in the plan's notify list"
        text = f"alarms are not being sent out to {which}: it {what}"
        self._io.alarm(ALARM, address.source, SEVERITY_MINOR, text)

    def _review(self) -> None:
        io, watch = self._io, self._watch
        every = (alarm for alarm, _ in watch.standing().values())
        major = {
            occurrence(a): a for a in every if a.severity == SEVERITY_MAJOR and self._covers(a)
        }
        self._seen_at = {each: self._seen_at.get(each, io.now) for each in major}
        acknowledged = set(self._acknowledged())
        due = {
            each: alarm
            for each, alarm in major.items()
            if alarm.kind in AT_ONCE
            or (
                each not in acknowledged
                and io.now - self._seen_at[each] >= io.timers.alarm_extension
            )
        }
        for address in self._addresses:
            # Until everyone has reported, an alarm's absence proves nothing.
            for each in address.sent - major.keys() if watch.settled else ():
                if not watch.may_return(each.rpartition("@")[0]):
                    address.sent.discard(each)
                    io.put(address.key + each, None)
            unsent = {each: alarm for each, alarm in due.items() if each not in address.sent}
            if not unsent and not address.out:  # nothing might ever prove it mended
                address.failures = 0
                io.clear(ALARM, address.source)
            elif not address.out and io.now >= address.try_at:
                address.out, address.try_at = True, io.now
                self._due.append(self._notice(address, unsent))
            elif address.out and io.now - address.try_at > 2 * io.timers.notify_time_out:
                # The edge cannot end a name look-up, so this try may never be counted as failed.
                self._complain(address, "does not answer")

    def _notice(self, address: _Address, alarms: Mapping[str, Alarm]) -> AlarmNotice:
        texts = [alarm.text for alarm in alarms.values()]
        more = [f"and {len(texts) - MAX_LISTED:,} more"] if len(texts) > MAX_LISTED else []
        what = "a major alarm" if len(texts) == 1 else f"{len(texts):,} major alarms"
        body = "\n".join(texts[:MAX_LISTED] + more)
        return AlarmNotice(address, f"{self._io.plan.name}: {what}", body, tuple(alarms))
