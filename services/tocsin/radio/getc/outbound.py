"""The control channel transmits assignments as they come, and then the site's id and updates."""

from collections.abc import Iterable

from tocsin.runtime.core import Io
from tocsin.wire import edacs
from tocsin.wire import radio_pb2 as pb

MAX_AT_ONCE = 200


class OutboundStream:
    def __init__(self, io: Io, site: int, channel: int) -> None:
        self._io, self._site, self._channel = io, site, channel
        self._next = pb.Outbound()
        self._repeating: list[int] = []
        self._due = False
        self._left_out = io.metrics.counter(
            "tocsin_getc_left_out_total", "Announcements whose ids are too large for the air format"
        )

    def announce(self, said: pb.Disposition) -> None:
        for message in edacs.messages_for(said):
            self._due = True
            if message is None:
                self._leave_out()
            elif len(self._next.once) < MAX_AT_ONCE:
                self._next.once.append(edacs.pack(message))

    def polled(self, failsoft: bool, on_air: Iterable[pb.Disposition]) -> None:
        messages = [each for call in on_air for each in edacs.messages_for(call, update=True)]
        if self._site <= edacs.MAX_SITE:
            messages.insert(0, edacs.site_id(self._site, self._channel, failsoft))
        else:
            self._leave_out()
        self._repeating, self._due = [edacs.pack(each) for each in messages if each], True

    def flush(self) -> None:
        if self._due:
            self._next.repeating[:] = self._repeating
            self._io.signal_all(self._next)
            self._next, self._due = pb.Outbound(), False

    def _leave_out(self) -> None:
        self._next.left_out += 1
        self._left_out.inc()
