"""What a console knows of people: who may sign in, who sits where, and what they have done."""

from collections import deque
from itertools import islice

from tocsin.clients.following import Sources
from tocsin.console.requests import Request, Requests
from tocsin.runtime.core import Io, M
from tocsin.runtime.polling import Feed, View
from tocsin.wire import access_pb2 as pb
from tocsin.wire import names
from tocsin.wire.lines import ITEM

MAX_UNLOGGED = 10_000
LOG_BATCH = 200


def _other_consoles(io: Io, kind: type[M], topic: str) -> list[View[M]]:
    others = (name for name in io.plan.consoles if name != io.name)
    return [View(io, name, kind, lambda *_: None, topic) for name in others]


class Users:
    """The users and tokens come from the other consoles while the System Manager is down."""

    def __init__(self, io: Io) -> None:
        self.directory: pb.Directory | None = None
        self._feed = Feed(io, names.ACCOUNTS_TOPIC, quiet=True)
        self._sources = Sources(io, pb.Directory, names.ACCOUNTS_TOPIC, self._last_heard)
        self.master = self._sources.master
        self._others = _other_consoles(io, pb.Directory, names.ACCOUNTS_TOPIC)

    def flush(self) -> None:
        """The whole directory is one item of a status, so there are no pages to fetch."""
        while newer := self._sources.newer_than(self.directory or pb.Directory()):
            self.directory = newer[1]
            self._feed.set(ITEM, self.directory.SerializeToString(deterministic=True))
        self._feed.flush()

    def _last_heard(self) -> list[tuple[str, pb.Directory]]:
        views = (self.master, *self._others)
        return [(view.owner, view.items[ITEM]) for view in views if ITEM in view.items]


class Seats:
    """A page holds its position by saying so again and again."""

    def __init__(self, io: Io) -> None:
        self._io = io
        self._own: dict[str, pb.Seat] = {}  # These are by page.
        self._feed = Feed(io, names.SEATS_TOPIC)
        self._others = _other_consoles(io, pb.Seat, names.SEATS_TOPIC)

    def sit(self, page: str, seat: pb.Seat) -> None:
        self._own[page] = seat
        self._feed.set(page, seat.SerializeToString())
        self._io.after(("seat", page), self._io.timers.seat_silence, lambda: self.leave(page))

    def leave(self, page: str) -> None:
        self._own.pop(page, None)
        self._feed.set(page, None)
        self._io.cancel(("seat", page))

    def all(self) -> list[pb.Seat]:
        heard = (view for view in self._others if not view.stale)
        return [*self._own.values(), *(seat for view in heard for seat in view.items.values())]

    def flush(self) -> None:
        self._feed.flush()


class AccessLog:
    """Entries wait in memory, so that no command waits for the System Manager."""

    def __init__(self, io: Io, requests: Requests) -> None:
        self._io, self._requests = io, requests
        self._unlogged: deque[pb.Access] = deque()
        self._sending = False
        self._dropped = io.metrics.counter(
            "tocsin_console_access_dropped_total", "Access log entries that found no room"
        )

    def add(self, entry: pb.Access) -> None:
        io = self._io
        entry.id, entry.console = io.new_id(), io.name
        entry.at_ms = io.wall_ms
        if len(self._unlogged) < MAX_UNLOGGED:
            self._unlogged.append(entry)
        else:
            self._dropped.inc()
        self._send_soon()

    def _send_soon(self) -> None:
        if self._unlogged and not self._sending:
            self._sending = True
            self._io.after("access-log", self._io.timers.retry, self._send)

    def _send(self) -> None:
        batch = pb.Accesses(entries=islice(self._unlogged, LOG_BATCH))
        self._requests.ask(Request([names.SYSTEM_MANAGER], batch, self._sent))

    def _sent(self, request: Request) -> None:
        for _ in request.message.entries if request.answered else ():
            self._unlogged.popleft()
        self._sending = False
        self._send_soon()
