"""An alert on the radio, and at the stations."""

from collections.abc import Mapping
from functools import partial
from zlib import crc32

from tocsin.alerting.group_alert.tracks import Live, Track, Tracks
from tocsin.runtime.core import Io
from tocsin.runtime.radios import Press, Radios
from tocsin.wire import air, names
from tocsin.wire.alerting_pb2 import PageOrder
from tocsin.wire.alerts import REACHED, TEST
from tocsin.wire.radio_pb2 import GRADE_VOICE, CallRequest
from tocsin.wire.runtime_pb2 import Done

TELLINGS = 30  # of a recording or an end, to `public-address`
ROUNDS = 2  # of the announcement; then the crew needs the channel


class RadioOutlet:
    """A path's address is a site and a group. It is reached once the announcement has been made."""

    def __init__(self, io: Io, tracks: Tracks) -> None:
        self._io, self._tracks = io, tracks
        used = any(group.radio_group for group in io.plan.alerting.groups.values())
        self._sites = {site.id: Radios(io, site.id) for site in io.plan.sites if used}
        self._keyed: dict[Track, Press] = {}
        self._began: dict[Track, int] = {}  # the round in which it got its channel
        for radios in self._sites.values():
            radios.listen(lambda: None)

    def start(self, state: Mapping[str, bytes]) -> None:
        """What was on the air is said again from the start."""
        for radios in self._sites.values():
            radios.start(state)
            for press in list(radios.keyed.values()):
                radios.unkey(press)

    def send(self, track: Track) -> None:
        site, group = map(int, track.path.address.split())
        self._tracks.trying(track)
        if radios := self._sites.get(site):
            unit = self._io.plan.alerting.radio_unit
            request = CallRequest(unit=unit, kind=air.GROUP, callee=group, grade=GRADE_VOICE)
            self._keyed[track] = radios.key(request, False, _holder(track))
        else:
            self._tracks.failed(track, "the site has left the plan")

    def stop(self, track: Track) -> None:
        track.live.announcer.disconnect(_holder(track))
        self._began.pop(track, None)
        if press := self._keyed.pop(track, None):
            radios = self._sites[press.kept.site]
            radios.unkey(radios.keyed.get(_holder(track), press))

    def flush(self) -> None:
        for track, before in list(self._keyed.items()):
            radios, announcer = self._sites[before.kept.site], track.live.announcer
            if (press := radios.keyed.get(_holder(track))) is None:
                self.stop(track)
                self._tracks.failed(track, (before.said and before.said.reason) or "limit")
            elif track in self._began and announcer.rounds >= self._began[track] + ROUNDS:
                self.stop(track)
                self._tracks.reached(track)
            elif press.channel and (track not in self._began or press is not before):
                self._keyed[track], self._began[track] = press, announcer.rounds
                announcer.connect(_holder(track), partial(radios.say, press))


def _holder(track: Track) -> str:
    return f"{track.delivery.alert}/{track.delivery.index}"


def _page(track: Track) -> str:
    return f"{track.delivery.alert}-{track.delivery.index}"


class StationOutlet:
    """A path's address is the stations' names. `public-address` chases them from here on."""

    def __init__(self, io: Io, tracks: Tracks) -> None:
        self._io, self._tracks = io, tracks
        self._asked: dict[str, Track] = {}
        self._passed: dict[Track, bytes] = {}  # the recording that each page was last sent
        io.follow(names.PUBLIC_ADDRESS)
        io.on(Done, self._on_done)

    def send(self, track: Track) -> None:
        alert, request = track.live.alert, _holder(track)
        order = PageOrder(request=request, action="call", page=_page(track))
        order.text = f"This is a test. {alert.text}" if alert.kind == TEST else alert.text
        order.stations.extend(track.path.address.split())
        order.by, order.test = names.ALERTING, alert.kind == TEST
        if request not in self._asked:
            self._asked[request] = track
            self._tracks.trying(track)
        self._io.send(names.PUBLIC_ADDRESS, order)
        self._io.after(track, self._io.timers.retry, partial(self.send, track))

    def stop(self, track: Track) -> None:
        """Only the alert's end stops it."""
        self._asked.pop(_holder(track), None)
        self._passed.pop(track, None)
        self._tell(PageOrder(request=f"{_holder(track)}/end", action="end", page=_page(track)))

    def pass_on(self, live: Live) -> None:
        """Its recording, once the stations have been called."""
        speech = live.announcer.speech if live.announcer.kind == "recorded" else b""
        for track in (each for tracks in live.tracks for each in tracks) if speech else ():
            called = track.path.kind == "stations" and track.path.state == REACHED
            if called and self._passed.get(track) != speech:
                self._passed[track], request = speech, f"{_holder(track)}/{crc32(speech)}"
                self._tell(
                    PageOrder(request=request, action="announce", page=_page(track), pcm=speech)
                )

    def _tell(self, order: PageOrder, tries: int = TELLINGS) -> None:
        self._io.send(names.PUBLIC_ADDRESS, order)
        if tries:
            again = partial(self._tell, order, tries - 1)
            self._io.after(("tell", order.request), self._io.timers.heartbeat, again)

    def _on_done(self, _: str, done: Done) -> None:
        self._io.cancel(("tell", done.request))
        if (track := self._asked.pop(done.request, None)) and track.path.state != REACHED:
            if done.refusal:
                self._tracks.failed(track, done.refusal.partition(": ")[2])
            else:
                self._tracks.reached(track)
