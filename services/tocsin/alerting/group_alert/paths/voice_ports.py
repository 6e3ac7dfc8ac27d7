"""Chooses whom to ring next when members outnumber voice ports, and whose call gives way."""

from collections import Counter
from collections.abc import Iterator

from tocsin.alerting.group_alert.paths.tracker import FIRST_TRY, LivePath
from tocsin.plan.model.telephony import Telephony
from tocsin.runtime.core import Io
from tocsin.wire.alerts import REACHED, TRYING

TURN_SHARE = 0.5  # After this share of `ring_time`, a call gives way to a first try.


class VoicePorts:
    def __init__(self, io: Io) -> None:
        self._io = io
        spare = (io.plan.sip or Telephony()).ports_to_spare
        self.most: float = io.plan.alerting.calls_at_once(spare, io.plan.sites)
        self._calls_at_refusal, self._refused_at = 0, -io.timers.ring_time
        self._queues: dict[tuple[int, str], dict[LivePath, None]] = {}  # The key is rank and alert.
        self._queued: dict[LivePath, tuple[int, str]] = {}
        self._since: dict[LivePath, float] = {}  # This has when each call was dialled or picked up.
        self._by_alert = Counter[str]()

    def add(self, path: LivePath) -> bool:
        """Queue the path, and say whether there is a port for it."""
        self.remove(path)
        self._queued[path] = queue = path.rank, path.delivery.alert
        self._queues.setdefault(queue, {})[path] = None
        return len(self._since) + len(self._queued) <= self._room

    def hold(self, path: LivePath) -> None:
        self.remove(path)
        self._since[path] = self._io.now
        self._by_alert[path.delivery.alert] += 1

    def remove(self, path: LivePath) -> None:
        self._io.cancel("ports")
        if queue := self._queued.pop(path, None):
            del self._queues[queue][path]
            if not self._queues[queue]:
                del self._queues[queue]
        if self._since.pop(path, None) is not None:
            self._by_alert -= Counter([path.delivery.alert])

    def refused(self) -> None:
        """Note that one of our calls found no port, so other calls hold some that we counted on."""
        self._calls_at_refusal, self._refused_at = len(self._since) - 1, self._io.now

    def grants(self) -> Iterator[tuple[LivePath, LivePath | None]]:
        """Yield each path to ring, and any call to end first.

        The caller must `hold` the one and `remove` the other.
        """
        while self._queues and "ports" not in self._io.schedule:
            queue = min(self._queues, key=lambda each: (each[0], self._by_alert[each[1]]))
            path = next(iter(self._queues[queue]))
            if len(self._since) < self._room:
                yield path, None
            elif giving_way := self._giving_way(path):
                yield path, giving_way
            else:
                self._io.after("ports", self._io.timers.heartbeat, lambda: None)

    def has_had_its_turn(self, call: LivePath) -> bool:
        """Say whether it has rung long enough to be answered, or heard the whole announcement."""
        turn = self._io.timers.ring_time * TURN_SHARE
        if call.record.state != TRYING:
            turn = max(turn, 2 * call.live.announcer.seconds)
            if call.live.announcer.talker:
                return False
        return self._io.now - self._since[call] >= turn

    @property
    def _room(self) -> float:
        """After a refusal we try for more only now and then, so that few calls are refused."""
        lately = self._io.now - self._refused_at < self._io.timers.ring_time * TURN_SHARE
        return min(self.most, max(self._calls_at_refusal, 1)) if lately else self.most

    def _giving_way(self, path: LivePath) -> LivePath | None:
        """Choose the call that loses least by ending, and of those that lose alike the oldest."""
        first, share = path.rank == FIRST_TRY, self._by_alert[path.delivery.alert] + 1

        def loss(call: LivePath) -> int | None:
            ringing, done = call.record.state == TRYING, self.has_had_its_turn(call)
            if call.is_answered and done:
                return 0
            if first and done and not call.delivery.outlet:
                return 2 if call.record.state == REACHED else 1
            if first and ringing and call.record.tries > 1:
                return 3
            if first and self._by_alert[call.delivery.alert] > share:
                return 4 if ringing else 5
            return None

        losses = {call: lost for call in self._since if (lost := loss(call)) is not None}
        return min(losses, key=losses.__getitem__, default=None)
