"""A service's side of its supervision: it says how it is, and notices if nobody listens."""

import enum
import fcntl
import os
import sys
import termios
from contextlib import suppress

from tocsin.runtime.shell import Shell
from tocsin.runtime.telemetry.health import faults
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

REPORT_SECONDS = 0.5
UNREAD_SECONDS = 5.0  # This is longer than a supervisor waits for any one child to stop.
UNREAD_REPORTS = 3  # So a pause of the whole machine is not blamed on the supervisor.
SUPERVISOR = "supervisor"  # This is the source of the alarm about `tocsin up`.
CRASHES, CRASH_SECONDS = 3, 120.0  # So many crashes in so long are a crash loop.
CRASH_FREE_SECONDS = 60.0  # A run this long ends a crash loop.


class Liveness(enum.IntFlag):
    """One byte, which says that a child is alive and how it is."""

    READY = enum.auto()
    BOTH_BUSES = enum.auto()
    ACTIVE = enum.auto()
    STANDBY = enum.auto()
    FAULT = enum.auto()  # It has a major alarm about itself.


def report_liveness(shell: Shell, pipe: int) -> None:
    """A full pipe drops the reports, so a service never waits for its supervisor."""
    node, last, last_at, fault = shell.node, -1, 0.0, 0
    roles = {"": 0, "active": Liveness.ACTIVE.value, "standby": Liveness.STANDBY.value}
    # Plain numbers are quicker than flags, and this runs at every turn.
    ready, both = Liveness.READY.value, Liveness.BOTH_BUSES.value
    interval = min(REPORT_SECONDS, node.io.timers.heartbeat / 2)

    def send() -> None:
        nonlocal last, last_at, fault
        if due := node.io.now - last_at >= interval:
            fault = Liveness.FAULT.value * bool(faults(node.io))
        report = (
            roles[node.io.role] | ready * node.ready() | both * all(node.buses.values()) | fault
        )
        if report != last or due:
            last, last_at = report, node.io.now
            with suppress(OSError):
                os.write(pipe, bytes([report]))

    shell.after_turn.append(send)


def watch_supervisor(shell: Shell, pipe: int, source: str) -> None:
    """Raise an alarm if the supervisor leaves our reports unread in the pipe."""
    io, read_at, looked_at, left = shell.io, 0.0, 0.0, 0
    whose = "`tocsin up`" if source == SUPERVISOR else f"The supervisor of {source}"
    text = f"{whose} is frozen or hung, so a service that fails will not be restarted"
    io.metrics.gauge(
        "tocsin_supervisor_up",
        "1 while its supervisor takes its reports",
        lambda: ("supervisor_down", source) not in io.alarms,
    )

    def look() -> None:
        nonlocal read_at, looked_at, left
        if io.now - looked_at < REPORT_SECONDS:
            return
        unread = int.from_bytes(fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)), sys.byteorder)
        if unread < max(left, 1):
            read_at = io.now
        left, looked_at = unread, io.now
        down = unread >= UNREAD_REPORTS and io.now - read_at >= UNREAD_SECONDS
        if down != (("supervisor_down", source) in io.alarms):
            if down:
                shell.call(io.alarm, "supervisor_down", source, SEVERITY_MAJOR, text)
            else:
                shell.call(io.clear, "supervisor_down", source)

    shell.after_turn.insert(0, look)  # It must run before this turn's report.


def report_crashes(shell: Shell, how: str) -> None:
    """Raise an alarm, since a restart is too quick for anyone to miss the heartbeats."""
    io = shell.io

    def report() -> None:
        text = f"{io.name} keeps failing and being restarted; last time it {how}"
        io.alarm("crash_loop", io.name, SEVERITY_MAJOR, text)
        io.after("crash-loop", CRASH_FREE_SECONDS, lambda: io.clear("crash_loop", io.name))

    io.after("crash-loop", 0, report)
