"""A site's channels, as its master last heard of them."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from tocsin.plan.model.partitions import Candidate, ChannelState
from tocsin.plan.model.site import Site
from tocsin.radio.shared.polls import PollCounter
from tocsin.radio.trunking.assignment import successors
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb


@dataclass(eq=False)
class SiteChannel:
    number: int
    polled: PollCounter
    status: pb.GetcStatus = field(default_factory=pb.GetcStatus)
    call_since: float = 0  # This master first heard of the present call at this time.
    talkers: dict[str, int] = field(default_factory=dict)  # Each key on the call has its unit.
    follows: bool = False  # Its GETC takes this master's orders.
    reserved: bool = False  # It is kept for a call that its GETC has not yet confirmed.
    refused: bool = False  # It refused a call for no visible cause, and rests until the next poll.

    def note(self, status: pb.GetcStatus, follows: bool, now: float) -> None:
        if status.call.id != self.status.call.id:
            self.call_since, self.talkers = now, {}
        if len(self.talkers) < air.MAX_TALKERS:
            self.talkers.update((talker.key, talker.unit) for talker in status.call.talkers)
        self.status, self.follows = status, follows

    @property
    def lost(self) -> bool:
        """The channel cannot carry even the call that it has."""
        return self.polled.failed or any(a in air.CRITICAL_ALARMS for a in self.status.alarms)

    @property
    def call(self) -> pb.RadioCall | None:
        return self.status.call if self.status.HasField("call") and not self.lost else None

    @property
    def open(self) -> bool:
        """The channel can be offered a call."""
        return self.follows and not (self.reserved or self.refused or self.polled.missing)


class ChannelTable:
    def __init__(self, site: Site) -> None:
        self.channels = {n: SiteChannel(n, PollCounter(site.poll_failures)) for n in site.numbers}
        self.control = 0
        # The master has failed these, for these causes.
        self.failed: Mapping[int, tuple[str, ...]] = {}

    def calls(self) -> Iterator[tuple[SiteChannel, pb.RadioCall]]:
        for channel in self.channels.values():
            if (call := channel.call) is not None:
                yield channel, call

    def on_air(self) -> list[pb.Disposition]:
        return [
            air.disposition(c, c.caller, air.ASSIGNED, channel.number)
            for channel, c in self.calls()
        ]

    def causes(self, site: Site, channel: SiteChannel) -> tuple[str, ...]:
        """Returns why a channel is out of service, if it is."""
        causes = self.failed.get(channel.number, ())
        if not causes and channel.lost:
            causes = ("poll",) if channel.polled.failed else tuple(channel.status.alarms)
        return (*causes, "disabled") if channel.number in site.disabled else causes

    def fit(self, site: Site) -> list[int]:
        return [n for n, channel in self.channels.items() if not self.causes(site, channel)]

    def orders(self, site: Site, term: int, unfit: Collection[int]) -> pb.Orders:
        able = self.fit(site) + [n for n in self.failed if not self.channels[n].lost]
        order = successors(
            site, self.control, able, [channel.number for channel, _ in self.calls()]
        )
        return pb.Orders(
            control=self.control,
            term=term,
            successors=sorted(order, key=lambda n: n in self.failed),
            lost=[n for n, channel in self.channels.items() if channel.lost],
            unfit=sorted(unfit),
        )

    def for_search(self, site: Site) -> list[Candidate]:
        """A channel in doubt counts as busy, so that a call waits for it and is not refused."""
        searched = []
        for number, channel in self.channels.items():
            state = self._state(site, channel)
            state = "busy" if state == "idle" and not channel.open else state
            searched.append(Candidate(number, _partition(site, number), state))
        return searched

    def show(self, site: Site, status: pb.SiteStatus) -> None:
        for number, channel in self.channels.items():
            status.channels.add(
                number=number,
                state=self._state(site, channel),
                causes=self.causes(site, channel),
                partition=_partition(site, number),
                call=channel.call,
            )

    def _state(self, site: Site, channel: SiteChannel) -> ChannelState:
        if channel.number == self.control and not channel.lost:
            return "control"
        if self.causes(site, channel):
            return "failed"
        return "busy" if channel.status.HasField("call") else "idle"


def _partition(site: Site, number: int) -> int:
    return site.partitions[number] if site.partitions else 1
