"""What a supervisor in the foreground needs: signals, a control socket and output."""

import gc
import os
import selectors
import signal
import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from functools import partial

from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control
from tocsin.ops.supervisor.children import Child
from tocsin.ops.supervisor.restarts import Supervisor
from tocsin.plan.model.plan import Plan


def supervise(
    plan: Plan,
    children: Iterable[Child],
    data: DataDir,
    selector: selectors.BaseSelector,
    stack: ExitStack,
) -> Supervisor:
    """A supervisor that takes orders, and ends its children when the stack closes."""
    supervisor = Supervisor(children, plan.timers, selector, say)
    stack.callback(supervisor.stop)
    try:
        server = stack.enter_context(control.listen(data))
    except OSError as error:
        say(f"warning: `status`, `kill` and the like will not work until a restart: {error}")
    else:
        obey = partial(control.answer, server, supervisor.obey)
        selector.register(server, selectors.EVENT_READ, obey)
    # These are worked out once, for every child to share.
    _ = plan.boxes, plan.renamed, plan.positions, plan.units_by_id, plan.groups_by_id
    gc.freeze()  # Otherwise each child's collector would touch, and so copy, every shared page.
    return supervisor


def say(text: str) -> None:
    """Print a line if that can be done now. An unread pipe must not stop the restarts."""
    with suppress(OSError), selectors.PollSelector() as writable:
        writable.register(1, selectors.EVENT_WRITE)
        if writable.select(0):
            os.write(1, f"{time.strftime('%H:%M:%S')} {text[:2000]}\n".encode(errors="replace"))


def catch_signals(selector: selectors.BaseSelector) -> list[int]:
    """A list that fills when we are told to stop. Any signal wakes the selector."""
    stop: list[int] = []
    reader, writer = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
    signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    selector.register(reader, selectors.EVENT_READ, lambda: os.read(reader, 4096))
    signal.signal(signal.SIGCHLD, lambda *_: None)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # Under nohup it stays ignored.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda number, _: stop.append(number))
    return stop
