"""An alert on the radio, and at the stations."""

from collections.abc import Mapping
from functools import partial
from zlib import crc32

from tocsin.alerting.group_alert.paths.tracker import LiveAlert, LivePath, PathTracker
from tocsin.clients.radios import PushToTalk, Radios
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.wire import air, names
from tocsin.wire.alerting_pb2 import PageOrder, Speaker
from tocsin.wire.alerts import FAILED, NOT_STORED, REACHED, TEST, TRYING
from tocsin.wire.radio_pb2 import GRADE_VOICE, CallRequest
from tocsin.wire.runtime_pb2 import AsOf, Done

TELLINGS = 30  # of a recording or an end, to `public-address`
MAX_CAUSE_CHARS = 300
ROUNDS = 2  # of the announcement; then the crew needs the channel


class RadioOutlet:
    """A path's address is a site and a group. It is reached once the announcement has been made."""

    def __init__(self, io: Io, tracks: PathTracker) -> None:
        self._io, self._tracks = io, tracks
        used = any(group.radio_group for group in io.plan.alerting.groups.values())
        self._sites = {site.id: Radios(io, site.id) for site in io.plan.sites if used}
        self._keyed: dict[LivePath, PushToTalk] = {}
        self._began: dict[LivePath, int] = {}  # the round in which it got its channel
        for radios in self._sites.values():
            radios.listen(lambda: None)

    def start(self, state: Mapping[str, bytes]) -> None:
        """What was on the air is said again from the start."""
        for radios in self._sites.values():
            radios.start(state)
            for press in list(radios.keyed.values()):
                radios.unkey(press)

    def send(self, track: LivePath) -> None:
        site, group = map(int, track.path.address.split())
        self._tracks.trying(track)
        if radios := self._sites.get(site):
            unit = self._io.plan.alerting.radio_unit
            request = CallRequest(unit=unit, kind=air.GROUP, callee=group, grade=GRADE_VOICE)
            self._keyed[track] = radios.key(request, False, _holder(track))
        else:
            self._tracks.failed(track, "the site has left the plan")

    def stop(self, track: LivePath) -> None:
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
            elif self._is_silent(before.kept.site):
                self.stop(track)
                self._tracks.failed(track, "the site is not answering")
            elif track in self._began and announcer.rounds >= self._began[track] + ROUNDS:
                self.stop(track)
                self._tracks.reached(track)
            elif press.channel and (track not in self._began or press is not before):
                self._keyed[track], self._began[track] = press, announcer.rounds
                announcer.connect(_holder(track), partial(radios.say, press))

    def _is_silent(self, site: int) -> bool:
        channels = self._io.plan.site(str(site)).numbers
        return all(self._io.is_down(self._sites[site].receivers.getc(each)) for each in channels)


def _holder(track: LivePath) -> str:
    return f"{track.delivery.alert}/{track.delivery.index}"


def _page(track: LivePath) -> str:
    return f"{track.delivery.alert}-{track.delivery.index}"


def _carries(speaker: Speaker, track: LivePath) -> bool:
    """A later call repeats the text of one that the station had not verified."""
    alert = track.live.alert
    repeated = speaker.since_ms >= alert.began_ms and alert.text in speaker.text
    return speaker.page == _page(track) or (alert.kind != TEST and repeated)


