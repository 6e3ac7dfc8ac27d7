"""Browsers that are radios: each at one site, or as console radio through the multisite switch."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count

from tocsin.clients.radios import PushToTalk, Radios
from tocsin.runtime.core import Io
from tocsin.wire import air, names
from tocsin.wire import radio_pb2 as pb
from tocsin.wire.network_pb2 import ConsoleRadios
from tocsin.wire.voice_pb2 import Ear

CALL_BACK_SECONDS = 5  # For this long after a private call, the key calls its caller.
Display = dict[str, object]


@dataclass(frozen=True)
class Tuning:
    unit: int
    site: int  # Console radio has the site 0.
    group: int
    callee: int = 0  # If this names a unit, the key calls it in place of the group.
    emergency: bool = False


@dataclass(eq=False)
class Handset:
    name: str
    tuning: Tuning
    play: Callable[[bytes], object]
    show: Callable[[Display], object]
    logins: dict[int, pb.LoginResult] = field(default_factory=dict)  # The key is the site.
    answered_at: float = 0  # A site last answered a login at this time.
    keyed: bool = False
    press: PushToTalk | None = None
    talker: pb.CallRequest | None = None  # Console radio asks with this while it is keyed.
    hearing: tuple[int, pb.RadioCall] | None = None  # It hears this channel and call.
    called_by: tuple[int, float] = (0, 0)  # The key calls this unit until this time.
    shown: Display = field(default_factory=dict)

    @property
    def group(self) -> int | None:
        """The radio's group, which is None until a site has accepted the radio."""
        return next((each.group for each in self.logins.values() if not each.refusal), None)


