"""While the disk fails, alerts go out from memory, and their status says so."""

from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.wire import alerting_pb2 as pb


class AlertFeed(Feed):
    """This feed marks each alert whose start, or a later change, is in a commit that failed."""

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._begun: set[str] = set()  # These two hold what happened since the last flush.
        self._touched: set[str] = set()
        self._committing: dict[str, str] = {}
        self._marked: dict[str, bytes] = {}  # This keeps each marked alert without its mark.

    def begun(self, alert: str) -> None:
        self._begun.add(alert)

    def set(self, key: str, body: bytes | None) -> None:
        self._touched.add(key)
        self._marked.pop(key, None)
        super().set(key, body)

    def unstored(self, alert: str) -> str:
        return self._committing.get(alert, "") if self._io.disk_fault else ""

    def mark(self) -> None:
        """Call this in each flush. A core is flushed only after its last commit ends or stalls."""
        if not self._io.disk_fault:
            self._committing.clear()
            while self._marked:
                super().set(*self._marked.popitem())
        for key in sorted(self._touched):
            self._committing.setdefault(key, "start" if key in self._begun else "change")
        self._begun.clear()
        self._touched.clear()
        for key in self._committing if self._io.disk_fault else ():
            if key not in self._marked and (body := self._items.get(key)):
                self._marked[key] = body
                mark = pb.Alert(unstored=self._committing[key]).SerializeToString()
                super().set(key, body + mark)  # Protobuf reads the two as one message.
