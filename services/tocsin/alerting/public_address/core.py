"""The `public-address` service, which calls fire stations again and again until they verify.

A *page* is one announcement to some stations. A station *verifies* by saying that it has heard.
"""

from collections.abc import Mapping
from functools import partial

from tocsin.alerting.announcements.announcer import Announcer
from tocsin.alerting.announcements.router import AudioRouter
from tocsin.clients.telephones import Telephones
from tocsin.runtime.core import Core, Io
from tocsin.runtime.lifetimes import Lifetimes
from tocsin.runtime.polling import Feed
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import DiskFault, Replies
from tocsin.runtime.storage.store import under
from tocsin.wire.alerting_pb2 import PageOrder, Speaker
from tocsin.wire.alerts import DARK, FLASHING, REACHABLE, STEADY, UNREACHABLE
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR
from tocsin.wire.voice_pb2 import JackState

CALLS_BEFORE_ALARM = 2
LAMP_TEST_SECONDS = 3
REDIAL_SECONDS = 1
REMEMBERED_PAGES = 200
ALSO, MAX_JOINED_CHARS = " Also: ", 2000
_SPEAKER, _SPEECH, _PAGES = "speaker/", "speech/", "pages"


class PublicAddress(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._plan = {station.name: station for station in io.plan.alerting.stations}
        self.speakers = {name: Speaker(name=name, lamp=DARK) for name in self._plan}
        self._announcers: dict[str, Announcer] = {}  # The key is the page.
        self._pages: list[str] = []  # These are the latest pages, so that a repeat calls nobody.
        self._failures: dict[str, str] = {}  # This has why each speaker's last call failed.
        self._stored: dict[str, bytes] = {}
        self._feed = Feed(io)
        self._lifetimes = Lifetimes(io, "lived")
        self.router = AudioRouter(io, self._find)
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
        self._pages = state.get(_PAGES, b"").decode().split()
        for name, body in under(_SPEAKER, state).items():
            if (speaker := self.speakers.get(name)) and Speaker.FromString(body).page:
                speaker.ParseFromString(body)
                if speaker.lamp == FLASHING:  # An earlier release stored no `reached_by`.
                    self._reach(speaker, "verified")
                self._announcer(speaker).say("recorded", state.get(_SPEECH + speaker.page, b""))
                self._set_timers(speaker)
                self._restored.add(speaker.page)
                self.io.wait_for_witnesses()
        self._telephones.keep_only([each.jack for each in self.speakers.values()])
        self.io.every("routine", self.io.timers.heartbeat / 2, self._change)

    def _drop_restored(self) -> None:
        for speaker in (each for each in self.speakers.values() if each.page in self._restored):
            self.io.log("released: its call is from an older journal", station=speaker.name)
            self._release(speaker)

    def flush(self) -> None:
        if self._changed:
            self._changed = False
            for speaker in self.speakers.values():
                self._review(speaker)
            heard = {each.page for each in self.speakers.values()}
            for page in sorted(self._announcers.keys() - heard):
                self.router.close(self._announcers.pop(page))
                self._put(_SPEECH + page, b"")
            for page, announcer in self._announcers.items():
                announcer.repeats = any(
                    s.page == page and s.lamp == STEADY for s in self.speakers.values()
                )
                if announcer.kind == "recorded":
                    self._put(_SPEECH + page, announcer.speech)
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
            if self._plan[speaker.name].answer_verifies:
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
        return self._announcers.get(speaker.page if speaker else name)

    def _display(self, speaker: Speaker, page: str) -> None:
        """Note that a station's display is open, and which page it shows or plays."""
        self._changed |= not speaker.display
        self.io.after(("display", speaker.name), self.io.timers.station_lease, self._change)
        if page == speaker.page:
            self._reach(speaker, "display")

    def _reach(self, speaker: Speaker, by: str) -> None:
        if speaker.page and not speaker.reached_by:
            self.io.log(f"the call has reached the station: {by}", station=speaker.name)
            speaker.reached_by, self._changed = by, True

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
        elif order.action != "call":
            self._follow_alert(order)
        elif order.page not in self._pages:
            self._begin(order, [e for e in chosen if e.test or not (order.test and e.page)])

    def _begin(self, order: PageOrder, chosen: list[Speaker]) -> None:
        """A real call that a station has not verified is said after this one, and is not lost."""
        self._pages = [*self._pages, order.page][-REMEMBERED_PAGES:]
        self.io.put(_PAGES, " ".join(self._pages).encode())
        unverified = [each for each in chosen if each.lamp == STEADY and not each.test]
        unheard = (each.text or "an earlier call was not heard." for each in unverified)
        whole = ALSO.join(dict.fromkeys([order.text, *unheard]))[:MAX_JOINED_CHARS]
        # The first speaker's text is the one that is spoken.
        for speaker in sorted(chosen, key=lambda each: each not in unverified):
            text = whole if any(speaker is each for each in unverified) else order.text
            self._release(speaker)
            speaker.page, speaker.text, speaker.test = order.page, text, order.test
            speaker.lamp, speaker.since_ms = STEADY, int(self.io.wall * 1000)
            self._call(speaker)

    def _follow_alert(self, order: PageOrder) -> None:
        """Act on word that the alert behind a page has a recording, or has ended."""
        for speaker in (each for each in self.speakers.values() if each.page == order.page):
            if order.action == "announce":
                self._announcer(speaker).say("recorded", order.pcm)
            elif speaker.lamp == STEADY and ALSO not in speaker.text:
                self._release(speaker)

    def _announcer(self, speaker: Speaker) -> Announcer:
        if speaker.page not in self._announcers:
            made = Announcer(self.io, speaker.page, speaker.test, self._change)
            self._announcers[speaker.page] = made
            self.router.to_speak.extend([(made, speaker.text)] if speaker.text else [])
        return self._announcers[speaker.page]

    def _call(self, speaker: Speaker) -> None:
        """A speaker that has not verified may only seem to be connected, so it is rung afresh."""
        self._changed, speaker.overdue = True, speaker.calls >= CALLS_BEFORE_ALARM
        speaker.calls += 1
        self._calls.inc()
        self.io.log(f"making call {speaker.calls}", station=speaker.name)
        self._announcer(speaker)
        if speaker.jack:
            self._failures[speaker.name] = "no answer"
            self._hang_up(speaker, REDIAL_SECONDS)
        self._set_timers(speaker)

    def _set_timers(self, speaker: Speaker) -> None:
        io, name = self.io, speaker.name
        if speaker.lamp == STEADY:
            wait = max(io.timers.station_verify, 2 * self._announcer(speaker).seconds)
            io.after(("verify", name), wait, partial(self._call, speaker))
        life = io.timers.alert_test if speaker.test else io.timers.alert_life
        if not self._lifetimes.is_running(name):
            self._lifetimes.run(name, life, speaker.since_ms, partial(self._expire, speaker))

    def _expire(self, speaker: Speaker) -> None:
        """An unverified station is called no more, but its lamp and alarm wait to be seen."""
        self.io.cancel(("verify", speaker.name))
        self._hang_up(speaker, 0)
        if speaker.lamp == FLASHING or speaker.test:
            self._release(speaker)

    def _verify(self, speaker: Speaker, by: str) -> None:
        if speaker.lamp == STEADY:
            self.io.log(f"verified by {by}", station=speaker.name)
            self.io.cancel(("verify", speaker.name))
            self._reach(speaker, "verified")
            speaker.lamp, speaker.verified_by, speaker.overdue = FLASHING, by, False

    def _release(self, speaker: Speaker) -> None:
        self._hang_up(speaker, REDIAL_SECONDS if speaker.jack else 0)
        self.io.cancel(("verify", speaker.name))
        self._lifetimes.end(speaker.name)
        self._failures.pop(speaker.name, None)
        speaker.CopyFrom(Speaker(name=speaker.name, lamp=DARK))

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
        self._put(_SPEAKER + name, speaker.SerializeToString() if speaker.page else b"")

    def _put(self, key: str, body: bytes) -> None:
        if self._stored.pop(key, None) != body:
            self.io.put(key, body or None)
        if body or key.startswith(_SPEAKER):
            self._stored[key] = body

    def _count(self) -> dict[str, float]:
        lamps = [each.lamp for each in self.speakers.values()]
        return {lamp: lamps.count(lamp) for lamp in (DARK, STEADY, FLASHING)}
