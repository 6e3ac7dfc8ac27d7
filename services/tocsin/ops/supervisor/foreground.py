"""What a supervisor in the foreground needs: signals, a control socket and output."""

import gc
import os
import selectors
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError
from tocsin.ops.supervisor import control
from tocsin.ops.supervisor.restarts import Supervisor
from tocsin.plan.model.plan import Plan


@contextmanager
def in_foreground(
    data: DataDir,
) -> Iterator[tuple[ExitStack, selectors.DefaultSelector, list[int]]]:
    """Hold a data folder. The list fills when we are told to stop, which wakes the selector."""
    with ExitStack() as stack:
        selector = stack.enter_context(selectors.DefaultSelector())
        stop = catch_signals(selector)
        with using_folder(data):
            stack.enter_context(data.claim())
        yield stack, selector, stop


@contextmanager
def using_folder(data: DataDir) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OpsError(f"cannot use the data folder {data.path}: {error}") from None


def supervise(
    plan: Plan,
    supervisor: Supervisor,
    data: DataDir,
    selector: selectors.BaseSelector,
    stack: ExitStack,
) -> None:
    """Have a supervisor take orders, and end its children when the stack closes."""
    stack.callback(supervisor.stop)
    take_orders(supervisor.obey, data, selector, stack)
    # These are worked out once, for every child to share.
    _ = plan.boxes, plan.renamed, plan.positions, plan.units_by_id, plan.groups_by_id
    gc.freeze()  # Otherwise each child's collector would touch, and so copy, every shared page.


def take_orders(
    obey: Callable[[control.Order], object],
    data: DataDir,
    selector: selectors.BaseSelector,
    stack: ExitStack,
) -> None:
    try:
        server = stack.enter_context(control.listen(data))
    except OSError as error:
        say(f"warning: `status`, `kill` and the like will not work until a restart: {error}")
    else:
        selector.register(server, selectors.EVENT_READ, partial(control.answer, server, obey))


def say(text: str) -> None:
    show(f"{time.strftime('%H:%M:%S')} {text[:2000]}")


def show(line: str) -> None:
    """Print a line if that can be done now. An unread pipe must not stop the restarts."""
    with suppress(OSError), selectors.PollSelector() as writable:
        writable.register(1, selectors.EVENT_WRITE)
        if writable.select(0):
            os.write(1, f"{line}\n".encode(errors="replace"))


def catch_signals(selector: selectors.BaseSelector) -> list[int]:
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
