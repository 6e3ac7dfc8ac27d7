"""Enters in the shift log who took and left each position, as the consoles' seats show it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from hashlib import sha256

from tocsin.incidents.cache import Loader
from tocsin.incidents.shift_log import MAX_MONTH_ENTRIES, ShiftLog
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.runtime.refusals import RefusedError
from tocsin.wire import names
from tocsin.wire.access_pb2 import Seat
from tocsin.wire.shift_log import LEFT, SEATED
from tocsin.wire.shift_log_pb2 import ShiftEntry

_KEY = "staffing"
_Post = tuple[str, str]  # A position and its user.


class Staffing:
    def __init__(self, io: Io, log: ShiftLog, loader: Loader) -> None:
        self._io, self._log, self._loader = io, log, loader
        self._views = [
            View(io, console, Seat, lambda *_: None, names.SEATS_TOPIC)
            for console in io.plan.consoles
        ]
        # This counts the checks that have missed each one whom the log has as seated, so that
        # neither a page's reload nor a freeze of this service looks like a change of shift.
        self._missed: dict[_Post, int] = {}

    def start(self, state: Mapping[str, bytes]) -> None:
        self._missed = dict.fromkeys(map(tuple, json.loads(state.get(_KEY, b"[]"))), 0)
        self._io.every(_KEY, self._io.timers.heartbeat, self._look)

    def _look(self) -> None:
        timers = self._io.timers
        seats = (seat for view in self._views if not view.stale for seat in view.items.values())
        posts = {(each, seat.user) for seat in seats for each in (seat.position, *seat.grouped)}
        for post, missed in list(self._missed.items()):
            self._missed[post] = 0 if post in posts else missed + 1
            if (gone := self._missed[post] * timers.heartbeat) > timers.position_grace:
                self._loader.run((_KEY, post), partial(self._enter, post, LEFT, gone))
        for post in sorted(posts - self._missed.keys()):
            self._loader.run((_KEY, post), partial(self._enter, post, SEATED, 0))

    def _enter(self, post: _Post, kind: str, seconds_ago: float) -> None:
        io, (position, user) = self._io, post
        entry = ShiftEntry(kind=kind, by=user, position=position)
        entry.id = sha256(io.new_id().encode()).hexdigest()[:20]
        entry.at_ms = io.wall_ms - round(seconds_ago * 1000)
        entry.text = f"{user or 'Somebody'} {'took' if kind == SEATED else 'left'} {position}"
        with suppress(RefusedError):  # The rest of a full month is kept for people's entries.
            self._log.add(entry, MAX_MONTH_ENTRIES // 2)
        if kind == SEATED:
            self._missed[post] = 0
        else:
            del self._missed[post]
        io.put(_KEY, json.dumps(list(self._missed)).encode())
