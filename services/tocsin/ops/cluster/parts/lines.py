"""The lines between a machine's parts and its agent, which meet in the agent's container.

Each part's folder has a socket. So a part can speak only for itself, and needs no network for it.
The agent hears one supervisor, as it does under `tocsin up`. In a roll, a part of the new release
speaks to an agent of the old.

Each message begins with the fingerprint of its sender's secrets. A copy that waits calls no bus, so
nothing else would show that it has the wrong ones until it had to take over.
"""

import selectors
import socket
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from google.protobuf.message import DecodeError

from tocsin.ops.cluster.agent_line import MAX_AT_ONCE, AgentLine, SupervisorLine
from tocsin.ops.cluster.buses import server_name
from tocsin.ops.cluster.etcd.child import ETCD
from tocsin.ops.cluster.parts.catalogue import Part
from tocsin.ops.supervisor.control import socket_address
from tocsin.runtime.supervisor_line import MAX_MESSAGE_BYTES
from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.wire.machines import OTHER_SECRETS
from tocsin.wire.machines_pb2 import Assignment, MachineOrder, MachineProcess, Processes

SOCKET = "machine.sock"
KIND = socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK
TELL_SECONDS = 0.5  # A town has a hundred parts, and most only wait, so they say little.
SILENT_SECONDS = 3.0  # A part that has said nothing for so long is frozen.
LISTEN_SECONDS = 1.0


class PartLine(SupervisorLine):
    """A part's end. It calls again whenever the agent's container has been replaced."""

    tell_seconds = TELL_SECONDS

    def __init__(self, folder: Path, fingerprint: str) -> None:
        super().__init__()
        self._folder, self._lead = folder, fingerprint.encode()
        self.has_other_secrets = False
        self._socket: socket.socket | None = None

    @property
    def joined(self) -> bool:
        return self._socket is not None

    def listen(self, selector: selectors.BaseSelector, hear: Callable[[], object]) -> None:
        self._selector, self._hear = selector, hear

    def close(self) -> None:
        if self._socket:
            self._selector.unregister(self._socket)
            self._socket.close()
            self._socket = None

    def _receive(self) -> bytes:
        try:
            if self._socket and (message := self._socket.recv(MAX_MESSAGE_BYTES)):
                self.has_other_secrets = not message.startswith(self._lead)
                return b"" if self.has_other_secrets else message.removeprefix(self._lead)
        except ConnectionError:
            pass
        self.close()
        raise BlockingIOError

    def _send(self, message: Processes) -> None:
        if not self._socket:
            self._socket = socket.socket(socket.AF_UNIX, KIND)
            self._selector.register(self._socket, selectors.EVENT_READ, self._hear)
            try:
                with socket_address(self._folder, SOCKET) as address:
                    self._socket.connect(address)
            except OSError:
                self.close()
                raise
        self._socket.send(self._lead + message.SerializeToString())


