"""Decides when test calls are placed, and on which channels. The TU listens to one at a time."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

from tocsin.radio.site_controller.snapshot import SiteSnapshot
from tocsin.runtime.core import Io
from tocsin.wire.testing_pb2 import CallOrder

# This keys a channel for a test call. It returns the call's id, or "" if the channel is busy,
# silent, the control channel, or wanted by a queued call.
KeyUp = Callable[[int], str]


@dataclass
class ChannelTrial:
    """One test call in progress. With no TU it is a `pseudo` call, which only the PMU measures."""

    order: CallOrder
    control: int
    subject: int  # This channel is under test. It may be the control channel that assigns the call.
    pseudo: bool
    give_up_at: float
    confirmed: bool = False  # The GETC has said that it is sending the call.


@dataclass
class _Backoff:
    due: float
    wait: float = 0


class ChannelTester:
    def __init__(self, io: Io, key_up: KeyUp, wake: Callable[[], None]) -> None:
        self.trial: ChannelTrial | None = None
        self.asked: set[int] = set()  # An operator has asked for tests of these channels.
        self._io, self._key_up, self._wake = io, key_up, wake
        self._backoffs: dict[int, _Backoff] = {}
        self._background_at, self._background_channel = 0.0, 0
        self._placed = io.metrics.counter(
            "tocsin_test_calls_total",
            "Test calls placed, by purpose",
            "purpose",
            ("background", "recovery", "requested", "pseudo"),
        )

    def confirm(self, calls: Mapping[int, str]) -> None:
        if (trial := self.trial) and calls.get(trial.order.channel) == trial.order.call:
            trial.confirmed = True

    def hurry(self, channel: int) -> None:
        self._backoffs.pop(channel, None)

    def back_off(self, channel: int, snapshot: SiteSnapshot) -> None:
        timers, last = snapshot.timers, self._backoffs.get(channel)
        wait = min((last.wait if last else 0) + timers.recovery_step, timers.recovery_longest)
        self._backoffs[channel] = _Backoff(self._io.now + wait, wait)

    def place(
        self,
        snapshot: SiteSnapshot,
        *,
        suspects: Sequence[int],
        keyable: Collection[int],
        serving: Collection[int],
        pseudo: bool,
    ) -> None:
        """Begin the most urgent call that is due, and wake for the next.

        `suspects` want recovery calls, `keyable` are the working channels that can take a test
        call, and `serving` are those of them in service.
        """
        io = self._io
        self._backoffs = {n: self._backoffs.get(n) or _Backoff(io.now) for n in suspects}
        self.asked &= set(keyable)
        # Each entry has a time, a purpose, a subject and the channels that could carry the call.
        wanted = [(io.now, "requested", n, [n]) for n in sorted(self.asked)]
        for n, backoff in sorted(self._backoffs.items(), key=lambda each: each[1].wait):
            channels = sorted(keyable) if n == snapshot.control else [n]
            wanted.append((backoff.due, "recovery", n, channels))
        # A background call must never be what fails the last working channel.
        if snapshot.timers.background_test and len(serving) > 1 and not pseudo:
            turns = sorted(serving, key=lambda n: (n <= self._background_channel, n))
            due = self._background_at + snapshot.timers.background_test
            wanted.append((due, "background", 0, turns))
        for due, purpose, subject, channels in wanted:
            if due <= io.now and not self.trial:
                self._begin(snapshot, purpose, subject, channels, pseudo)
        if self.trial:
            io.after("alarms/test", self.trial.give_up_at - io.now, self._wake)
        elif wanted:
            wait = min(due - io.now if due > io.now else io.timers.retry for due, *_ in wanted)
            io.after("alarms/test", wait, self._wake)

    def _begin(
        self,
        snapshot: SiteSnapshot,
        purpose: str,
        subject: int,
        channels: Sequence[int],
        pseudo: bool,
    ) -> None:
        io, timers = self._io, snapshot.timers
        for channel in channels:
            if call := self._key_up(channel):
                # The TU concludes at the first heartbeat from `field` after its time-out.
                patience = timers.test_time_out + timers.heartbeat + 2 * timers.unit_poll
                order = CallOrder(call=call, channel=channel)
                self.trial = ChannelTrial(
                    order, snapshot.control, subject or channel, pseudo, io.now + patience
                )
                self.asked.discard(channel)
                if purpose == "background":
                    self._background_at, self._background_channel = io.now, channel
                self._placed.inc("pseudo" if pseudo else purpose)
                io.log(f"{'pseudo ' * pseudo}{purpose} test call", channel=channel, call=call)
                return
