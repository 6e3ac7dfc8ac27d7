"""Decides which major alarms go out, to which addresses, and when to try again.

The journal records a notice once it is delivered, so one that a kill interrupts goes out again.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from hashlib import sha256

from tocsin.runtime.alarms import StandingAlarms, occurrence
from tocsin.runtime.core import Io
from tocsin.runtime.delivery.queue import DeliveryQueue, Peer, doubling
from tocsin.runtime.storage.store import under
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR, Alarm

ALARM = "extension_failed"
ALARM_AFTER_TRIES = 3
AT_ONCE = ("guardog_gave_up",)  # These go out with no delay, acknowledged or not.
MAX_LISTED = 20
_KEY = "extended/"


@dataclass(eq=False)
class _Address:
    url: str = field(repr=False)
    source: str  # Alarms and logs use this name, since the URL may hold a secret.
    peer: Peer["AlarmNotice"]
    sent: set[str] = field(default_factory=set)  # These occurrences of alarms were delivered.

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
    """Each try lists the alarms that are due at that moment, so a retry is never out of date."""

    def __init__(
        self,
        io: Io,
        watch: StandingAlarms,
        acknowledged: Callable[[], Collection[str]],
        covers: Callable[[Alarm], bool],
    ) -> None:
        self._io, self._watch, self._acknowledged, self._covers = io, watch, acknowledged, covers
        self.queue = DeliveryQueue[AlarmNotice](io)
        self._addresses = [
            _Address(url, f"{io.name}-notify-{n}", Peer(self.queue, self._finished, self._back_off))
            for n, url in enumerate(io.plan.notify, 1)
        ]
        self._seen_at: dict[str, float] = {}  # Each alarm's age is told by our own clock.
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

    def _back_off(self, peer: Peer[AlarmNotice]) -> float:
        return doubling(2 * self._io.timers.retry, self._io.timers.webhook_longest, peer.failures)

    def _finished(self, notice: AlarmNotice, failure: str, _: bool) -> None:
        io, address = self._io, notice.address
        self._notices.inc("failed" if failure else "done")
        if failure:
            wait = self._back_off(address.peer)
            io.log(f"{address.source} failed: trying again in {wait:g} s", "warning")
            if address.peer.failures >= ALARM_AFTER_TRIES:
                self._alarm(address, "keeps failing")
            return
        address.sent.update(notice.occurrences)
        for each in notice.occurrences:
            io.put(address.key + each, b"1")
        io.clear(ALARM, address.source)
        io.log(f"sent {len(notice.occurrences)} alarms out by {address.source}")

    def _alarm(self, address: _Address, what: str) -> None:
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
            # Until every service has reported, an alarm's absence proves nothing.
            for each in address.sent - major.keys() if watch.settled else ():
                if not watch.may_return(each.rpartition("@")[0]):
                    address.sent.discard(each)
                    io.put(address.key + each, None)
            self._send(address, {key: due[key] for key in due if key not in address.sent})

    def _send(self, address: _Address, unsent: Mapping[str, Alarm]) -> None:
        io, peer = self._io, address.peer
        if peer.under_way:
            # The edge cannot end a name look-up, so this try may never be counted as failed.
            if io.now - peer.began_at > 2 * io.timers.notify_time_out:
                self._alarm(address, "does not answer")
        elif not unsent:  # With nothing to send, no try could ever show that the address works.
            peer.failures = 0
            io.clear(ALARM, address.source)
        elif peer.ready:
            peer.send(partial(self._notice, address, unsent))

    def _notice(self, address: _Address, alarms: Mapping[str, Alarm]) -> AlarmNotice:
        texts = [alarm.text for alarm in alarms.values()]
        more = [f"and {len(texts) - MAX_LISTED:,} more"] if len(texts) > MAX_LISTED else []
        what = "a major alarm" if len(texts) == 1 else f"{len(texts):,} major alarms"
        body = "\n".join(texts[:MAX_LISTED] + more)
        return AlarmNotice(address, f"{self._io.plan.name}: {what}", body, tuple(alarms))
