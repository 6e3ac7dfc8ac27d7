"""A service's telephone calls, which the exchange carries for it. They outlast its restart."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, Protocol

from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed, View
from tocsin.runtime.refusals import read_refusal
from tocsin.runtime.storage.store import under
from tocsin.wire import names
from tocsin.wire.access_pb2 import Access
from tocsin.wire.alerts import REACHABLE, UNKNOWN, UNREACHABLE
from tocsin.wire.runtime_pb2 import WentBack
from tocsin.wire.voice_pb2 import Jack, JackState

BUSY, UNAVAILABLE = "486 Busy Here", "480 Temporarily Unavailable"
_KEY, _WATCH = "jack/", "watch/"


class TelephoneUser(Protocol):
    def offered(self, call: JackState) -> None:
        """A call has come in, and the user must `set` or `refuse` it."""

    def changed(self, call: JackState) -> None:
        """A call's state has changed, or is repeated. After "ended" the call is forgotten."""

    def keyed(self, jack: str, digit: str) -> None: ...


class Telephones:
    def __init__(self, io: Io, user: TelephoneUser) -> None:
        self._io, self._user = io, user
        self.jacks: dict[str, Jack] = {}
        self._feed = Feed(io, names.JACKS_TOPIC)
        self._view = View(io, names.SIP, JackState, self._on_state, io.name)
        # These watched telephones have not answered since they were found unreachable.
        self._lost = set[str]()
        self.flush: Callable[[], None] = self._feed.flush
        self._restored: list[str] = []
        io.on_went_back(self._went_back)

    @property
    def up(self) -> bool:
        return not self._view.stale

    def start(self, state: Mapping[str, bytes]) -> None:
        for name, body in under(_KEY, state).items():
            self.jacks[name] = Jack.FromString(body)
            self._feed.set(name, body)
            self._restored.append(name)
            self._io.wait_for_witnesses()

    def _went_back(self, _: WentBack) -> None:
        """The exchange carries on an old call that it still has, and must not dial one again."""
        for jack in self._restored:
            if jack in self.jacks:
                self.set(jack, life=0)

    def state(self, jack: str) -> str:
        found = self._view.items.get(jack)
        return found.state if found else ""

    def watch(self, addresses: Mapping[str, str]) -> None:
        """Have the exchange supervise these addresses, each under a name."""
        for name, address in addresses.items():
            jack = Jack(id=_WATCH + name, number=address, watch=True)
            self._feed.set(jack.id, jack.SerializeToString())

    def unreachable(self, name: str) -> bool:
        """A telephone stays unreachable until it answers, even if the exchange restarts."""
        return _WATCH + name in self._lost

    def reach(self, name: str) -> str:
        """Say what is known at present of a telephone that is watched."""
        if not self.up:
            return UNKNOWN
        return UNREACHABLE if self.unreachable(name) else self.state(_WATCH + name) or UNKNOWN

    def log_keys(self, user: str, path: str, refusal: str = "") -> None:
        """Put a telephone's command in the access log, with the text of its refusal, if any."""
        io = self._io
        entry = Access(user=user, address="telephone", method="KEY", path=path, console=io.name)
        entry.id = io.new_id()
        entry.at_ms, entry.status = io.wall_ms, 200
        if refused := read_refusal(refusal):
            entry.status = 404 if refused.code.startswith("no_such") else 409
            entry.reason, entry.cause = refused.code, refused.cause
        io.post(names.SYSTEM_MANAGER, entry.id, entry)

    def keep_only(self, jacks: Collection[str]) -> None:
        for jack in sorted(self.jacks.keys() - {*jacks}):
            self.hang_up(jack)

    def dial(self, **fields: Any) -> str:
        self.set(jack := self._io.new_id(), **fields)
        return jack

    def set(self, jack: str, **fields: Any) -> None:
        life = self._io.epochs.get(names.SIP, 0)
        wanted = self.jacks.setdefault(jack, Jack(life=life))
        before, wanted.id = wanted.SerializeToString(), jack
        for name, value in fields.items():
            setattr(wanted, name, value)
        if (body := wanted.SerializeToString()) != before:
            self._feed.set(jack, body)
            self._io.put(_KEY + jack, body)

    def refuse(self, jack: str, refusal: str = BUSY) -> None:
        self.set(jack, refusal=refusal)

    def hang_up(self, jack: str) -> None:
        if self.jacks.pop(jack, None):
            self._feed.set(jack, None)
            self._io.put(_KEY + jack, None)

    def _on_state(self, old: JackState | None, new: JackState | None) -> None:
        if new is None:
            return
        if new.state in (REACHABLE, UNREACHABLE):
            (self._lost.add if new.state == UNREACHABLE else self._lost.discard)(new.id)
        if (jack := self.jacks.get(new.id)) is None:
            if new.state == "offered" and old is None:
                self._user.offered(new)
            return
        if (fresh := new.keyed - jack.heard) > 0:
            self.set(new.id, heard=new.keyed)
            for digit in new.digits[-fresh:]:
                if new.id in self.jacks:
                    self._user.keyed(new.id, digit)
        if new.id in self.jacks and not jack.refusal:
            self._user.changed(new)
        if new.state == "ended":
            self.hang_up(new.id)
