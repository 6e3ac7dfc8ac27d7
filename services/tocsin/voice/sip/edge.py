"""Puts SIP, RTP and the mixer's clock on the exchange's shell."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from tocsin.runtime.shell import Shell
from tocsin.runtime.support.open_files import allow_most_files
from tocsin.voice.interface import ExchangeCore
from tocsin.voice.sip.floating import FloatingAddress
from tocsin.wire.audio import FRAME_SECONDS
from tocsin.wire.lines import SIP_UNAVAILABLE
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

if TYPE_CHECKING:
    from tocsin.voice.audio.mixer import Mixer
    from tocsin.voice.sip.calls.manager import SipCalls

CAUGHT_UP_FRAMES = 3  # After a longer stall the mixer's clock starts afresh.
BIND_AGAIN_SECONDS = 1


def attach(shell: Shell, exchange: ExchangeCore) -> None:
    io, legs = shell.io, exchange.legs
    started = serving = False

    def alarm(cause: str) -> None:
        text = f"no telephone can call: {cause}"
        shell.call(io.alarm, SIP_UNAVAILABLE, io.name, SEVERITY_MAJOR, text)
        for leg in legs.by_id:
            shell.call(legs.silenced, leg, True)

    def listen(serve: Callable[[], None]) -> None:
        """Telephones know only this port, so no other will do."""
        nonlocal serving
        try:
            serve()
        except OSError as error:
            alarm(f"port {shell.settings.sip.port}: {error.strerror}")
            loop = asyncio.get_running_loop()
            loop.call_later(BIND_AGAIN_SECONDS, shell.node.guard, listen, serve)
        else:
            serving = True
            shell.call(io.clear, SIP_UNAVAILABLE, io.name)

    def begin() -> None:
        """This runs after the journal has loaded, so that every telephone is known."""
        nonlocal started
        if not started:
            started = True
            try:
                listen(_prepare(shell, exchange))
            except ImportError as error:
                alarm(f"the SIP libraries did not load ({error})")
        if not serving:  # Polls and the orders of ended calls must not pile up.
            legs.orders = [
                each for each in legs.orders if each.farewell or each.subject in legs.by_id
            ]

    shell.after_turn.append(begin)


def _prepare(shell: Shell, exchange: ExchangeCore) -> Callable[[], None]:
    """Returns a function that opens the port and serves, or raises OSError with nothing open."""
    # These are imported late, so that a machine without their libraries loses only this service.
    from tocsin.voice.audio.mixer import Mixer
    from tocsin.voice.audio.rtp import RtpPorts
    from tocsin.voice.sip.admission.requests import SipAdmission
    from tocsin.voice.sip.calls.manager import SipCalls
    from tocsin.voice.sip.signalling.send_queue import SendQueue
    from tocsin.voice.sip.signalling.stack import Stack

    allow_most_files()  # Each call needs a socket.
    where, admission = shell.settings.sip, SipAdmission(shell, exchange)
    floating, queue = exchange.plan.floating, SendQueue(shell)
    if floating:
        where = replace(where, host=str(floating.ip), address=exchange.plan.floating_reached_at)

    def serve() -> None:
        stack = Stack((where.host, where.port), where.address, admission, queue, bool(floating))
        ports = RtpPorts(where.host, *where.rtp_ports, floating=bool(floating))
        admission.calls = calls = SipCalls(shell, exchange, stack, ports, queue)
        _run(shell, calls, Mixer(exchange, calls.open.streams))
        if floating:
            FloatingAddress(shell, where.host, exchange.plan.floating_check_port).start()

    return serve


def _run(shell: Shell, calls: "SipCalls", mixer: "Mixer") -> None:
    loop = asyncio.get_running_loop()
    running = False

    def mix(late_by: float) -> None:
        if shell.node.may_act:  # After a freeze, another machine may have the calls.
            mixer.tick(late_by)

    def tick(due: float) -> None:
        nonlocal running
        late_by = loop.time() - due
        shell.call(mix, late_by)
        due += FRAME_SECONDS + (late_by if late_by > CAUGHT_UP_FRAMES * FRAME_SECONDS else 0)
        if running := mixer.busy:
            loop.call_at(due, tick, due)

    def after_turn() -> None:
        nonlocal running
        calls.obey()
        if mixer.busy and not running:
            running = True
            tick(loop.time())

    shell.after_turn.append(after_turn)
