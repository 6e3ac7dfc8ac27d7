"""A service's radios at one site: simulated ones, browsers or telephone lines.

They keep asking until they are answered. Where presses are `stored`, they outlast a kill.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import NamedTuple

from tocsin.clients.radio_receivers import Receivers
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb
from tocsin.wire.field_pb2 import KeyedRadio

Listener = Callable[[pb.Disposition], object]


class _LastChannel(NamedTuple):
    """This records where a radio was when it finished."""

    channel: int
    call: str
    mute: bool  # The channel is never to hear that this radio unkeyed.


@dataclass(eq=False)
class PushToTalk:
    kept: KeyedRadio
    keyed_at: float
    channel: int = 0
    left: str = ""  # This is the call that the radio had on the channel that it lost.
    said: pb.Disposition | None = None  # This is the site's latest answer.
    # These wait for the site's next answer, and are keyed by request.
    listeners: dict[str, Listener] = field(default_factory=dict)
    stored: bool = True

    @property
    def request(self) -> pb.CallRequest:
        return self.kept.call

    @property
    def holder(self) -> int | str:
        return self.kept.holder or self.request.unit


class Radios:
    def __init__(
        self, io: Io, site: int, audible: Callable[[int], bool] = bool, stored: bool = True
    ) -> None:
        # A press stays here, under its key, until the site is known to have let it go.
        self.presses: dict[str, PushToTalk] = {}
        # These are the presses that are held down, by holder.
        self.keyed: dict[int | str, PushToTalk] = {}
        self.receivers = Receivers(io, site, audible)
        self._io, self._site, self._prefix = io, site, f"radio/{site}/"
        # Each of this service's keys begins with `_ours`.
        self._stored, self._ours = stored, f"{io.name}.{site}."
        self._keys = (f"{self._ours}{io.epoch:x}.{n:x}" for n in count(1))
        self._control: pb.Transmission | None = None
        self._finished = BoundedMap[_LastChannel]()

    def listen(self, changed: Callable[[], object]) -> None:
        """Listen to the site's channels directly, for a service that does not filter them."""

        def hear(_: str, sent: pb.Transmission) -> None:
            self.hear(sent)
            changed()

        def announced(_: str, sent: pb.Announcement) -> None:
            if sent.disposition.key in self.presses:
                self.announced(sent.disposition)
                changed()

        for channel in self._io.plan.site(str(self._site)).numbers:
            self._io.watch(self.receivers.getc(channel), pb.Transmission, hear)
            self._io.watch(self.receivers.getc(channel), pb.Announcement, announced)

    def start(self, state: Mapping[str, bytes]) -> None:
        for body in under(self._prefix, state).values():
            kept = KeyedRadio.FromString(body)
            self._count_air_time(kept)
            waited = max(self._io.wall - kept.keyed_ms / 1000, 0)
            press = self._add(PushToTalk(kept, self._io.now - waited))
            self._speak(press)
            if kept.background:
                self.unkey(press)

    def key(self, request: pb.CallRequest, background: bool, holder: str = "") -> PushToTalk:
        io = self._io
        kept = KeyedRadio(site=self._site, call=request, keyed_ms=io.wall_ms, background=background)
        kept.call.key, kept.holder = next(self._keys), holder
        for earlier in ("call", "resume", "waited_ms", "held_ms"):
            kept.call.ClearField(earlier)
        press = self._add(PushToTalk(kept, io.now))
        self._store(press)
        # The request need not wait for the disk, as no user hears the answer before the commit.
        if control := self.receivers.control():
            io.signal(self.receivers.getc(control.channel), kept.call)
        self._speak_in(press, io.timers.retry)
        return press

    def unkey(self, press: PushToTalk, mute: bool = False) -> None:
        if press.request.key not in self.presses or press.request.withdrawn:
            return
        press.request.withdrawn = True
        del self.keyed[press.holder]
        self._store(press)
        if mute:
            self._finish(press, mute=True)
        else:
            self._speak(press)

    def say(self, press: PushToTalk, pcm: bytes) -> None:
        if press.channel:
            speech = pb.Speech(key=press.request.key, pcm=pcm)
            self._io.signal(self.receivers.getc(press.channel), speech)

    def hear(self, sent: pb.Transmission) -> None:
        """A channel's transmitter has changed, or restated itself."""
        self.receivers.heard[sent.channel] = sent
        before, self._control = self._control, self.receivers.control()
        talking = dict.fromkeys(each.key for each in sent.call.talkers if not each.origin)
        moved = _control_identity(before) != _control_identity(self._control)
        for press in list(self.presses.values()):
            if press.channel == sent.channel and press.request.key not in talking:
                self._dropped(press, sent)
            elif moved:
                self._speak(press)
        for key in talking:
            if key.startswith(self._ours):
                self._paged(key, sent)

    def announced(self, said: pb.Disposition) -> None:
        """A grant is not taken from here: the radio waits to hear itself on the channel."""
        press = self.presses.get(said.key)
        if press is None or press.channel:
            return
        if said.result == air.ASSIGNED:
            sent = self.receivers.heard.get(said.channel)
            if sent and any(talker.key == said.key for talker in sent.call.talkers):
                self._paged(said.key, sent)
        elif said.result != air.QUEUED and press.request.call not in ("", said.call):
            self._speak(press)  # This master has yet to hear of our call, which needs a record.
        elif said.result == air.WITHDRAWN and not press.request.withdrawn:
            self._begin_again(press)
        elif said.result != air.QUEUED:
            press.said = said
            self._finish(press)
        elif not press.request.withdrawn:
            if press.request.call != said.call:
                press.request.call = said.call
                self._store(press)
            self._tell(press, said)
            self._speak_in(press, self._io.timers.key_refresh)

    def _paged(self, key: str, sent: pb.Transmission) -> None:
        """A channel says that it carries one of our radios.

        A radio says "moved" only of a call that it takes with it, as that waives the call's record.
        """
        press, channel, call = self.presses.get(key), sent.channel, sent.call.id
        if press is None:
            last = self._finished.get(key) or _LastChannel(channel, call, False)
            if not last.mute:
                self._leave(
                    channel, call, key, last.call == call and last.channel not in (0, channel)
                )
        elif press.channel:
            if press.channel != channel:
                self._leave(channel, call, key, moved=press.request.call == call)
        elif press.left == call != press.request.call:  # That call is over, and has its record.
            press.left = ""
            self._leave(channel, call, key, moved=False)
        elif self.receivers.working(channel, self._control):
            press.channel, press.request.call, press.stored = channel, call, False
            press.request.resume, press.kept.granted_ms = True, self._io.wall_ms
            if press.request.withdrawn:
                self._speak(press)
            else:
                self._speak_in(press, self._io.timers.key_refresh)
                self._tell(press, pb.Disposition(call=call, result=air.ASSIGNED, channel=channel))
        # The radio cannot hear the channel, so the handshake fails.
        elif not self.receivers.on_air(channel):
            press.request.call = press.request.call or call
            press.request.unheard[:] = sorted({channel, *press.request.unheard})
            self._store(press)
            self._leave(channel, call, key, moved=press.request.call == call)

    def _dropped(self, press: PushToTalk, sent: pb.Transmission) -> None:
        reason = next((d.reason for d in reversed(sent.drops) if d.call == press.request.call), "")
        # A channel writes no record of a call that moved, so the master must hear of its end.
        recorded = not sent.control and reason != "moved"
        if recorded and (press.request.withdrawn or reason == "limit"):
            self._finish(press)
        elif reason == "silence" and not sent.control:
            self._begin_again(press)
        else:
            self._lose_channel(press)
            self._speak(press)

    def _begin_again(self, press: PushToTalk) -> None:
        """Begin another call, because the site gave this radio up and recorded its last one."""
        listeners, press.listeners = press.listeners, {}
        self._finish(press)
        if not press.kept.background:
            self.key(press.request, False, press.kept.holder).listeners = listeners

    def _lose_channel(self, press: PushToTalk) -> None:
        request = press.request
        self._leave(press.channel, request.call, request.key, moved=not request.withdrawn)
        press.channel, press.said, press.left = 0, None, request.call
        self._count_air_time(press.kept)
        self._store(press)

    def _count_air_time(self, kept: KeyedRadio) -> None:
        held = max(self._io.wall_ms - kept.granted_ms, 0) if kept.granted_ms else 0
        kept.call.held_ms, kept.granted_ms = min(kept.call.held_ms + held, air.MAX_WAITED_MS), 0

    def _speak(self, press: PushToTalk) -> None:
        """Send the radio's request or keying, and set the time at which it is repeated."""
        io, request = self._io, press.request
        control = self._control = self.receivers.control()
        if press.channel and not self.receivers.working(press.channel, control):
            self._lose_channel(press)
        if not press.stored:
            self._store(press)
        if press.channel:
            keying = pb.Keying(call=request.call, key=request.key, keyed=not request.withdrawn)
            keying.line, keying.dialled = request.line, request.dialled
            io.send(self.receivers.getc(press.channel), keying)
        elif control:
            request.waited_ms = min(round((io.now - press.keyed_at) * 1000), air.MAX_WAITED_MS)
            io.send(self.receivers.getc(control.channel), request)
        content = press.channel and not request.withdrawn
        self._speak_in(press, io.timers.key_refresh if content else io.timers.retry)

    def _speak_in(self, press: PushToTalk, seconds: float) -> None:
        self._io.after(press.request.key, seconds, partial(self._speak, press))

    def _leave(self, channel: int, call: str, key: str, moved: bool) -> None:
        self._io.send(self.receivers.getc(channel), pb.Keying(call=call, key=key, moved=moved))

    def _tell(self, press: PushToTalk, said: pb.Disposition) -> None:
        press.said, listeners, press.listeners = said, press.listeners, {}
        for listener in listeners.values():
            listener(said)

    def _add(self, press: PushToTalk) -> PushToTalk:
        self.presses[press.request.key] = press
        if not press.request.withdrawn:
            self.keyed[press.holder] = press
        return press

    def _finish(self, press: PushToTalk, mute: bool = False) -> None:
        request = press.request
        del self.presses[request.key]
        if self.keyed.get(press.holder) is press:
            del self.keyed[press.holder]
        self._finished.set(request.key, _LastChannel(press.channel, request.call, mute))
        self._io.cancel(request.key)
        if self._stored:
            self._io.put(self._prefix + request.key, None)
        self._tell(press, press.said or pb.Disposition(call=request.call, result=air.WITHDRAWN))

    def _store(self, press: PushToTalk) -> None:
        press.stored = True
        if self._stored:
            self._io.put(self._prefix + press.request.key, press.kept.SerializeToString())


def _control_identity(control: pb.Transmission | None) -> object:
    return control and (control.channel, control.term, control.failsoft, list(control.lost))
