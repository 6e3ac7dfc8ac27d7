"""How people reach a console, and telephones the exchange."""

import ssl
from collections.abc import Callable
from dataclasses import dataclass
from ipaddress import IPv4Network, IPv6Network
from pathlib import Path
from typing import Any

SupervisorOrders = Callable[
    [str, str, bool], list[dict[str, Any]]
]  # command, instance, hold: every status


@dataclass(frozen=True)
class Https:
    host: str
    port: int
    certificate: Path
    key: Path | None = None  # if it is not in the certificate's file

    @property
    def files(self) -> str:
        return " and ".join(str(each) for each in (self.certificate, self.key) if each)

    def context(self) -> ssl.SSLContext:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(self.certificate, self.key, password="")  # never a prompt
        return context


@dataclass(frozen=True)
class WebEndpoints:
    # The consoles' origins. One with no host, like http://:8521, is at whichever host a page is.
    urls: tuple[str, ...] = ()
    proxies: tuple[IPv4Network | IPv6Network, ...] = ()  # believed about a client's address
    https: Https | None = None
    orders: SupervisorOrders | None = None  # to a supervisor of the whole town; it blocks


@dataclass(frozen=True)
class SipEndpoint:
    host: str = "127.0.0.1"
    port: int = 0
    address: str = "127.0.0.1"  # as telephones reach it
    rtp_ports: tuple[int, int] = (0, 0)  # the first and the last; 0 for any that are free
