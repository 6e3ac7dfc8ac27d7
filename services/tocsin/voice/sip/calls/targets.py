"""Lists where an outgoing call may be tried: its host's addresses, and any redirections."""

import re
from collections import deque
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import quote

from tocsin.voice.sip.syntax.message import Address, Party
from tocsin.voice.sip.syntax.uris import alias_in, host_of, port_of, user_of

MAX_REDIRECTIONS = 5


class DialTarget(NamedTuple):
    peer: Address
    uri: str


class DialTargets:
    def __init__(self, uri: str, peers: list[Address], own: Address) -> None:
        self._host, self._own, self._addresses = host_of(uri), own, {host for host, _ in peers}
        self._waiting = deque(DialTarget(peer, uri) for peer in peers)
        self._seen = {(user_of(uri), peers[0][1])}
        self.current = self._waiting.popleft()

    @property
    def has_more(self) -> bool:
        return bool(self._waiting)

    @property
    def is_redirected(self) -> bool:
        return len(self._seen) > 1

    def advance(self) -> bool:
        if is_left := self.has_more:
            self.current = self._waiting.popleft()
        return is_left

    def redirect(self, contacts: list[Party]) -> str:
        """Try these contacts next. Returns the cause to report if none can be tried."""
        cause, found = "redirected to nowhere", []
        for contact in sorted(contacts, key=_preference, reverse=True):
            if not (target := self._on_same_host(contact.uri)):
                cause = "redirected to another host"
            elif (key := (user_of(target.uri), target.peer[1])) in self._seen:
                cause = "redirected in a loop"
            elif len(self._seen) > MAX_REDIRECTIONS:
                cause = "redirected too often"
            else:
                self._seen.add(key)
                found.append(target)
        others = (each for each in self._waiting if each.uri != self.current.uri)
        self._waiting = deque((*found, *others))
        return cause

    def _on_same_host(self, uri: str) -> DialTarget | None:
        (address, port), host, user = self.current.peer, host_of(uri), user_of(uri)
        if alias_in(self.current.uri) or not user:
            return None  # A proxy's host is not the telephone's.
        if not host:
            uri = f"sip:{quote(user, safe='*+')}@{self._host}"
        elif host not in (self._host, *self._addresses) or not re.match("(?i)sip:", uri):
            return None
        peer = host if host in self._addresses else address, port_of(uri) or port
        return None if peer == self._own else DialTarget(peer, uri.partition("?")[0])


def _preference(contact: Party) -> float:
    with suppress(ValueError):
        return float(contact.params.get("q", "1"))
    return 1
