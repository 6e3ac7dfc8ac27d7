"""Starting a child that cannot outlive the supervisor.

The supervisor is its own fork server: it has imported every service and read the plan, and it
runs no thread and no event loop, so a fork is safe, takes milliseconds and shares that memory.
"""

import ctypes
import os
import signal
import sys
import traceback
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import NoReturn

from tocsin.ops.errors import OpsError

_PR_SET_PDEATHSIG, _PR_SET_NAME = 1, 15
_libc = ctypes.CDLL(None)


def fork(name: str, main: Callable[[], object], keep: Collection[int] = ()) -> int:
    """Run `main` in a child, which keeps the standard streams and the descriptors `keep`."""
    parent = os.getpid()
    # Until the child has dropped our handlers, a signal for it would be taken as ours.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    try:
        if pid := os.fork():
            return pid
        _child(name, main, keep, parent)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _child(name: str, main: Callable[[], object], keep: Collection[int], parent: int) -> NoReturn:
    code = 1
    try:
        # The kernel then kills us when the supervisor dies, even if we are frozen or have exec'd.
        _libc.prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)
        if os.getppid() != parent:
            os._exit(code)
        _libc.prctl(_PR_SET_NAME, name.encode(), 0, 0, 0)
        os.setsid()  # Ctrl-C is for the supervisor, which ends its children in order.
        signal.set_wakeup_fd(-1)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGCHLD):
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, ())
        for descriptor in map(int, os.listdir("/proc/self/fd")):  # noqa: PTH208
            if descriptor > 2 and descriptor not in keep:
                with suppress(OSError):
                    os.close(descriptor)
        main()
        code = 0
    except OpsError as error:
        print(error, file=sys.stderr, flush=True)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(code)  # The child must never return into the supervisor's code.
