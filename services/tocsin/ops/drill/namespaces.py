"""Makes a small network of hosts on one Linux machine, whose cables can be pulled.

Each host is a network namespace, joined to a bridge that has a namespace of its own. Nothing is
added to the machine's own network, and no packet can leave. It needs root, and iproute2.
"""

import ctypes
import os
import secrets
import shutil
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

INTERFACE = "eth0"  # Every host has this interface, and `lo`.
PREFIX_LENGTH = 24
COMMAND_SECONDS = 30
_CLONE_NEWNET = 0x40000000
_BRIDGE = "bridge0"


class NamespaceError(OSError):
    """A namespace could not be made or changed. The text says why."""


class NamespaceNetwork:
    """`namespace_network` makes one."""

    def __init__(self, addresses: Mapping[str, str]) -> None:
        self.addresses = dict(addresses)
        self._switch = f"tocsin-{os.getpid()}-{secrets.token_hex(3)}"
        self._ports = {host: f"port{number}" for number, host in enumerate(addresses)}

    def command(self, host: str, *words: str | Path) -> list[str]:
        """Returns a command that runs `words` on the host. It keeps its process id as it does."""
        return [_program(), "netns", "exec", self._namespace(host), *map(str, words)]

    def inside(self, host: str) -> AbstractContextManager[None]:
        return in_namespace(Path("/run/netns", self._namespace(host)))

    def cut(self, host: str, keep_carrier: bool = True) -> None:
        """With `keep_carrier` the host's link stays up, as when the fault is beyond its switch."""
        change = "nomaster" if keep_carrier else "down"
        _ip("-n", self._switch, "link", "set", "dev", self._ports[host], change)

    def mend(self, host: str) -> None:
        _ip("-n", self._switch, "link", "set", "dev", self._ports[host], "master", _BRIDGE, "up")

    def holds(self, host: str, address: str) -> bool:
        """Returns whether the host's interface has this address."""
        listed = _ip("-n", self._namespace(host), "-oneline", "address", "show", "dev", INTERFACE)
        return f" {address}/" in listed

    def ip(self, host: str, *words: str) -> str:
        """Run `ip` on the host, and return what it printed."""
        return _ip("-n", self._namespace(host), *words)

    def build(self, undo: ExitStack) -> None:
        _add_namespace(self._switch, undo)
        _ip("-n", self._switch, "link", "add", "name", _BRIDGE, "up", "type", "bridge")
        for host, address in self.addresses.items():
            _add_namespace(self._namespace(host), undo)
            far_end = "peer", "name", self._ports[host], "netns", self._switch
            self.ip(host, "link", "add", "name", INTERFACE, "type", "veth", *far_end)
            self.ip(host, "address", "add", f"{address}/{PREFIX_LENGTH}", "dev", INTERFACE)
            for interface in ("lo", INTERFACE):
                self.ip(host, "link", "set", "dev", interface, "up")
            self.mend(host)

    def _namespace(self, host: str) -> str:
        return f"{self._switch}-{self._ports[host]}"


@contextmanager
def namespace_network(addresses: Mapping[str, str]) -> Iterator[NamespaceNetwork]:
    """`addresses` gives each host's name and its IPv4 address, all within one /24.

    Stop the processes that you start on the hosts before the block ends.
    """
    with ExitStack() as undo:
        network = NamespaceNetwork(addresses)
        network.build(undo)
        yield network


@contextmanager
def in_namespace(path: Path) -> Iterator[None]:
    """Put this thread on that host. The sockets, threads and processes it makes stay there."""
    with Path("/proc/thread-self/ns/net").open("rb") as home, path.open("rb") as there:
        _enter(there.fileno())
        try:
            yield
        finally:
            _enter(home.fileno())


def why_unavailable() -> str:
    """Returns why no such network can be made here, or "" if one can."""
    try:
        with namespace_network({"trial": "10.0.0.1"}):
            return ""
    except NamespaceError as error:
        return str(error)


def _add_namespace(name: str, undo: ExitStack) -> None:
    def remove() -> None:
        with suppress(NamespaceError):  # The others must still be removed.
            _ip("netns", "delete", name)

    _ip("netns", "add", name)
    undo.callback(remove)


def _enter(namespace: int) -> None:
    if ctypes.CDLL(None, use_errno=True).setns(namespace, _CLONE_NEWNET):
        raise NamespaceError(f"cannot enter a namespace: {os.strerror(ctypes.get_errno())}")


def _program() -> str:
    if found := shutil.which("ip") or shutil.which("ip", path="/usr/sbin:/sbin"):
        return found
    raise NamespaceError("network namespaces need Linux and its `ip`: apt-get install iproute2")


def _ip(*words: str) -> str:
    said = f"`ip {' '.join(words)}`"
    try:
        done = subprocess.run(
            [_program(), *words], capture_output=True, text=True, timeout=COMMAND_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise NamespaceError(f"{said} did not finish in {COMMAND_SECONDS} s") from None
    if done.returncode:
        raise NamespaceError(f"{said} failed (namespaces need root): {done.stderr.strip()}")
    return done.stdout
