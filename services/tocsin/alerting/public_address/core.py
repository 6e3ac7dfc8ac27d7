"""The `public-address` service, which calls fire stations again and again until they verify.

A *page* is one announcement to some stations. A station *verifies* by saying that it has heard.
A station plays its newest waiting call, and then says the others.
"""

from collections.abc import Mapping
from functools import partial
from zlib import crc32

from tocsin.alerting.announcements.announcer import Announcer
from tocsin.alerting.announcements.router import AudioRouter
from tocsin.alerting.public_address import calls
from tocsin.alerting.public_address.calls import ALSO, MAX_JOINED_CHARS
from tocsin.alerting.public_address.pages import PageSounds
from tocsin.clients.telephones import Telephones
from tocsin.runtime.core import Core, Io
from tocsin.runtime.lifetimes import Lifetimes
from tocsin.runtime.polling import Feed
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import DiskFault, Replies
from tocsin.runtime.storage.store import under
from tocsin.wire.alerting_pb2 import PageOrder, Speaker, StationCall
from tocsin.wire.alerts import DARK, FLASHING, REACHABLE, STEADY, UNREACHABLE
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR
from tocsin.wire.stations import calls_at, present_call
from tocsin.wire.voice_pb2 import JackState

CALLS_BEFORE_ALARM = 2
LAMP_TEST_SECONDS = 3
REDIAL_SECONDS = 1
REMEMBERED_PAGES = 200
ROUNDS_TO_HEAR = 2  # A call that needs no verifying is over when it has been played this often.
_SPEAKER, _PAGES = "speaker/", "pages"


