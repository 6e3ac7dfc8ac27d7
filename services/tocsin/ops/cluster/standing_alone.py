"""`tocsin stand-alone`: makes the last of a town's machines a town on one machine."""

import json
import shutil
import socket
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from secrets import token_hex
from typing import Any

import tomlkit

from tocsin.ops.cluster import layout as ports
from tocsin.ops.cluster.etcd.command import find_etcd
from tocsin.ops.cluster.etcd.folder import MemberFolder
from tocsin.ops.cluster.etcd.member import EtcdMember
from tocsin.ops.cluster.etcd.outside import outside_store
from tocsin.ops.cluster.etcd.survivor import running_alone
from tocsin.ops.cluster.options import StoreOptions, find_machine, read_secrets
from tocsin.ops.cluster.telephones import machine_sip_endpoint
from tocsin.ops.data.box_ids import load_town
from tocsin.ops.data.folder import SECRETS_FILE, DataDir, write_whole
from tocsin.ops.data.machine_mark import MARK_FILE, marked_machine
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.instances import instances
from tocsin.ops.security.machine_keys import store_prefix
from tocsin.ops.security.machine_tls import machine_tls
from tocsin.plan.loading.document import read_document
from tocsin.runtime.replication.cluster import Cluster
from tocsin.runtime.replication.copies import Copies, CopyState
from tocsin.runtime.replication.etcd import EtcdLog
from tocsin.runtime.replication.folders import JournalFolders
from tocsin.runtime.replication.gateway import EtcdGateway
from tocsin.runtime.replication.log import Log
from tocsin.runtime.storage.journal import read_position, sync_folder
from tocsin.wording import counted, listed

CONNECT_SECONDS = 3.0
STORE_SECONDS = 10.0
OLD_ETCD = "etcd.old"


@dataclass
class SurvivorReport:
    """What became of the journals."""

    applied: int = 0  # So many entries came from the logs.
    gaps: list[str] = field(default_factory=list)  # Each says what is known to be missing.