class StationOutlet:
    """A path's address is the stations' names, and `public-address` chases them.

    It is reached once `public-address` has evidence that the call got to every one of them.
    """

    def __init__(self, io: Io, tracks: PathTracker) -> None:
        self._io, self._tracks = io, tracks
        self._asked: dict[str, LivePath] = {}
        self._passed: dict[LivePath, bytes] = {}  # the recording that each page was last sent
        self._called: dict[LivePath, AsOf] = {}  # and from when the stations' status shows it
        self._view = View(io, names.PUBLIC_ADDRESS, Speaker, self._on_speaker)
        io.follow(names.PUBLIC_ADDRESS)
        io.on(Done, self._on_done)

    def send(self, track: LivePath) -> None:
        alert, request = track.live.alert, _holder(track)
        order = PageOrder(request=request, action="call", page=_page(track))
        order.text = f"This is a test. {alert.text}" if alert.kind == TEST else alert.text
        order.stations.extend(track.path.address.split())
        order.by, order.test = names.ALERTING, alert.kind == TEST
        self._asked[request] = track
        if track.path.state != TRYING:
            self._tracks.trying(track)
        self._io.send(names.PUBLIC_ADDRESS, order)
        self._io.after(track, self._io.timers.retry, partial(self.send, track))

    def stop(self, track: LivePath) -> None:
        """Only the alert's end stops it."""
        self._asked.pop(_holder(track), None)
        self._called.pop(track, None)
        self._passed.pop(track, None)
        self._tell(PageOrder(request=f"{_holder(track)}/end", action="end", page=_page(track)))

    def flush(self) -> None:
        for track, as_of in list(self._called.items()):
            if self._view.stale:
                self._tracks.explain(track, f"{names.PUBLIC_ADDRESS} is not answering")
            elif self._view.shows(as_of):
                self._review(track)

    def pass_on(self, live: LiveAlert) -> None:
        """Its recording, once the stations have been called."""
        speech = live.announcer.speech if live.announcer.kind == "recorded" else b""
        for track in (each for tracks in live.tracks for each in tracks) if speech else ():
            settled = track.path.state in (REACHED, FAILED)
            called = track.path.kind == "stations" and (settled or track in self._called)
            if called and self._passed.get(track) != speech:
                self._passed[track], request = speech, f"{_holder(track)}/{crc32(speech)}"
                self._tell(
                    PageOrder(request=request, action="announce", page=_page(track), pcm=speech)
                )

    def _on_speaker(self, _: Speaker | None, speaker: Speaker | None) -> None:
        """At each change, since a station may verify and be released between two flushes."""
        for track in (*self._asked.values(), *self._called) if speaker else ():
            self._credit(track, speaker)

    def _credit(self, track: LivePath, speaker: Speaker | None) -> None:
        awaited = {*track.path.address.split()} - {*track.path.heard_at}
        if speaker and speaker.name in awaited and speaker.reached_by and _carries(speaker, track):
            track.path.heard_at.append(speaker.name)
            self._tracks.touch(track.live, track.delivery.index)

    def _review(self, track: LivePath) -> None:
        causes, still_called = [], False
        for name in track.path.address.split():
            self._credit(track, speaker := self._view.items.get(name))
            if name in track.path.heard_at:
                continue
            if speaker and _carries(speaker, track):
                still_called = True
                causes += [f"{name}: {speaker.not_reached}"] * bool(speaker.not_reached)
            else:
                causes.append(f"{name}: it was released, or has another call")
        if still_called:
            self._tracks.explain(track, "; ".join(causes)[:MAX_CAUSE_CHARS])
            return
        del self._called[track]
        if causes:
            self._tracks.failed(track, "; ".join(causes)[:MAX_CAUSE_CHARS], for_good=True)
        else:
            self._tracks.reached(track)

    def _tell(self, order: PageOrder, tries: int = TELLINGS) -> None:
        self._io.send(names.PUBLIC_ADDRESS, order)
        if tries:
            again = partial(self._tell, order, tries - 1)
            self._io.after(("tell", order.request), self._io.timers.heartbeat, again)

    def _on_done(self, _: str, done: Done) -> None:
        self._io.cancel(("tell", done.request))
        if (track := self._asked.pop(done.request, None)) and track.path.state != REACHED:
            if done.refusal and not done.refusal.startswith(NOT_STORED):
                self._tracks.failed(track, done.refusal.partition(": ")[2])
            else:
                self._io.cancel(track)
                self._called[track] = done.as_of
                self._tracks.touch(track.live)  # so that its recording is passed on