class Handsets:
    def __init__(self, io: Io) -> None:
        self._io = io
        self.by_name: dict[str, Handset] = {}
        self._sites = {site.id: Radios(io, site.id, stored=False) for site in io.plan.sites}
        self._linked = [site.id for site in io.plan.sites if site.downlinks]
        self._keys = (f"{io.name}.0.{io.epoch:x}.{n:x}" for n in count(1))
        self._changed, self._told = False, ConsoleRadios()
        for site in io.plan.sites:
            self._sites[site.id].listen(self._change)
            for channel in site.numbers:
                heard = partial(self._on_repeat, site.id, channel)
                io.watch(names.getc(site.id, channel), pb.Repeat, heard)
        io.on(pb.LoginResult, self._on_login)

    def switch_on(self, handset: Handset) -> None:
        self.switch_off(handset.name)
        self.by_name[handset.name] = handset
        self._log_in(handset)

    def switch_off(self, name: str) -> None:
        if name in self.by_name:
            self.key(name, False)
            del self.by_name[name]
            self._io.cancel(("login", name))

    def key(self, name: str, keyed: bool) -> None:
        handset, self._changed = self.by_name[name], True
        handset.keyed = keyed
        if not keyed:
            self._unkey(handset)

    def say(self, name: str, pcm: bytes) -> None:
        handset = self.by_name.get(name)
        if handset and handset.talker:
            self._io.signal(names.MULTISITE, pb.Speech(key=handset.talker.key, pcm=pcm))
        elif handset and handset.press:
            self._sites[handset.tuning.site].say(handset.press, pcm)

    def hear(self, ear: Ear) -> None:
        """Plays speech that the multisite switch sends to console radio."""
        if (handset := self.by_name.get(ear.headset)) and not handset.keyed:
            handset.play(ear.pcm)

    def flush(self) -> None:
        if not self._changed:
            return
        self._changed, radios = False, ConsoleRadios()
        for handset in self.by_name.values():
            self._review(handset)
            if (display := self._display(handset)) != handset.shown:
                handset.shown = display
                handset.show(display)
            if not handset.tuning.site and handset.group:
                radios.listeners.add(handset=handset.name, group=handset.group)
                radios.talkers.extend([handset.talker] if handset.talker else [])
        if radios != self._told:
            self._told = radios
            self._tell_switch()

    def _change(self) -> None:
        self._changed = bool(self.by_name)

    def _tell_switch(self) -> None:
        self._io.send(names.MULTISITE, self._told)
        if self._told.listeners:
            self._io.after("console-radios", self._io.timers.key_refresh, self._tell_switch)

    def _places(self, handset: Handset) -> list[int]:
        return [handset.tuning.site] if handset.tuning.site else self._linked

    def _log_in(self, handset: Handset) -> None:
        """Logs in repeatedly, so that a radio that is barred or regrouped soon learns of it."""
        io, tuning, self._changed = self._io, handset.tuning, True
        for site in self._places(handset):
            if control := self._sites[site].receivers.control():
                asked = pb.Login(handset=handset.name, unit=tuning.unit, group=tuning.group)
                io.send(names.getc(site, control.channel), asked)
        wait = io.timers.key_refresh if handset.logins else io.timers.retry
        io.after(("login", handset.name), wait, partial(self._log_in, handset))

    def _on_login(self, _: str, result: pb.LoginResult) -> None:
        asked, handset = result.login, self.by_name.get(result.login.handset)
        tuned = handset and (asked.unit, asked.group) == (handset.tuning.unit, handset.tuning.group)
        if handset and tuned and result.site in self._places(handset):
            handset.logins[result.site], self._changed = result, True
            handset.answered_at = self._io.now

    def _review(self, handset: Handset) -> None:
        now, unit, site = self._io.now, handset.tuning.unit, handset.tuning.site
        on_air = [
            (sent.channel, sent.call)
            for place in self._places(handset)
            for sent in self._on_air(place)
            if handset.group is not None and _is_for(handset, sent.call)
        ]
        # A call to everyone comes first, and then one to this radio alone.
        handset.hearing = min(
            on_air,
            key=lambda e: (e[1].kind != air.ALL_CALL, bool(air.groups_of(e[1]))),
            default=None,
        )
        if handset.hearing and (call := handset.hearing[1]).kind == air.INDIVIDUAL:
            handset.called_by = call.caller + call.callee - unit, now + CALL_BACK_SECONDS
        if handset.group is None:
            self._unkey(handset)
        elif handset.keyed and site:
            radios = self._sites[site]  # The site's client may have keyed it afresh.
            handset.press = radios.keyed.get(handset.name) or handset.press
            handset.press = handset.press or radios.key(self._aim(handset), False, handset.name)
        elif handset.keyed and not handset.talker:
            handset.talker = self._aim(handset)
            handset.talker.key, handset.talker.origin = next(self._keys), air.CONSOLE_ORIGIN

    def _on_air(self, site: int) -> list[pb.Transmission]:
        receivers = self._sites[site].receivers
        control, heard = receivers.control(), receivers.heard.items()
        return [sent for n, sent in heard if sent.call.id and receivers.working(n, control)]

    def _aim(self, handset: Handset) -> pb.CallRequest:
        tuning, (caller, until) = handset.tuning, handset.called_by
        request = pb.CallRequest(unit=tuning.unit, emergency=tuning.emergency)
        call = handset.hearing[1] if handset.hearing else pb.RadioCall()
        request.grade = call.grade or pb.GRADE_VOICE
        if tuning.emergency and tuning.group:
            request.kind, request.callee, request.grade = air.GROUP, tuning.group, pb.GRADE_VOICE
        elif call.kind == air.TELEPHONE:
            request.kind, request.callee = air.TELEPHONE, tuning.unit
        elif other := tuning.callee or (caller if self._io.now < until else 0):
            request.kind, request.callee = air.INDIVIDUAL, other
        else:
            request.kind, request.callee = air.GROUP, tuning.group
        return request

    def _unkey(self, handset: Handset) -> None:
        radios = self._sites.get(handset.tuning.site)
        if radios and (press := radios.keyed.get(handset.name)):
            radios.unkey(press)
        handset.press = handset.talker = None

    def _display(self, handset: Handset) -> Display:
        channel, call = handset.hearing or (0, pb.RadioCall())
        state, reason = self._state(handset)
        radios = [talker.unit for talker in call.talkers if not talker.line]
        return {
            "state": state,
            "reason": reason or None,
            "group": handset.group or None,
            "channel": channel or None,
            "kind": air.KINDS.get(call.kind),
            "talker": radios[0] if radios else None,
            "telephone": any(talker.line for talker in call.talkers),
            "emergency": call.emergency,
        }

    def _state(self, handset: Handset) -> tuple[str, str]:
        press, talker = handset.press, handset.talker
        if handset.group is None:
            refusals = [each.refusal for each in handset.logins.values()]
            return ("denied", refusals[0]) if refusals else ("searching", "")
        if press and press.request.key not in self._sites[handset.tuning.site].presses:
            said = press.said or pb.Disposition()
            refused = said.result in (air.BUSY, air.DENIED)
            return (air.RESULTS[said.result], said.reason) if refused else ("denied", "limit")
        if press:
            return "talking" if press.channel else "queued" if press.said else "asking", ""
        if talker:
            carried = (
                each.key == air.guest_key(talker.key, site)
                for site in self._linked
                for sent in self._on_air(site)
                for each in sent.call.talkers
            )
            return "talking" if any(carried) else "asking", ""
        if handset.hearing:
            return "receiving", ""
        # A quiet site and a dead one sound alike, but only the first answers its logins.
        timers = self._io.timers
        lost = self._io.now - handset.answered_at > timers.key_refresh + timers.silence
        return "searching" if lost else "idle", ""

    def _on_repeat(self, site: int, channel: int, _: str, repeat: pb.Repeat) -> None:
        for handset in self.by_name.values():
            heard = handset.hearing if handset.tuning.site == site else None
            talking = handset.press and handset.press.channel
            if heard and (heard[0], heard[1].id) == (channel, repeat.call) and not talking:
                handset.play(repeat.pcm)


def _is_for(handset: Handset, call: pb.RadioCall) -> bool:
    if call.kind in (air.INDIVIDUAL, air.TELEPHONE):
        return bool(handset.tuning.site) and handset.tuning.unit in (call.caller, call.callee)
    audible = call.grade != pb.GRADE_DATA
    return audible and (call.kind == air.ALL_CALL or handset.group in air.groups_of(call))
