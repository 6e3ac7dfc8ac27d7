"""Where people reach a console, and where telephones reach the exchange."""

import socket
import ssl
from collections.abc import Callable
from dataclasses import dataclass
from ipaddress import IPv4Network, IPv6Network
from pathlib import Path
from typing import Any

# It takes a command, an instance and whether to hold it, and returns every instance's status.
SupervisorOrders = Callable[[str, str, bool], list[dict[str, Any]]]
IP_FREEBIND = 15  # Python does not name this option of Linux's.


def floating_listener(address: str, port: int) -> socket.socket:
    """It is bound to an address that may have yet to arrive on this machine."""
    listener = socket.socket()
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.setsockopt(socket.IPPROTO_IP, IP_FREEBIND, 1)
        listener.bind((address, port))
        listener.listen()
    except OSError:
        listener.close()
        raise
    return listener


@dataclass(frozen=True)
class Https:
    host: str
    port: int
    certificate: Path
    key: Path | None = None  # Without this, the key is in the certificate's file.

    @property
    def files(self) -> str:
        return " and ".join(str(each) for each in (self.certificate, self.key) if each)

    def context(self) -> ssl.SSLContext:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(self.certificate, self.key, password="")  # It must never prompt.
        return context


@dataclass(frozen=True)
class WebEndpoints:
    # These are the consoles' origins. One with no host, like http://:8521, is on the page's host.
    urls: tuple[str, ...] = ()
    proxies: tuple[IPv4Network | IPv6Network, ...] = ()  # These may name a client's address.
    https: Https | None = None
    orders: SupervisorOrders | None = None  # It blocks. Only `tocsin up` gives one.
    floating: str = ""  # It also listens at this address, whenever its machine has that.


@dataclass(frozen=True)
class SipEndpoint:
    host: str = "127.0.0.1"
    port: int = 0
    address: str = "127.0.0.1"  # Telephones reach it at this address.
    rtp_ports: tuple[int, int] = (0, 0)  # The range is inclusive, and 0 means any free port.
