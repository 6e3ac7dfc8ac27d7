"""Answering orders that are obeyed even while the disk fails."""

from collections.abc import Callable

from google.protobuf.message import Message

from tocsin.runtime.core import Io, M
from tocsin.runtime.replies import Replies
from tocsin.wire.alerts import NOT_STORED
from tocsin.wire.runtime_pb2 import Done


class Orders(Replies):
    """The console asks again until it has the promise, or gives up and passes NOT_STORED on."""

    def __init__(self, io: Io, kind: type[M], decide: Callable[[M], str]) -> None:
        super().__init__(io, kind, decide, promise=True)
        self._io, self._send = io, self._answer

    def _answer(self, to: str, message: Message) -> None:
        assert isinstance(message, Done)
        if fault := self._io.disk_fault:
            message.refusal = message.refusal or f"{NOT_STORED}: {fault}"
            self._io.send(to, message)
        else:
            self._io.acknowledge(to, message)
