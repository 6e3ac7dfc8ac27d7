"""Deciding each command once, and answering when its effect is on disk and in the status."""

from collections.abc import Callable
from typing import Any

from tocsin.runtime.core import Io, M
from tocsin.runtime.polling import Feed
from tocsin.runtime.recent import Recent
from tocsin.wire.runtime_pb2 import Done


class Replies:
    def __init__(self, io: Io, kind: type[M], decide: Callable[[M], str], promise: bool) -> None:
        """`decide` returns its refusal, if any. A `promise` is never sent while the disk fails."""
        self._decide, self._send = decide, io.acknowledge if promise else io.send
        self._decided = Recent[str]()
        self._due: list[tuple[str, Done]] = []
        io.on(kind, self._on_command)

    def flush(self, feed: Feed) -> None:
        """After the feed's items are set, and in place of its own flush."""
        for asker, done in self._due:
            done.as_of.CopyFrom(feed.as_of())
            self._send(asker, done)
        self._due.clear()
        feed.flush()

    def _on_command(self, asker: str, command: Any) -> None:
        if command.request not in self._decided:
            self._decided.set(command.request, self._decide(command))
        self._due.append(
            (asker, Done(request=command.request, refusal=self._decided.get(command.request)))
        )
