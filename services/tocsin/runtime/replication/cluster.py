"""What an instance on one of several machines is told about the others."""

import socket
import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Cluster:
    machine: str  # This is our own machine's name.
    store: tuple[str, ...] = field(repr=False)  # These are etcd's URLs, the nearest first.
    store_tls: ssl.SSLContext | None = None
    prefix: str = "/tocsin/"  # All the town's keys in etcd begin so.
    restarts: int = 0  # The supervisor has started this instance so many times before.

    # Only the machine's agent uses the rest.
    supervisor: socket.socket | None = None  # This is its end of their private line.
    plan_digest: str = ""
    # Each machine's agent, ours too, serves its files at this host and port.
    peers: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    # Both present this machine's certificate, and require one of the same town.
    client_tls: ssl.SSLContext | None = None
    server_tls: ssl.SSLContext | None = None
