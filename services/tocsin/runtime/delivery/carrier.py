"""The edge's side of a delivery: it takes each try that is due, makes it, and reports back."""

import asyncio
from collections.abc import Awaitable, Callable

from tocsin.runtime.delivery.queue import Deliveries, T
from tocsin.runtime.shell import Shell


def carry(shell: Shell, queue: Deliveries[T], transport: Callable[[T], Awaitable[str]]) -> None:
    """Give each try a task of its own, so that a peer that hangs holds up no other.

    The transport makes one try, under a deadline of its own, and returns the failure or "".
    """
    tasks: dict[T, asyncio.Task[None]] = {}

    async def make(item: T) -> None:
        try:
            failure = await transport(item)
        except Exception as error:  # The error's own words may repeat a URL, which is a secret.
            failure = f"the request failed ({type(error).__name__})"
        tasks.pop(item, None)
        shell.call(queue.finished, item, failure)

    def begin() -> None:
        for item in queue.take_abandoned():
            if task := tasks.pop(item, None):
                task.cancel()
        for item in queue.take():
            tasks[item] = asyncio.create_task(make(item))

    shell.after_turn.append(begin)
