"""Ports that stay an instance's own through its restarts."""

import socket
from contextlib import ExitStack

from tocsin.ops.errors import OpsError
from tocsin.wording import listed

HOST, EVERYWHERE = "127.0.0.1", "0.0.0.0"


def reserve(names: list[str], first: int, stack: ExitStack) -> dict[str, int]:
    """A port for each name: `first` and those after it where free, or with 0 any free ones.

    A socket that is bound but not listening keeps the kernel from giving the port away, yet lets
    the child bind it too, and refuses connections at once while the child is down.
    """
    ports = {}
    for offset, name in enumerate(names):
        holder = stack.enter_context(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            holder.bind((HOST, first and first + offset))
        except (OSError, OverflowError) as error:
            if not offset:
                raise OpsError(f"cannot use port {first}: {error}; try --port") from None
            holder.bind((HOST, 0))
        ports[name] = holder.getsockname()[1]
    return ports


def moved(ports: dict[str, int], first: int) -> list[str]:
    """A warning if any is not where a bookmark or a scraper would look for it."""
    wanted = {name: first + offset for offset, name in enumerate(ports)}
    told = [
        f"{name} is on {port}, not {wanted[name]}"
        for name, port in ports.items()
        if port != wanted[name]
    ]
    return [f"some ports are taken, so {listed(told, most=5)}"] if first and told else []
