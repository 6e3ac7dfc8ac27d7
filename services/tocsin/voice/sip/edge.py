"""Puts SIP, RTP and the mixer's clock on the exchange's shell."""

import asyncio
import resource
from functools import partial

from tocsin.runtime.shell import Shell
from tocsin.voice.exchange.core import Exchange
from tocsin.wire.audio import FRAME_SECONDS
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

CAUGHT_UP_FRAMES = 3  # after a longer stall the clock starts again from now


def attach(shell: Shell) -> None:
    exchange = shell.node.core
    assert isinstance(exchange, Exchange)
    started = False

    def begin() -> None:
        """After the journal has loaded, so that no telephone is refused for want of it."""
        nonlocal started
        if not started:
            started = True
            try:
                _serve(shell, exchange)
            except ImportError as error:
                text = f"no telephone can call: the SIP libraries did not load ({error})"
                shell.call(
                    exchange.io.alarm, "sip_unavailable", exchange.io.name, SEVERITY_MAJOR, text
                )
            except OSError as error:
                text = f"no telephone can call: port {shell.settings.sip.port}: {error.strerror}"
                shell.call(
                    exchange.io.alarm, "sip_unavailable", exchange.io.name, SEVERITY_MAJOR, text
                )

    shell.after_turn.append(begin)


def _serve(shell: Shell, exchange: Exchange) -> None:
    # Here, so that a machine without them loses this service alone.
    from tocsin.voice.audio.mixer import Mixer
    from tocsin.voice.audio.rtp import Ports
    from tocsin.voice.sip.door import Door
    from tocsin.voice.sip.stack import Stack
    from tocsin.voice.sip.wires import Wires

    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]  # a socket for each call
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    where, door, loop = shell.settings.sip, Door(shell, exchange), asyncio.get_running_loop()
    garbage = partial(door.refused.inc, "malformed")
    stack = Stack((where.host, where.port), where.address, door.admit, door.on_request, garbage)
    door.wires = wires = Wires(shell, exchange, stack, Ports(where.host, *where.rtp_ports))
    mixer = Mixer(exchange, wires.streams)
    running = False

    def tick(due: float) -> None:
        nonlocal running
        late_by = loop.time() - due
        shell.call(mixer.tick, late_by)
        due += FRAME_SECONDS + (late_by if late_by > CAUGHT_UP_FRAMES * FRAME_SECONDS else 0)
        if running := mixer.busy:
            loop.call_at(due, tick, due)

    def after_turn() -> None:
        nonlocal running
        wires.obey()
        if mixer.busy and not running:
            running = True
            tick(loop.time())

    shell.after_turn.append(after_turn)
