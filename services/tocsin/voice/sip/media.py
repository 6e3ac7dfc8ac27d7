"""One call's offers and answers, and the RTP stream that they govern."""

import socket
from collections.abc import Callable
from functools import partial

from tocsin.voice.audio.rtp import Stream
from tocsin.voice.audio.terms import Terms
from tocsin.voice.sip import info, sdp


class Media:
    def __init__(self, address: str, hosts: frozenset[str]) -> None:
        """`address` is ours, and `hosts` are where the other side's signalling comes from."""
        self._address, self._hosts = address, hosts
        self.stream: Stream | None = None
        self._terms: Terms | None = None
        self._ours, self._version = "", 0  # the last SDP that we sent

    @property
    def agreed(self) -> bool:
        return self._terms is not None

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
        if not self.stream:
            return ""
        write = partial(sdp.offer, self._address, self.stream.port)
        return self._say(partial(write, terms=self._terms, ours=self._ours))

    def take_answer(self, text: str) -> bool:
        """Whether their answer to our offer gives speech, or holds a call that has had it."""
        return bool(self._agree(text)) or self._switch_off(text)

    def answer(self, offer: str) -> str | None:
        """Our answer to their offer, or None to refuse it and go on as before."""
        terms = self._agree(offer)
        if not (self.stream and (terms or self._switch_off(offer))):
            return None
        return self._say(partial(sdp.answer, offer, terms, self._address, self.stream.port))

    def take_info(self, content_type: str, body: str) -> bool:
        """Whether the body of an INFO is of a type that we read."""
        if not info.is_for_keys(content_type):
            return False
        if self.stream and (press := info.press_in(body)):
            self.stream.hear_info(*press)
        return True

    def _agree(self, text: str) -> Terms | None:
        if not (self.stream and (terms := sdp.terms_of(text, self._terms, self._ours))):
            return None
        self._terms = terms
        self.stream.agree(terms, self._hosts)
        return terms

    def _switch_off(self, text: str) -> bool:
        if not (self.stream and self._terms and sdp.is_switched_off(text)):
            return False
        self.stream.agree(self._terms._replace(listens=False, speaks=False), self._hosts)
        return True

    def _say(self, write: Callable[[int], str]) -> str:
        """The version rises by one when anything else has changed, and only then."""
        if write(self._version) != self._ours:
            self._version += 1
            self._ours = write(self._version)
        return self._ours
