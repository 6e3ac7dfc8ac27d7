"""One call's offers and answers, and the RTP stream that they govern."""

import socket
from collections.abc import Callable

from tocsin.voice.audio.rtp import Stream
from tocsin.voice.sip import info, sdp


class Media:
    def __init__(self, address: str, hosts: frozenset[str]) -> None:
        """`address` is ours, and `hosts` are where the other side's signalling comes from."""
        self._address, self._hosts = address, hosts
        self.stream: Stream | None = None
        self.agreed = False
        self._version = 0

    def open(
        self,
        opened: socket.socket,
        on_digit: Callable[[str], object],
        on_hold: Callable[[str], object],
    ) -> None:
        self.stream = Stream(opened, on_digit, on_hold)

    def close(self) -> None:
        if self.stream:
            self.stream.close()
        self.stream = None

    def offer(self) -> str:
        self._version += 1
        return sdp.offer(self._address, self.stream.port, self._version) if self.stream else ""

    def take_answer(self, text: str) -> bool:
        """Whether their answer to our offer gives speech."""
        if not (self.stream and text and (terms := sdp.terms_of(text))):
            return False
        self.stream.agree(terms, self._hosts)
        self.agreed = True
        return True

    def answer(self, offer: str) -> str | None:
        """Our answer to their offer, or None to refuse it."""
        if not (self.stream and (terms := sdp.terms_of(offer))):
            return None
        self._version += 1
        self.take_answer(offer)
        return sdp.answer(offer, terms, self._address, self.stream.port, self._version)

    def take_info(self, content_type: str, body: str) -> bool:
        """Whether the body of an INFO is of a type that we read."""
        if not info.is_for_keys(content_type):
            return False
        if self.stream and (press := info.press_in(body)):
            self.stream.hear_info(*press)
        return True
