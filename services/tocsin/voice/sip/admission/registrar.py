"""The registrar records where each telephone is, as one binding (RFC 3261, 10.3)."""

import re
from urllib.parse import quote

from tocsin.runtime.shell import Shell
from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.voice.interface import ExchangeCore
from tocsin.voice.sip.signalling.stack import IncomingRequest
from tocsin.voice.sip.syntax.canonical import MAX_URI_CHARS
from tocsin.voice.sip.syntax.message import Address, number
from tocsin.voice.sip.syntax.uris import alias_in, host_of, is_same, port_of, without_alias
from tocsin.wire.voice_pb2 import Callee

_NAMES = re.compile(r'(?i)(?:username ?= ?"?|sips?:)([\w.-]{1,64})')
MAX_NAMES = 12


def callee(box: str, contact: str, source: Address, alias: str) -> Callee:
    """Returns how to call a telephone. A proxy puts its `alias` on the first contact only."""
    uri = without_alias(contact).partition("?")[0]
    if not (re.match("(?i)sips?:", uri) and len(uri) <= MAX_URI_CHARS):
        uri = f"sip:{quote(box)}@{source[0]}:{source[1]}"
    return Callee(uri=uri + alias, host=source[0], port=source[1])


class Registrar:
    def __init__(self, shell: Shell, exchange: ExchangeCore) -> None:
        self._shell, self._io, self._phones = shell, shell.io, exchange.phones
        self._box_called = shell.io.plan.box_called
        self._by_place = BoundedMap[str]()
        for box, phone in self._phones.by_box.items():
            self._by_place.set(_place(phone.binding), box)

    def register(self, request: IncomingRequest, box: str) -> None:
        message, phone = request.message, self._phones.by_box[box]
        longest = max(int(self._io.timers.registration), 1)
        header = number(message.first("expires"))
        asked: dict[str, int] = {}
        for each in message.parties("contact"):
            given = number(each.params.get("expires", "").strip('"')), header, longest
            asked[each.uri] = min(next(n for n in given if n is not None), longest)
        bound = without_alias(phone.binding.uri)
        if wanted := [uri for uri, seconds in asked.items() if seconds and uri != "*"]:
            own = (uri for uri in wanted if (host_of(uri), port_of(uri)) == request.source)
            contact = next(own, wanted[0])
            binding = callee(box, contact, request.source, alias_in(" ".join(asked)))
            bound, seconds = without_alias(contact), asked[contact]
            self._shell.call(self._phones.register, box, binding, seconds)
            self._by_place.set(_place(binding), box)
        elif any(uri == "*" or is_same(uri, bound) for uri in asked):
            # A telephone that has moved may unregister its old contact, which keeps its binding.
            self._shell.call(self._phones.register, box, Callee(), seconds := 0)
        else:
            seconds = max(int(phone.expires_ms / 1000 - self._io.wall), 1) if bound else 0
        # A telephone looks for its own contact, without the route that a proxy added.
        listed = [f"Contact: <{bound}>;expires={seconds}"] if seconds else []
        request.reply("200 OK", *listed, f"Expires: {seconds if wanted or not asked else 0}")

    def sender(self, text: str, source: Address) -> tuple[str, bool]:
        """Returns the telephone that an unproved message seems to be from, and whether that is
        sure.

        It is sure if the message came from the telephone's binding. Otherwise only the host
        matches, and the telephone's port may have changed.
        """
        alias = alias_in(text)
        here = _place(Callee(uri=alias, host=source[0], port=source[1]))
        near = ""
        for name in (*_NAMES.findall(text)[:MAX_NAMES], self._by_place.get(here) or ""):
            phone = self._phones.by_box.get(self._box_called(name))
            if phone and phone.binding.host == source[0]:
                if _place(phone.binding) == here:
                    return phone.box, True
                if alias_in(phone.binding.uri).partition("~")[0] == alias.partition("~")[0]:
                    near = near or phone.box
        return near, False


def _place(binding: Callee) -> str:
    return f"{binding.host}:{binding.port}{alias_in(binding.uri)}"
