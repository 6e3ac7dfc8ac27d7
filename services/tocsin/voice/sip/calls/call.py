"""One leg's SIP dialog and RTP stream, and what the exchange is told about them."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial

from tocsin.runtime.shell import Shell
from tocsin.voice.audio.rtp import RtpPorts, RtpStream
from tocsin.voice.interface import LegEvents
from tocsin.voice.sip.calls.geolocation import LocationReader
from tocsin.voice.sip.negotiation import sdp
from tocsin.voice.sip.negotiation.session import MediaSession
from tocsin.voice.sip.signalling.dialog import Dialog
from tocsin.voice.sip.signalling.send_queue import SendQueue
from tocsin.voice.sip.signalling.stack import IncomingRequest, Stack
from tocsin.voice.sip.syntax.message import Message, Party, number
from tocsin.wire.audio import NO_PORT_CAUSE
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR
from tocsin.wire.voice_pb2 import Farewell, StoredLeg

# A waiting call is answered, and hears our own ringing, before its INVITE expires or a proxy or
# PBX on the way gives up, as some do after a minute.
PATIENCE_SHARE, PATIENCE_SECONDS = 0.8, 50
NO_PORT = "no_voice_port"
SOURCE_SAVE_SECONDS = (
    1  # A telephone that keeps changing its source causes no more saves than this.
)


@dataclass
class OpenCalls:
    """What all the calls share. Each call enters and removes itself."""

    shell: Shell
    legs: LegEvents
    ports: RtpPorts
    stack: Stack
    queue: SendQueue
    locations: LocationReader
    by_leg: dict[str, "SipCall"] = field(default_factory=dict)
    streams: dict[str, RtpStream] = field(default_factory=dict)  # The mixer serves these legs.
    ports_in_use: int = 0

    @property
    def address(self) -> str:
        return self.stack.advertised[0]


class SipCall:
    dialog: Dialog

    def __init__(self, calls: OpenCalls, leg: str, hosts: frozenset[str]) -> None:
        self._calls, self._shell, self._legs = calls, calls.shell, calls.legs
        self.leg, self.media = leg, MediaSession(calls.address, hosts)
        self._their_offer = ""
        self.stored = StoredLeg()  # Its dialog and session are filled in as it is saved.
        self.saved_at = self._source_saved_at = -math.inf

    def accept(self, request: IncomingRequest, for_board: bool) -> None:
        self._their_offer = request.sdp
        self.dialog, self.stored.for_board = request.accept(self), for_board
        self._calls.by_leg[self.leg] = self
        life = (number(request.message.first("expires")) or math.inf) * PATIENCE_SHARE
        self._shell.call(self._legs.answer_within, self.leg, life := min(life, PATIENCE_SECONDS))
        self.stored.answer_by_ms = self._shell.io.wall_ms + int(life * 1000)
        self.changed()

    def ring(self) -> None:
        if self.dialog.can_ring:
            self.dialog.ring()
        else:
            self._shell.call(self._legs.answer_within, self.leg, 0)

    def answer(self) -> None:
        if self.dialog.is_answered:
            return
        if not self.open_port():
            self._fail(NO_PORT_CAUSE)
        elif not self._their_offer:
            self.dialog.answer(self.offer(), is_offer=True)
            self.changed()
        elif answer := self.offered(self._their_offer):
            self.dialog.answer(answer, is_offer=False)
            self._connected()
        else:
            self._fail(sdp.objection(self._their_offer))

    def end(self, refusal: str) -> None:
        self._close()
        self.dialog.end(refusal)

    def open_port(self, wanted: int = 0, spared: Collection[int] = ()) -> bool:
        io, call, legs = self._shell.io, self._shell.call, self._legs
        if self.media.stream:
            return True
        if opened := self._calls.ports.open(wanted, spared):
            on_digit, on_hold = (partial(call, tell, self.leg) for tell in (legs.keyed, legs.held))
            self.media.open(opened, on_digit, on_hold)
            assert self.media.stream
            self.media.stream.on_source = self._on_source
            self._calls.ports_in_use += 1
        else:
            call(io.alarm, NO_PORT, io.name, SEVERITY_MAJOR, "every port of rtp_ports is in use")
        return bool(opened)

    def save(self) -> None:
        """Store the call with its stream as it now is. Nothing that is sent waits for this."""
        self._shell.call(self._save)

    # The dialog calls these, as its `Listener`.

    def offer(self) -> str:
        return self.media.offer()

    def offered(self, text: str) -> str | None:
        return self.media.answer(text)

    def proceeding(self, text: str) -> None:
        early_media = self.media.take_answer(text)
        if early_media and self.media.stream:
            self._calls.streams[self.leg], self.stored.early_media = self.media.stream, True
        self.changed()
        self._shell.call(self._legs.proceeding, self.leg, early_media)

    def answered(self, text: str) -> None:
        """The SDP answer may have come already, with early media."""
        if self.media.take_answer(text) or (self.media.settings and not text):
            self._connected()
        else:
            self._fail(sdp.objection(text))

    def informed(self, content_type: str, body: str) -> bool:
        self.open_port()  # The stream takes the keys, even before the call is answered.
        return self.media.take_info(content_type, body)

    def updated(self, request: Message) -> None:
        if location := self._calls.locations.read(request, self.stored.via):
            self._shell.call(self._legs.located, self.leg, location)

    def changed(self) -> None:
        if self.dialog.over:
            return
        host, port = self.dialog.peer
        farewell = Farewell(datagram=self.dialog.farewell(), host=host, port=port)
        self._shell.call(self._legs.keep, self.leg, farewell)
        self.stored.dialog.CopyFrom(self.dialog.stored())
        self.stored.dialog.via_port = self._calls.stack.via_port(self.dialog.peer)
        self.save()
        self._calls.queue.wait_for_commit()

    def unacknowledged(self) -> None:
        """A dispatcher who can hear the caller keeps the call."""
        leg = self._legs.by_id.get(self.leg)
        if not (self.stored.up and self.stored.for_board and leg and not leg.silent):
            self._fail("it never acknowledged our answer")

    def failed(self, status: int, contacts: list[Party], cause: str) -> None:
        self.ended(cause)

    def ended(self, cause: str) -> None:
        self._close()
        self._shell.call(self._legs.ended, self.leg, cause)

    def _connected(self) -> None:
        if self.media.stream and not self.stored.up:
            self._calls.streams[self.leg], self.stored.up = self.media.stream, True
            self._shell.call(self._legs.answered, self.leg)
        self.changed()

    def _save(self) -> None:
        io, stored = self._shell.io, self.stored
        self.saved_at, stored.saved_ms = io.now, io.wall_ms
        stored.own_host, stored.own_port = self._calls.stack.advertised
        stored.session.CopyFrom(self.media.stored())
        self._legs.store(self.leg, stored)

    def _on_source(self, ssrc: int) -> None:
        if self.stored.HasField("dialog") and (
            self._shell.io.now - self._source_saved_at >= SOURCE_SAVE_SECONDS
        ):
            self.save()
            self._source_saved_at = self.saved_at

    def _fail(self, cause: str) -> None:
        self.dialog.end("503 Service Unavailable")
        self.ended(cause)

    def _close(self) -> None:
        self._calls.by_leg.pop(self.leg, None)
        self._calls.streams.pop(self.leg, None)
        if self.media.stream:
            self.media.close()
            self._calls.ports_in_use -= 1
            self._shell.call(self._shell.io.clear, NO_PORT, self._shell.io.name)