class _PartSocket:
    """The other end of one part's line."""

    def __init__(
        self,
        part: Part,
        data: Path,
        fingerprint: str,
        selector: selectors.BaseSelector,
        hear: Callable[["_PartSocket", Processes], object],
    ) -> None:
        self.part, self._folder, self._lead = part, data / part.folder, fingerprint.encode()
        self._selector, self._hear = selector, hear
        self.has_other_secrets = False
        self._server: socket.socket | None = None
        self._socket: socket.socket | None = None
        self._last = Processes()
        self._heard_at = 0.0
        self._told: Assignment | None = None

    @property
    def said(self) -> Processes | None:
        """What it last said, unless it has gone or is silent."""
        heard = self._socket and time.monotonic() - self._heard_at < SILENT_SECONDS
        return self._last if heard else None

    def listen(self) -> None:
        """A disk that has failed, or a folder that was emptied, is tried again."""
        path = self._folder / SOCKET
        with suppress(OSError):
            if self._socket or (self._server and path.exists()):
                return
            self.close()
            self._folder.mkdir(mode=0o700, exist_ok=True)
            path.unlink(missing_ok=True)
            self._server = server = socket.socket(socket.AF_UNIX, KIND)
            self._selector.register(server, selectors.EVENT_READ, partial(self._accept, server))
            with socket_address(self._folder, SOCKET) as address:
                server.bind(address)
            path.chmod(0o600)
            server.listen()

    def assign(self, town: Assignment) -> None:
        name = self.part.name
        own = Assignment(known=town.known, run=[name] * (name in town.run))
        if name in town.owners:
            own.owners[name] = town.owners[name]
        if own != self._told and not self.has_other_secrets and self.send(own):
            self._told = own

    def send(self, message: Assignment) -> bool:
        said = self._lead + message.SerializeToString(deterministic=True)
        with suppress(OSError):
            return bool(self._socket and self._socket.send(said))
        return False

    def close(self) -> None:
        for each in filter(None, (self._socket, self._server)):
            self._drop(each)
        self._socket = self._server = None

    def _accept(self, server: socket.socket) -> None:
        with suppress(OSError):
            caller = server.accept()[0]
            if self._socket:
                self._drop(self._socket)
            caller.setblocking(False)
            self._socket, self._heard_at, self._told = caller, 0.0, None
            self._selector.register(caller, selectors.EVENT_READ, partial(self._read, caller))

    def _read(self, caller: socket.socket) -> None:
        if caller is not self._socket:
            return
        with suppress(ConnectionError, DecodeError):
            for _ in range(MAX_AT_ONCE):
                try:
                    message = caller.recv(MAX_MESSAGE_BYTES)
                except BlockingIOError:
                    return
                if not message:
                    break
                self.has_other_secrets = not message.startswith(self._lead)
                if self.has_other_secrets:
                    self.send(Assignment())
                    continue
                self._last = Processes.FromString(message.removeprefix(self._lead))
                self._heard_at = time.monotonic()
                self._hear(self, self._last)
            else:
                return
        self._drop(caller)
        self._socket, self.has_other_secrets = None, False

    def _drop(self, each: socket.socket) -> None:
        self._selector.unregister(each)
        each.close()


class PartsLine(AgentLine):
    """The agent's line, which also carries all that is said by and to the other parts."""

    def __init__(
        self, parts: Iterable[Part], data: Path, fingerprint: str, selector: selectors.BaseSelector
    ) -> None:
        super().__init__()
        self._sockets = {
            part.name: _PartSocket(part, data, fingerprint, selector, self._hear_part)
            for part in parts
        }
        self._town = Assignment()
        self._resetters = BoundedMap[_PartSocket]()
        self._listened_at = 0.0

    def close(self) -> None:
        super().close()
        for end in self._sockets.values():
            end.close()

    def rows(self) -> Iterator[tuple[Part, MachineProcess]]:
        """A part that waits has no row. One that is missing could not take over, and says so."""
        for name, end in self._sockets.items():
            state = OTHER_SECRETS if end.has_other_secrets else "missing"
            missing = MachineProcess(name=name, state=state, failing=True, missing=True)
            said = end.said
            for row in [missing] if said is None else said.processes:
                if row.name == name:
                    yield end.part, row

    def tell(self, processes: Sequence[MachineProcess], store_ready: bool) -> None:
        if listen := time.monotonic() - self._listened_at >= LISTEN_SECONDS:
            self._listened_at = time.monotonic()
        for end in self._sockets.values():
            if listen:
                end.listen()
            if end.part.kind == ETCD:
                store_ready = bool((said := end.said) and said.store_ready)
        self._next.in_parts = True
        super().tell([*processes, *(row for _, row in self.rows())], store_ready)

    def assignments(self) -> Iterator[Assignment]:
        for town in super().assignments():
            for done in town.answers:
                if end := self._resetters.get(done.request):
                    end.send(Assignment(answers=[done]))
            ours = [order for order in town.orders if not self._pass_on(order)]
            del town.orders[:]
            town.orders.extend(ours)
            if town.known:
                self._town = town
                for end in self._sockets.values():
                    end.assign(town)
            yield town

    def _pass_on(self, order: MachineOrder) -> bool:
        """Returns false for an order that is about the agent itself."""
        for name, end in self._sockets.items():
            if name in (order.name, server_name(order.name, end.part.machine)):
                if end.said is None or not end.send(Assignment(orders=[order])):
                    self.answer(order.request, f"the container of {name} is not running")
                return True
        return False

    def _hear_part(self, end: _PartSocket, message: Processes) -> None:
        end.assign(self._town)
        self._next.answers.extend(message.answers[:MAX_AT_ONCE])
        for order in message.resets[:1]:
            self._resetters.set(order.request, end)
            self._next.resets.add(request=order.request, command="reset", name=order.name)