class Survivor:
    def __init__(
        self, source: Path, data: DataDir, secrets: Path | None, port: int, store: StoreOptions
    ) -> None:
        name = marked_machine(data)
        if name is None:
            raise UsageError(f"{data.path} does not belong to one of several machines; see --data")
        self._source, self._data, self._store = source, data, store
        self._plan = load_town(source, data.path)
        self.machine = find_machine(self._plan, source, name)
        self.others = [each for each in self._plan.machines if each != self.machine]
        self._secrets, self._member = read_secrets(secrets), MemberFolder(data.path)
        self.voted_at = self._member.voted_at()
        if known := self._member.record.peer_url:  # A wrong --port must not hide the others.
            port = EtcdMember.at(known).port - ports.ETCD
        self._layout = ports.Layout(self._plan, port)
        self.plan_file = source.with_stem(f"{source.stem}-alone")

    def stand_alone(self, confirm: Callable[[], None]) -> SurvivorReport:
        """Each step can be repeated, and the folder is a machine's until the last."""
        try:
            with self._data.claim("; note the calls that it shows, and stop it first"):
                self._check_alone()
                confirm()
                write_whole(self.plan_file, self._plan_alone(), 0o600)
                recovery = self._catch_up()
                self._leave()
        except OSError as error:
            raise OpsError(f"cannot make {self._data.path} a town of its own: {error}") from None
        return recovery

    def _check_alone(self) -> None:
        offsets = ports.CONSOLE, ports.BUS_CLIENTS, ports.ETCD
        with ThreadPoolExecutor(len(self.others) * len(offsets)) as pool:
            tries = [
                (each.name, pool.submit(_answers, each.address, self._layout.first + offset))
                for each in self.others
                for offset in offsets
            ]
        if alive := {name for name, answers in tries if answers.result()}:
            raise OpsError(
                f"other machines still answer: {listed(sorted(alive))}. Start this one again, and "
                "they carry on together. If too few are left with their data, stop them all first"
            )

    def _plan_alone(self) -> str:
        """Telephones go on calling this machine's address, at the same port."""
        keys: Any = tomlkit.parse(read_document(self._source).text)
        del keys["machine"]
        if telephony := self._plan.telephones:
            sip = keys.setdefault("sip", {})
            sip.pop("floating", None)
            sip["listen"] = self.machine.address
            sip["port"] = machine_sip_endpoint(telephony, self.machine, self._layout).port
        return tomlkit.dumps(keys)

    def _catch_up(self) -> SurvivorReport:
        names = [each.name for each in instances(self._plan) if each.name not in self._plan.pinned]
        recovery = SurvivorReport()
        try:
            with self._log() as log:
                catch_up(log, self._data.path, names, recovery)
        except OSError as error:
            recovery.gaps.append(f"the logs could not be read to their ends: {error}")
        return recovery

    @contextmanager
    def _log(self) -> Iterator[Log]:
        secret, machine = self._secrets.bus_token, self.machine
        with ExitStack() as stack:
            if self._store.urls is not None:
                outside = outside_store(self._store.urls, store_prefix(secret))
                cluster = Cluster(machine.name, outside.urls, outside.tls, outside.prefix)
            elif self._member.has_data:
                tls = machine_tls(secret, machine.name, machine.address)
                me = EtcdMember(machine.name, machine.address, self._layout.first + ports.ETCD)
                binary = find_etcd(self._store.etcd)
                stack.enter_context(running_alone(binary, me, tls, self._member))
                cluster = Cluster(machine.name, (me.client_url,), tls.client_context())
            else:
                raise OSError("this machine has no data of etcd's")
            gateway = EtcdGateway(cluster.store, cluster.store_tls, STORE_SECONDS)
            yield EtcdLog(stack.enter_context(closing(gateway)), cluster.prefix)

    def _leave(self) -> None:
        """A new bus secret shuts out a lost machine that turns up. The API token stays."""
        folder, renewed = self._data.path, replace(self._secrets, bus_token=token_hex(24))
        self._data.write_private(SECRETS_FILE, json.dumps(asdict(renewed)))
        if self._member.path.exists():
            shutil.rmtree(folder / OLD_ETCD, ignore_errors=True)
            self._member.path.rename(folder / OLD_ETCD)
        (folder / MARK_FILE).unlink()
        sync_folder(folder)


def catch_up(log: Log, data: Path, names: list[str], recovery: SurvivorReport) -> None:
    """Apply to each journal what its log holds beyond it, as the machine's agent would have."""
    heads = {name: head for name, head in log.overview().heads.items() if name in names}
    before = {name: read_position(data / name).index for name in heads}
    folders = JournalFolders(data, data, lambda *_: None)
    copies = Copies(folders)
    try:
        found = copies.follow(log, heads)
        while any(each.state is CopyState.CATCHING_UP for each in found.values()):
            found = copies.follow(log, heads)
        for name, (state, position, cause) in found.items():
            last = heads[name].position
            if position is None:
                recovery.gaps.append(f"{name}'s journal cannot be used: {cause}")
                continue
            folders.synced(name)
            recovery.applied += position.index - before[name]
            # An owner stores a commit once a majority has it, which its own member may not know.
            ahead = position.identity == last.identity and position.index > last.index
            if state is CopyState.NEEDS_SEED:
                lacking = counted(last.index - position.index, "change")
                recovery.gaps.append(f"{name}'s journal lacks its last {lacking}")
            elif state is CopyState.STRAY and not ahead:
                recovery.gaps.append(f"{name}'s journal is not a copy of the town's")
    finally:
        copies.release(heads)


def _answers(address: str, port: int) -> bool:
    """Even a frozen machine's kernel accepts a connection."""
    with suppress(OSError), socket.create_connection((address, port), CONNECT_SECONDS):
        return True
    return False
