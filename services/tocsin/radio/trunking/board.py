"""A site's channels, as its master last heard of them."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from tocsin.plan.partitions import Channel, ChannelState
from tocsin.plan.radio import Site
from tocsin.radio.polls import Polled
from tocsin.radio.trunking.assignment import successors
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb


@dataclass(eq=False)
class Slot:
    number: int
    polled: Polled
    status: pb.GetcStatus = field(default_factory=pb.GetcStatus)
    call_since: float = 0  # when this master first heard of its present call
    talkers: dict[str, int] = field(default_factory=dict)  # units heard on it since, by key
    follows: bool = False  # its GETC takes this master's orders
    reserved: bool = False  # for a call that it has not confirmed
    balked: bool = False  # it refused a call for no visible cause, and rests until the next poll

    def note(self, status: pb.GetcStatus, follows: bool, now: float) -> None:
        if status.call.id != self.status.call.id:
            self.call_since, self.talkers = now, {}
        if len(self.talkers) < air.MAX_TALKERS:
            self.talkers.update((talker.key, talker.unit) for talker in status.call.talkers)
        self.status, self.follows = status, follows

    @property
    def lost(self) -> bool:
        """It cannot carry even the call that it has."""
        return self.polled.failed or any(a in air.CRITICAL_ALARMS for a in self.status.alarms)

    @property
    def call(self) -> pb.RadioCall | None:
        return self.status.call if self.status.HasField("call") and not self.lost else None

    @property
    def open(self) -> bool:
        """It can be offered something now."""
        return self.follows and not (self.reserved or self.balked or self.polled.missing)


class Board:
    def __init__(self, site: Site) -> None:
        self.slots = {n: Slot(n, Polled(site.poll_failures)) for n in site.numbers}
        self.control = 0
        self.failed: Mapping[int, tuple[str, ...]] = {}  # the master's own verdicts, with causes

    def calls(self) -> Iterator[tuple[Slot, pb.RadioCall]]:
        for slot in self.slots.values():
            if (call := slot.call) is not None:
                yield slot, call

    def on_air(self) -> list[pb.Disposition]:
        return [air.disposition(c, c.caller, air.ASSIGNED, slot.number) for slot, c in self.calls()]

    def causes(self, site: Site, slot: Slot) -> tuple[str, ...]:
        """Why a channel is out of service, if it is."""
        causes = self.failed.get(slot.number, ())
        if not causes and slot.lost:
            causes = ("poll",) if slot.polled.failed else tuple(slot.status.alarms)
        return (*causes, "disabled") if slot.number in site.disabled else causes

    def fit(self, site: Site) -> list[int]:
        return [n for n, slot in self.slots.items() if not self.causes(site, slot)]

    def orders(self, site: Site, term: int, unfit: Collection[int]) -> pb.Orders:
        able = self.fit(site) + [n for n in self.failed if not self.slots[n].lost]
        order = successors(site, self.control, able, [slot.number for slot, _ in self.calls()])
        return pb.Orders(
            control=self.control,
            term=term,
            successors=sorted(order, key=lambda n: n in self.failed),
            lost=[n for n, slot in self.slots.items() if slot.lost],
            unfit=sorted(unfit),
        )

    def for_search(self, site: Site) -> list[Channel]:
        """A channel in doubt counts as busy: a call waits for it, and is not refused."""
        channels = []
        for number, slot in self.slots.items():
            state = self._state(site, slot)
            state = "busy" if state == "idle" and not slot.open else state
            channels.append(Channel(number, _partition(site, number), state))
        return channels

    def show(self, site: Site, status: pb.SiteStatus) -> None:
        for number, slot in self.slots.items():
            status.channels.add(
                number=number,
                state=self._state(site, slot),
                causes=self.causes(site, slot),
                partition=_partition(site, number),
                call=slot.call,
            )

    def _state(self, site: Site, slot: Slot) -> ChannelState:
        if slot.number == self.control and not slot.lost:
            return "control"
        if self.causes(site, slot):
            return "failed"
        return "busy" if slot.status.HasField("call") else "idle"


def _partition(site: Site, channel: int) -> int:
    return site.partitions[channel] if site.partitions else 1
