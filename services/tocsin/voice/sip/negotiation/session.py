"""One call's offers and answers, and the RTP stream that they govern."""

import socket
from collections.abc import Callable
from functools import partial

from tocsin.voice.audio.keys import OnKey
from tocsin.voice.audio.rtp import RtpStream
from tocsin.voice.audio.stream_settings import StreamSettings
from tocsin.voice.sip.negotiation import info, sdp
from tocsin.wire.voice_pb2 import StoredSession


class MediaSession:
    def __init__(self, address: str, hosts: frozenset[str]) -> None:
        """`address` is ours, and `hosts` are where the other side's signalling comes from."""
        self._address, self._hosts = address, hosts
        self.stream: RtpStream | None = None
        self.settings: StreamSettings | None = None
        self._ours, self._version = "", 0  # This is the last SDP that we sent.
        self._switched_off = False

    def open(self, opened: socket.socket, on_digit: OnKey, on_hold: OnKey) -> None:
        self.stream = RtpStream(opened, on_digit, on_hold)

    def close(self) -> None:
        if self.stream:
            self.stream.close()
        self.stream = None

    def offer(self) -> str:
        if not self.stream:
            return ""
        write = partial(sdp.offer, self._address, self.stream.port)
        return self._say(partial(write, settings=self.settings, ours=self._ours))

    def repeat(self) -> str:
        """Returns what we last said, at our present address."""
        if not self.stream:
            return ""
        return self._say(partial(sdp.relocated, self._ours, self._address, self.stream.port))

    def stored(self) -> StoredSession:
        stored = StoredSession(
            description=self._ours,
            version=self._version,
            hosts=sorted(self._hosts),
            agreed=self.settings.stored() if self.settings else None,
            switched_off=self._switched_off,
        )
        if self.stream:
            self.stream.describe(stored)
        return stored

    def resume(self, stored: StoredSession) -> None:
        self._ours, self._version = stored.description, stored.version
        if stored.HasField("agreed"):
            self._apply(StreamSettings.from_stored(stored.agreed), stored.switched_off)

    def take_answer(self, text: str) -> bool:
        """Returns whether their answer gives speech, or holds a call that has had speech."""
        return bool(self._agree(text)) or self._switch_off(text)

    def answer(self, offer: str) -> str | None:
        """Returns our answer to their offer, or None to refuse it and go on as before."""
        settings = self._agree(offer)
        if not (self.stream and (settings or self._switch_off(offer))):
            return None
        return self._say(partial(sdp.answer, offer, settings, self._address, self.stream.port))

    def take_info(self, content_type: str, body: str) -> bool:
        """Returns whether the body of an INFO is of a type that we read."""
        if not info.is_for_keys(content_type):
            return False
        if self.stream and (press := info.press_in(body)):
            self.stream.hear_info(*press)
        return True

    def _agree(self, text: str) -> StreamSettings | None:
        if not (self.stream and (settings := sdp.settings_from(text, self.settings, self._ours))):
            return None
        self._apply(settings, switched_off=False)
        return settings

    def _switch_off(self, text: str) -> bool:
        if not (self.stream and self.settings and sdp.is_switched_off(text)):
            return False
        self._apply(self.settings, switched_off=True)
        return True

    def _apply(self, settings: StreamSettings, switched_off: bool) -> None:
        self.settings, self._switched_off = settings, switched_off
        if self.stream:
            off = settings._replace(listens=False, speaks=False)
            self.stream.agree(off if switched_off else settings, self._hosts)

    def _say(self, write: Callable[[int], str]) -> str:
        """The version rises by one when anything else has changed, and only then."""
        if sdp.with_origin(write(self._version), self._ours) != self._ours:
            self._version += 1
            self._ours = sdp.with_origin(write(self._version), self._ours)
        return self._ours