class PublicAddress(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._plan = {station.name: station for station in io.plan.alerting.stations}
        self.speakers = {name: Speaker(name=name, lamp=DARK) for name in self._plan}
        self._pages: list[str] = []  # These are the latest pages, so that a repeat calls nobody.
        self._failures: dict[str, str] = {}  # This has why each speaker's last call failed.
        self._shown: dict[str, str] = {}  # This has the page that each display last reported.
        self._stored: dict[str, bytes] = {}
        self._feed = Feed(io)
        self._lifetimes = Lifetimes(io, "lived")
        self.router = AudioRouter(io, self._find)
        self._sounds = PageSounds(io, self.router, self._change)
        self._telephones = Telephones(io, self)
        self._telephones.watch({name: each.sip for name, each in self._plan.items() if each.sip})
        self._replies = Replies(
            io, PageOrder, self._decide, promise=True, on_disk_fault=DiskFault.WARN
        )
        self._changed = True
        self._restored: set[str] = set()  # These pages were in the journal at the start.
        io.on_went_back(lambda _: self._drop_restored())
        self._calls = io.metrics.counter("tocsin_station_calls_total", "Calls, with their repeats")
        io.metrics.gauges("tocsin_station_lamps", "Stations, by lamp", "lamp", self._count)

    def start(self, state: Mapping[str, bytes]) -> None:
        self._telephones.start(state)
        self._lifetimes.start(state)
        self._sounds.start(state)
        self._pages = state.get(_PAGES, b"").decode().split()
        for name, body in under(_SPEAKER, state).items():
            if (speaker := self.speakers.get(name)) and calls_at(Speaker.FromString(body)):
                speaker.ParseFromString(body)
                if not speaker.carried:
                    speaker.carried.extend(calls_at(speaker))
                self._restored.update(each.page for each in speaker.carried)
                if speaker.page:
                    self._announcer(speaker)
                    self._set_timers(speaker)
                    self.io.wait_for_witnesses()
        self._telephones.keep_only([each.jack for each in self.speakers.values()])
        self.io.every("routine", self.io.timers.heartbeat / 2, self._change)

    def _drop_restored(self) -> None:
        for speaker in self.speakers.values():
            if speaker.page in self._restored:
                self.io.log("released: its call is from an older journal", station=speaker.name)
            calls.drop(speaker, lambda call: call.page in self._restored)
            self._go_on(speaker)

    def flush(self) -> None:
        if self._changed:
            self._changed = False
            for speaker in self.speakers.values():
                self._review(speaker)
            self._sounds.flush(self.speakers.values())
        self._replies.flush(self._feed)
        self._telephones.flush()

    def offered(self, call: JackState) -> None:
        self._telephones.refuse(call.id)

    def changed(self, call: JackState) -> None:
        speaker = self._at(call.id)
        before, speaker.connected = speaker.connected, call.state == "connected"
        if speaker.connected:
            self._reach(speaker, "speaker")
            if not before:
                self._announcer(speaker).repeat_once()
            self.router.add_call(self._announcer(speaker), call.id)
            # A stand-down that was verified by the answer would be over before it was played.
            if self._plan[speaker.name].answer_verifies and not _is_stand_down(speaker):
                self._verify(speaker, "its speaker")
        elif call.state == "ended":
            self.io.log(f"the speaker's call has ended: {call.cause}", station=speaker.name)
            self._failures[speaker.name] = call.cause
            self._hang_up(speaker, self.io.timers.alert_retry)

    def keyed(self, jack: str, _: str) -> None:
        if (speaker := self._at(jack)).lamp == STEADY:
            self._telephones.log_keys(f"station {speaker.name}", f"/stations/{speaker.name}/verify")
        self._verify(speaker, "its keypad")

    def _at(self, jack: str) -> Speaker:
        self._changed = True
        return next(each for each in self.speakers.values() if each.jack == jack)

    def _find(self, name: str) -> Announcer | None:
        """A display listens to its station, and a dispatcher speaks to a page."""
        if speaker := self.speakers.get(name):
            self._display(speaker, speaker.page)
        return self._sounds.announcers.get(speaker.page if speaker else name)

    def _display(self, speaker: Speaker, page: str) -> None:
        """Note that a station's display is open, and which page it shows or plays."""
        self._changed |= not speaker.display
        self.io.after(("display", speaker.name), self.io.timers.station_lease, self._change)
        self._shown[speaker.name] = page
        if page == speaker.page:
            self._reach(speaker, "display")

    def _reach(self, speaker: Speaker, by: str) -> None:
        if speaker.page and not speaker.reached_by:
            self.io.log(f"the call has reached the station: {by}", station=speaker.name)
            speaker.reached_by, self._changed = by, True
            for call in calls.waiting(speaker):
                call.reached_by = call.reached_by or by

    def _why_not_reached(self, speaker: Speaker) -> str:
        """Return "" while the speaker's first ring or the display may yet get through."""
        if speaker.reached_by or not speaker.page:
            return ""
        if not self._plan[speaker.name].sip:
            if not speaker.display:
                return "it has no speaker and no open display"
            return "its display has not shown the call" if speaker.calls > 1 else ""
        if not self._telephones.up:
            return "its speaker cannot be called while the telephones are down"
        cause = self._failures.get(speaker.name)
        return f"its speaker did not take the call ({cause})" if cause else ""

    def _change(self) -> None:
        self._changed = True

    def _decide(self, order: PageOrder) -> None:
        self._changed |= order.action != "display"
        if not self.speakers.keys() >= {*order.stations}:
            raise RefusedError("no_such_station", "the plan has no such station")
        chosen = [self.speakers[name] for name in order.stations]
        if order.action == "lamp_test":
            self.io.after("lamp-test", LAMP_TEST_SECONDS, self._change)
        elif order.action == "verify":
            if any(order.page not in ("", each.page) or not each.page for each in chosen):
                raise RefusedError("not_called", "that call to this station is over")
            for speaker in chosen:
                self._verify(speaker, order.by or "its display")
        elif order.action == "display":
            for speaker in chosen:
                self._display(speaker, order.page)
        elif order.action == "release":
            for speaker in chosen:
                self._release(speaker)
        else:
            self._carry(order, chosen)

    def _carry(self, order: PageOrder, chosen: list[Speaker]) -> None:
        if order.action == "announce":
            self._take_recording(order)
        elif order.action != "call":
            self._end(order)
        elif self._is_new(order.page):
            for speaker in (e for e in chosen if e.test or not (order.test and e.page)):
                self._begin(speaker, order)

    def _is_new(self, page: str) -> bool:
        if is_new := page not in self._pages:
            self._pages = [*self._pages, page][-REMEMBERED_PAGES:]
            self.io.put(_PAGES, " ".join(self._pages).encode())
        return is_new

    def _begin(self, speaker: Speaker, order: PageOrder) -> None:
        if calls.is_repeat(speaker, order):
            return
        earlier, owed = calls.named_by(speaker, order), calls.owes_answer(speaker)
        if earlier and order.news and not order.stand_down and calls.must_verify(earlier):
            self._sounds.copy_recording(earlier.page, order.page)  # It may not have been heard.
        call = calls.add(speaker, order, self.io.wall_ms)
        self._play(speaker, call, goes_on=owed and bool(order.news or earlier))

    def _take_recording(self, order: PageOrder) -> None:
        """`alerting` sends its recording again after a restart, and a follow-up may have come."""
        checksum = crc32(order.pcm)
        for speaker in self.speakers.values():
            call = calls.named_by(speaker, order)
            if call and not call.stand_down and call.recording != checksum:
                call.recording = checksum
                self._sounds.record(call.page, order.pcm)

    def _end(self, order: PageOrder) -> None:
        """Act on word that an alert is over. A stand-down that has got there is played out."""
        if order.page:
            self._is_new(order.page)  # The call itself may yet arrive, late.
        for speaker in self.speakers.values():
            call = calls.named_by(speaker, order)
            # An earlier release joined another alert's call to this one's own text.
            if call is None or (not call.alert and ALSO in call.text):
                continue
            call.ended = True
            call.waiting &= call.stand_down and bool(call.reached_by)
            self._go_on(speaker)

    def _announcer(self, speaker: Speaker) -> Announcer:
        call = present_call(speaker)
        return self._sounds.announcer(call) if call else self._sounds.announcers[speaker.page]

    def _go_on(self, speaker: Speaker) -> None:
        """Play the newest call that still waits, or else leave the lamp flashing or put it out."""
        waiting, call, self._changed = calls.waiting(speaker), present_call(speaker), True
        if waiting:
            if waiting[-1].page != speaker.page:
                self._play(speaker, waiting[-1], goes_on=True)
        elif call and call.verified and not call.stand_down:
            self.io.cancel(("verify", speaker.name))
            speaker.lamp, speaker.verified_by = FLASHING, call.verified_by
        else:
            self._release(speaker)

    def _play(self, speaker: Speaker, call: StationCall, goes_on: bool) -> None:
        """If it `goes_on` from a call that is not verified, the alarm for that is not put off."""
        name = speaker.name
        self._hang_up(speaker, REDIAL_SECONDS)
        self._lifetimes.end(name)
        self.io.cancel(("heard", name))
        speaker.page, speaker.test, speaker.since_ms = call.page, call.test, call.since_ms
        speaker.lamp, speaker.verified_by, speaker.reached_by = STEADY, "", ""
        self._announcer(speaker)
        if goes_on and calls.owes_answer(speaker):
            self._set_timers(speaker)
        else:
            self._failures.pop(name, None)
            self.io.cancel(("verify", name))
            speaker.calls = 0
            self._call(speaker)

    def _call(self, speaker: Speaker) -> None:
        """A speaker that has not verified may only seem to be connected, so it is rung afresh."""
        self._changed, speaker.overdue = True, speaker.calls >= CALLS_BEFORE_ALARM
        speaker.calls += 1
        self._calls.inc()
        self.io.log(f"making call {speaker.calls}", station=speaker.name)
        if speaker.jack and ("heard", speaker.name) not in self.io.schedule:
            self._failures[speaker.name] = "no answer"
            self._hang_up(speaker, REDIAL_SECONDS)
        self._set_timers(speaker)

    def _set_timers(self, speaker: Speaker) -> None:
        io, name = self.io, speaker.name
        if speaker.lamp == STEADY and ("verify", name) not in io.schedule:
            wait = max(io.timers.station_verify, 2 * self._announcer(speaker).seconds)
            io.after(("verify", name), wait, partial(self._call, speaker))
        life = io.timers.alert_test if speaker.test else io.timers.alert_life
        if not self._lifetimes.is_running(name):
            self._lifetimes.run(name, life, speaker.since_ms, partial(self._expire, speaker))

    def _expire(self, speaker: Speaker) -> None:
        """An unverified station is called no more, but its lamp and alarm wait to be seen."""
        self.io.cancel(("verify", speaker.name))
        self._hang_up(speaker, 0)
        if speaker.test or not calls.owes_answer(speaker):
            self._release(speaker)

    def _verify(self, speaker: Speaker, by: str) -> None:
        if speaker.lamp != STEADY:
            return
        self.io.log(f"verified by {by}", station=speaker.name)
        self._reach(speaker, "verified")
        # Whoever answers a stand-down may not wait to hear of another alert, so that is made again.
        waiting = calls.waiting(speaker)
        for call in waiting[-1:] if _is_stand_down(speaker) else waiting:
            call.waiting, call.verified, call.verified_by = False, call.message, by
        self._go_on(speaker)

    def _await_hearing(self, speaker: Speaker, since: float) -> None:
        """The round's length is looked at again, since its speech is made while it plays."""
        left = since + ROUNDS_TO_HEAR * self._announcer(speaker).seconds - self.io.now
        if left > 1e-3:
            again = partial(self._await_hearing, speaker, since)
            self.io.after(("heard", speaker.name), left, again)
        elif call := present_call(speaker):
            self.io.log("its follow-up has been played", station=speaker.name)
            call.waiting = False
            self._go_on(speaker)

    def _release(self, speaker: Speaker) -> None:
        self._hang_up(speaker, REDIAL_SECONDS)
        for timer in ("verify", "heard"):
            self.io.cancel((timer, speaker.name))
        self._lifetimes.end(speaker.name)
        self._failures.pop(speaker.name, None)
        for call in speaker.carried:
            call.waiting = False
        speaker.CopyFrom(Speaker(name=speaker.name, lamp=DARK, carried=speaker.carried))

    def _hang_up(self, speaker: Speaker, rest: float) -> None:
        if speaker.jack:
            self._telephones.hang_up(speaker.jack)
            self.router.remove_call(self._announcer(speaker), speaker.jack)
            self.io.after(("rest", speaker.name), rest, self._change)
        speaker.jack, speaker.connected, self._changed = "", False, True

    def _review(self, speaker: Speaker) -> None:
        io, name, address = self.io, speaker.name, self._plan[speaker.name].sip
        calling = ("verify", name) in io.schedule and ("rest", name) not in io.schedule
        if calling and address and not speaker.jack and self._telephones.up:
            bridge = self.router.bridge(self._announcer(speaker))
            options = {"caller": "dispatch", "bridge": bridge, "auto_answer": True}
            speaker.jack = self._telephones.dial(number=address, **options)
        reach, lost = self._telephones.reach(name), self._telephones.unreachable(name)
        speaker.reachable, speaker.unreachable = reach == REACHABLE, reach == UNREACHABLE
        speaker.display = ("display", name) in io.schedule
        self._review_calls(speaker)
        speaker.not_reached = self._why_not_reached(speaker)
        speaker.lamp_test = "lamp-test" in io.schedule
        for kind, stands, severity, text in (
            ("station_unverified", speaker.overdue, SEVERITY_MAJOR, "has not verified its call"),
            ("speaker_unreachable", lost, SEVERITY_MINOR, "has lost its speaker"),
        ):
            io.set_alarm(
                kind, f"station-{name}", severity, f"station {name} {text}" if stands else ""
            )
        self._feed.set(name, speaker.SerializeToString())
        self._put(_SPEAKER + name, speaker.SerializeToString() if speaker.carried else b"")

    def _review_calls(self, speaker: Speaker) -> None:
        calls.tidy(speaker, self.io.wall_ms)
        call, timer = present_call(speaker), ("heard", speaker.name)
        speaker.text = (call.text + calls.also(speaker))[:MAX_JOINED_CHARS] if call else ""
        speaker.overdue &= calls.owes_answer(speaker)
        if speaker.lamp == FLASHING:  # An earlier release stored no `reached_by`.
            self._reach(speaker, "verified")
        is_playing = speaker.connected or (
            speaker.display and self._shown[speaker.name] == speaker.page
        )
        if not (call and call.waiting and is_playing) or calls.must_verify(call):
            self.io.cancel(timer)
        elif timer not in self.io.schedule:
            self._await_hearing(speaker, self.io.now)

    def _put(self, key: str, body: bytes) -> None:
        if self._stored.get(key) != body:
            self._stored[key] = body
            self.io.put(key, body or None)

    def _count(self) -> dict[str, float]:
        lamps = [each.lamp for each in self.speakers.values()]
        return {lamp: lamps.count(lamp) for lamp in (DARK, STEADY, FLASHING)}


def _is_stand_down(speaker: Speaker) -> bool:
    call = present_call(speaker)
    return call is not None and call.stand_down
