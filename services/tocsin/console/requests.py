"""Asks another service a question, and repeats it until it is answered or time is up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from google.protobuf.message import Message

from tocsin.runtime.core import Io

MAX_OPEN = 4000
KEPT_FOR_KEYS = 1000  # Call keys may open this many more, so that a call can always be answered.
# An instance that is known to be down gets this share of the usual wait: it may be on its way back.
DOWN_SHARE = 0.2


@dataclass(eq=False)
class Request:
    copies: Sequence[str]  # These are the copies of the service to ask, and any one will do.
    message: Any  # It has a `request` field, which the reply repeats.
    done: Callable[["Request"], object]
    owner: str = ""  # This service decides, if the copies only pass the request on.
    is_final: Callable[[Any], bool] = lambda reply: True
    # This says whether our own view shows the reply's effect, so that a later read sees the write.
    is_shown: Callable[[Any], bool] = lambda reply: True
    # This finds the effect of a command that silences its addressee, and so may get no reply.
    is_obeyed: Callable[[], bool] = lambda: False
    # This is told before each try how many seconds have passed since the first.
    on_try: Callable[[float], object] = lambda waited: None
    reply: Any = None  # This is the latest reply.
    answered: bool = False
    tries: int = 0
    deadline: float = 0
    asked_at: float = 0


class Requests:
    def __init__(self, io: Io, replies: Sequence[type[Message]]) -> None:
        self._io = io
        self._open: dict[str, Request] = {}
        self._unshown: list[Request] = []
        self._answered_at: dict[str, float] = {}
        for kind in replies:
            io.on(kind, self._on_reply)

    @property
    def open_count(self) -> int:
        return len(self._open)

    def full(self, for_key: bool = False) -> bool:
        return len(self._open) >= MAX_OPEN + KEPT_FOR_KEYS * for_key

    def ask(self, request: Request) -> None:
        io = self._io
        request.message.request = key = io.new_id()
        self._open[key] = request
        # The copy that answered last is asked first, so a frozen one costs one retry, once.
        if len(request.copies) > 1:
            answered_at = self._answered_at
            request.copies = sorted(request.copies, key=lambda copy: -answered_at.get(copy, -1))
        share = DOWN_SHARE if self.missing(request) else 1
        request.asked_at, request.deadline = io.now, io.now + io.timers.confirm * share
        self._send(request)

    def missing(self, request: Request) -> str:
        """Names the service, if any, that this request needs and that is known to be down."""
        if request.owner and self._io.is_down(request.owner):
            return request.owner
        return " and ".join(request.copies) if all(map(self._io.is_down, request.copies)) else ""

    def flush(self) -> None:
        unshown, self._unshown = self._unshown, []
        for request in unshown:
            if request.is_shown(request.reply):
                self._finish(request)
            elif request.message.request in self._open:
                self._unshown.append(request)

    def _send(self, request: Request) -> None:
        io = self._io
        request.answered = bool(request.tries) and request.is_obeyed()
        if request.answered or io.now >= request.deadline:
            self._finish(request)
            return
        request.on_try(io.now - request.asked_at)
        io.send(request.copies[request.tries % len(request.copies)], request.message)
        request.tries += 1
        wait = min(io.timers.retry, request.deadline - io.now + 0.001)
        io.after(("ask", request.message.request), wait, partial(self._send, request))

    def _on_reply(self, sender: str, reply: Any) -> None:
        request = self._open.get(reply.request)
        if request is None or request.answered:
            return
        self._answered_at[sender] = self._io.now
        request.reply = reply
        if request.is_final(reply):
            request.answered = True
            self._unshown.append(request)
            key = ("ask", reply.request)
            self._io.after(key, self._io.timers.retry, partial(self._finish, request))

    def _finish(self, request: Request) -> None:
        key = request.message.request
        if self._open.pop(key, None):
            self._io.cancel(("ask", key))
            # A waiter holds its request. That cycle would keep the reply until a rare collection.
            done, request.done = request.done, lambda _: None
            done(request)
