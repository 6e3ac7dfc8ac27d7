"""Carries wide-area calls. A guest, a radio keyed at another site, is treated as a local one."""

from collections.abc import Collection
from typing import NamedTuple

from tocsin.clients.radio_database import Replica
from tocsin.radio.trunking.downlinks import Downlinks
from tocsin.radio.trunking.outcomes import CallOutcomes
from tocsin.radio.trunking.trunker import Trunker
from tocsin.radio.trunking.validation import DeniedError, validate
from tocsin.runtime.core import Io
from tocsin.wire import air, names
from tocsin.wire import network_pb2 as pb
from tocsin.wire.radio_pb2 import CallRequest, Keying, RadioCall, Talker


class _Place(NamedTuple):
    """The channel and the call that carry a guest."""

    channel: int
    call: str
    since: float


_NOWHERE = _Place(0, "", 0)


class WideArea:
    """It lasts only as long as its owner is master, as the trunker does."""

    def __init__(
        self, io: Io, database: Replica, outcomes: CallOutcomes, trunker: Trunker, downlink: str
    ) -> None:
        self._io, self._database, self._outcomes, self._trunker = io, database, outcomes, trunker
        self._site = database.site.id
        self.downlinks = Downlinks(io, downlink)
        self._heard: pb.NetworkTraffic | None = None
        self._selected = ""
        self._told: pb.SiteTraffic | None = None  # It is None until the channels have reported.
        self._serial = 0
        self._carried: dict[str, _Place] = {}  # Each guest is listed by its key.
        self._left: dict[str, _Place] = {}  # These guests have lost the channels given here.
        self._over: set[str] = set()  # These guests are still keyed, but get nothing more here.
        self._refresh = self._due = False
        trunker.requests.linked = bool(self.downlinks.selected)
        if self.downlinks.fitted:
            io.every(
                "downlinks", io.timers.unit_poll, lambda: self.downlinks.poll(self._numbered())
            )
            io.every("guests", io.timers.key_refresh, self._refresh_guests)

    def end(self) -> None:
        self._io.cancel("downlinks")
        self._io.cancel("guests")
        self.downlinks.end()

    def review(self) -> None:
        """Before calls are assigned, ask for a channel for each guest, and unkey those gone."""
        trunker, traffic, selected = self._trunker, self.downlinks.traffic, self.downlinks.selected
        if not self.downlinks.fitted:
            return
        if (traffic, selected) != (self._heard, self._selected):
            self._heard, self._selected, trunker.changed = traffic, selected, True
        trunker.requests.linked = bool(selected)
        refresh, self._refresh = self._refresh, False
        self._due = trunker.changed or refresh
        # With no word from the switch, guests fall silent and time out as any radio does.
        if traffic is None:
            self._carried, self._over = {}, set()
        if traffic is None or not self._due or not trunker.settled:
            return
        trunker.confirmed = set(traffic.confirmed)
        guests = {air.guest_key(talker.key, self._site): talker for talker in traffic.talkers}
        before, self._carried = self._carried, self._keep_keyed(guests, refresh)
        for key, waiting in list(trunker.queue.by_key.items()):
            if waiting.requests[key].origin and key not in guests:
                trunker.hear(CallRequest(key=key, withdrawn=True))
        self._over &= guests.keys()
        self._release_old_places(guests)
        for key in sorted(guests.keys() - self._carried.keys() - self._over):
            request = CallRequest()
            request.CopyFrom(guests[key])
            request.key = key
            place, table = before.get(key), trunker.table
            if place and (table.channels[place.channel].lost or place.channel == table.control):
                request.call, request.resume = place.call, True
                request.held_ms = request.waited_ms = round((self._io.now - place.since) * 1000)
                self._left[key] = place
            if not self._concerns_us(request):
                self._over.add(key)
            elif refresh or key not in trunker.queue.by_key:
                trunker.hear(request)
            if key in self._outcomes.closed:
                self._over.add(key)

    def flush(self, term: int) -> None:
        """After calls are assigned, tell the switch of this site's own talkers."""
        trunker = self._trunker
        if not (self._due and trunker.settled):
            return
        self._due = False
        calls = [call for _, call in trunker.table.calls()]
        calls += [w.call(self._io.now) for w in trunker.queue if w.channel or w.resumed]
        # Radios that have lost their channel are about to ask again, and have not unkeyed.
        stranded = (channel.status.call for channel in trunker.table)
        calls += [call for call in stranded if call.id in self._outcomes.stranded]
        ours = {
            talker.key: _exported(call, talker, self._site)
            for call in calls
            for talker in call.talkers
            if call.wide_area and not (talker.origin or talker.line)
            if talker.key not in self._outcomes.closed
        }
        traffic = pb.SiteTraffic(
            site=self._site,
            term=term,
            talkers=[ours[key] for key in sorted(ours)],
            settled=sorted(key.rpartition("@")[0] for key in self._over | self._carried.keys()),
        )
        if traffic != self._told:
            self._told = traffic
            self.downlinks.tell(self._numbered())

    def _keep_keyed(self, guests: Collection[str], refresh: bool) -> dict[str, _Place]:
        """Returns where each guest is. A GETC that returns with an old copy is told to drop it."""
        places: dict[str, _Place] = {}
        found = [
            (
                talker.key,
                _Place(channel.number, call.id, channel.call_since - call.held_ms / 1000),
            )
            for channel, call in self._trunker.table.calls()
            for talker in call.talkers
            if talker.origin
        ]
        known = {(key, place.channel) for key, place in self._carried.items()}
        for key, place in sorted(found, key=lambda each: (each[0], each[1].channel) not in known):
            keyed = key in guests and places.setdefault(key, place) is place
            if refresh or not keyed:
                moved = not keyed and places.get(key, _NOWHERE).call == place.call
                self._key(key, place, keyed, moved)
        return places

    def _release_old_places(self, guests: Collection[str]) -> None:
        """Wait until another GETC has stored the call, or a later master would not know its id."""
        for key, old in list(self._left.items()):
            place = self._carried.get(key)
            if place and place.channel != old.channel:
                self._key(key, old, keyed=False, moved=place.call == old.call)
            if place or key not in guests:
                del self._left[key]

    def _key(self, key: str, place: _Place, keyed: bool, moved: bool) -> None:
        keying = Keying(call=place.call, key=key, keyed=keyed, moved=moved)
        self._io.send(names.getc(self._site, place.channel), keying)

    def _concerns_us(self, request: CallRequest) -> bool:
        """A call to an id that is not valid here is no call at this site, and leaves no record."""
        try:
            validate(request, self._database, linked=True)
        except DeniedError:
            return False
        return True

    def _numbered(self) -> pb.SiteTraffic | None:
        if self._told is None:
            return None
        self._serial += 1
        traffic = pb.SiteTraffic(epoch=self._io.epoch, serial=self._serial)
        traffic.MergeFrom(self._told)
        return traffic

    def _refresh_guests(self) -> None:
        self._refresh = True


def _exported(call: RadioCall, talker: Talker, site: int) -> CallRequest:
    answering = talker.unit == call.callee and call.kind == air.INDIVIDUAL
    return CallRequest(
        key=talker.key,
        unit=talker.unit,
        kind=call.kind,
        callee=call.caller if answering else call.callee,
        grade=call.grade,
        emergency=call.emergency,
        origin=site,
    )
