"""Following an owner's state: its `Feed` says what is true, and a `View` elsewhere keeps a copy."""

from collections.abc import Callable
from typing import Generic

from google.protobuf.message import DecodeError

from tocsin.runtime.core import Io, M, MalformedError
from tocsin.runtime.support.pages import PAGE_BYTES
from tocsin.wire.runtime_pb2 import AsOf, Poll, Status

PAGE_ITEMS = 500
QUIET_BEATS = 5


class Feed:
    """States each change at once, and everything at each heartbeat and poll.

    An owner may keep a feed for each topic, so that no reader is woken for what it does not use.
    One that no call depends on is `quiet`: unless polled, it is restated only every few heartbeats.
    """

    def __init__(self, io: Io, topic: str = "", quiet: bool = False) -> None:
        self._io, self._topic, self._quiet = io, topic, quiet
        self._items: dict[str, bytes] = {}
        self._changed: dict[str, bytes] = {}
        self._serial = 0
        self._full = True
        io.on_poll(self._restate)

    def set(self, key: str, body: bytes | None) -> None:
        """State an item, or with None or no bytes that it is gone."""
        if self._items.get(key) == (body or None):
            return
        self._changed[key] = body or b""
        if body:
            self._items[key] = body
        else:
            del self._items[key]

    def as_of(self) -> AsOf:
        """The first page to show everything set so far."""
        return AsOf(epoch=self._io.epoch, serial=self._serial + bool(self._changed))

    def flush(self) -> None:
        if self._changed:
            self._send(list(self._changed.items()), full=False)
            self._changed.clear()
        if self._full:
            self._send(list(self._items.items()), full=True)
            self._full = False

    def _restate(self) -> None:
        self._full |= not self._quiet or self._io.beats % QUIET_BEATS == 0

    def _send(self, items: list[tuple[str, bytes]], full: bool) -> None:
        page, size = Status(first=full), 0
        for key, body in items:
            if len(page.items) >= PAGE_ITEMS or size >= PAGE_BYTES:
                self._broadcast(page)
                page, size = Status(), 0
            page.items.add(key=key, body=body)
            size += len(body)
        page.last = full
        self._broadcast(page)

    def _broadcast(self, page: Status) -> None:
        self._serial += 1
        page.serial = self._serial
        self._io.broadcast(page, self._topic)


class View(Generic[M]):
    """The last known items of one owner. They are kept while it is down, marked stale."""

    def __init__(
        self,
        io: Io,
        owner: str,
        kind: type[M],
        on_change: Callable[[M | None, M | None], object],
        topic: str = "",
    ) -> None:
        self.owner = owner
        self.items: dict[str, M] = {}
        self.epoch = 0  # This is the owner's epoch at its last full statement, or 0 before one.
        self._io, self._kind, self._on_change = io, kind, on_change
        self._bodies: dict[str, bytes] = {}
        self._page = (0, 0)  # This is the last page's epoch and serial.
        self._listed: set[str] | None = None  # A full statement has listed these so far.
        io.watch(owner, Status, self._on_status, topic)

    @property
    def stale(self) -> bool:
        return not self.epoch or self._io.is_down(self.owner)

    def shows(self, as_of: AsOf) -> bool:
        return self._page >= (as_of.epoch, as_of.serial)

    def _on_status(self, _: str, page: Status) -> None:
        epoch = self._io.epochs[self.owner]
        if page.first:
            self._listed = set()
        elif self._page != (epoch, page.serial - 1):
            self._listed = None
            self._io.send(self.owner, Poll())
        self._page = (epoch, page.serial)
        for item in page.items:
            self._set(item.key, item.body)
        if self._listed is not None:
            self._listed.update(item.key for item in page.items)
            if page.last:
                for key in [key for key in self.items if key not in self._listed]:
                    self._set(key, b"")
                self._listed, self.epoch = None, epoch

    def _set(self, key: str, body: bytes) -> None:
        if self._bodies.get(key, b"") == body:
            return
        try:
            old, new = self.items.get(key), self._kind.FromString(body) if body else None
        except DecodeError as error:
            raise MalformedError(f"{self.owner} stated an item that cannot be read") from error
        if new is None:
            del self.items[key], self._bodies[key]
        else:
            self.items[key], self._bodies[key] = new, body
        self._on_change(old, new)
