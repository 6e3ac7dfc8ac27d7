"""`tocsin up --machines`: several machines on one host, to try a town that can lose one."""

import os
import random
import selectors
import shlex
import signal
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import tomlkit

from tocsin.ops.cluster.etcd.command import find_etcd
from tocsin.ops.cluster.layout import RANGE, Layout
from tocsin.ops.cluster.machine import up_machine
from tocsin.ops.cluster.options import StoreOptions, check_options
from tocsin.ops.data.box_ids import load_town
from tocsin.ops.data.folder import DataDir, Run, write_whole
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.instances import instances, no_such_instance
from tocsin.ops.render.bundle import PLAN_FILE, bundle, ids_file
from tocsin.ops.security.folders import write_secrets
from tocsin.ops.supervisor import control
from tocsin.ops.supervisor.foreground import in_foreground, say, show, take_orders, using_folder
from tocsin.ops.supervisor.forking import fork
from tocsin.ops.supervisor.readiness import RunFile, announce
from tocsin.ops.supervisor.restarts import STOP_SECONDS, TICK_SECONDS, how_it_ended
from tocsin.ops.supervisor.up import UpOptions
from tocsin.plan.load import build_plan, load_plan
from tocsin.plan.loading.document import read_document
from tocsin.plan.model.machines import Machine
from tocsin.plan.model.plan import Plan

MACHINES = [Machine(name, f"127.0.0.{11 + number}") for number, name in enumerate("abcde")]
STATUS_SECONDS = 1.0  # All five may be frozen, and the caller of `status` waits only for six.
MAX_LINE_BYTES = 4096
FREE_PORTS = range(21_000, 32_000, RANGE)  # With --port 0, a free one of these is picked.


def up_on_loopback(source: Path, count: int, options: UpOptions, store: StoreOptions) -> None:
    """Returns on SIGINT, SIGTERM or SIGHUP, with every machine ended."""
    if count not in (3, 5):
        raise UsageError("--machines takes 3 or 5, so that most of them are left when one is lost")
    if options.front.https:
        raise UsageError("--machines runs on loopback alone, so it takes no --https")
    check_options(options, store)
    if store.urls is None:
        find_etcd(store.etcd)
    data = DataDir(options.data)
    with in_foreground(data) as (stack, selector, stop):
        with using_folder(data):
            plan_file = _copy_plan(source, MACHINES[:count], data)
        plan, secrets = load_plan(plan_file), data.path / "secrets"
        write_secrets(secrets, instances(plan), tls=False)
        own = replace(options, port=_first_port(plan, options.port), plan_file=None)
        machines = []
        for name in (each.name for each in plan.machines):
            its = replace(own, data=data.path / name, show_link=False)
            main = partial(up_machine, plan_file, name, secrets, its, store)
            machines.append(LoopbackMachine(name, DataDir(its.data), main, selector))
        town = LoopbackTown(plan, machines, data, options.show_link)
        stack.callback(town.stop)
        take_orders(town.obey, data, selector, stack)
        for machine in machines:
            machine.start()
        while not stop:
            for key, _ in selector.select(TICK_SECONDS):
                key.data()
            town.step()
        say("stopping")


def _copy_plan(source: Path, machines: Sequence[Machine], data: DataDir) -> Path:
    """Write the plan with these machines in place of any that it has, and copy its lists."""
    folder, document = data.path / "plan", read_document(source)
    if source.resolve().parent == folder.resolve():
        raise UsageError(f"{folder} is written afresh at each start; name a plan outside it")
    ids = load_town(source, data.path / machines[0].name).box_ids
    build_plan(document, ids)  # This notes where its lists are.
    files = bundle(document, on_this_host=True) | ids_file(ids)
    keys = with_machines(files[PLAN_FILE], machines)
    head = "# `tocsin up --machines` writes this copy at each start, so edit the original.\n"
    files[PLAN_FILE] = (head + tomlkit.dumps(keys)).encode()
    folder.mkdir(mode=0o700, exist_ok=True)
    for name, content in files.items():
        write_whole(folder / name, content, 0o600)
    return folder / PLAN_FILE


def with_machines(plan: bytes, machines: Sequence[Machine]) -> dict[str, Any]:
    """A plan's keys, with these machines in place of any that it has."""
    keys = tomlkit.parse(plan).unwrap()
    keys["machine"] = [{"name": each.name, "address": each.address} for each in machines]
    for key in ("listen", "address", "floating"):  # They name addresses of real machines.
        keys.get("sip", {}).pop(key, None)
    return keys


def _first_port(plan: Plan, wanted: int) -> int:
    for first in [wanted] if wanted else random.sample(FREE_PORTS, len(FREE_PORTS)):
        layout = Layout(plan, first)
        try:
            with ExitStack() as trial:
                for machine in plan.machines:
                    layout.reserve(machine, trial)
        except OpsError:
            if wanted:
                raise
        else:
            return first
    raise OpsError(f"found no {RANGE} free ports in a row; name the first with --port")


class LoopbackMachine:
    """One machine's supervisor, whose output we pass on under its name."""

    def __init__(
        self, name: str, data: DataDir, main: Callable[[], None], selector: selectors.BaseSelector
    ) -> None:
        self.name, self.data, self._main, self._selector = name, data, main, selector
        self.pid: int | None = None

    def start(self) -> None:
        self.data.remove_run()
        ours, its = socket.socketpair()

        def main() -> None:
            for stream in (1, 2):
                os.dup2(its.fileno(), stream)
            self._main()

        with its:
            self.pid = fork(f"tocsin-{self.name}", main, [its.fileno()])
        self._selector.register(ours, selectors.EVENT_READ, partial(self._show, ours, bytearray()))

    def signal(self, number: signal.Signals) -> None:
        if self.pid is not None:
            os.kill(self.pid, number)

    def reap(self) -> str:
        """How it ended, if it has just done so."""
        if self.pid is None or not (found := os.waitpid(self.pid, os.WNOHANG))[0]:
            return ""
        self.pid = None
        return how_it_ended(os.waitstatus_to_exitcode(found[1]))

    def run(self) -> Run | None:
        with suppress(OpsError):
            return self.data.read_run() if self.pid else None
        return None

    def status(self) -> list[dict[str, Any]]:
        with suppress(OpsError):
            return control.order(self.data, "status", seconds=STATUS_SECONDS) if self.pid else []
        return []

    def _show(self, output: socket.socket, unshown: bytearray) -> None:
        unshown += (more := output.recv(MAX_LINE_BYTES))
        *lines, rest = unshown.split(b"\n")
        unshown[:] = rest[:MAX_LINE_BYTES]
        for line in lines:
            show(f"{self.name} | {line[: MAX_LINE_BYTES // 2].decode(errors='replace')}")
        if not more:
            self._selector.unregister(output)
            output.close()


class LoopbackTown:
    """It restarts no machine, since the point is to see the others carry on."""

    def __init__(
        self, plan: Plan, machines: Sequence[LoopbackMachine], data: DataDir, show_link: bool
    ) -> None:
        self._plan, self._data, self._show_link = plan, data, show_link
        self._machines = {each.name: each for each in machines}
        self._run_file, self._ready = RunFile(data), False
        self._where = f"--data {shlex.quote(str(data.path))}"

    def step(self) -> None:
        for name, machine in self._machines.items():
            if how := machine.reap():
                if not self._ready and how.startswith("exited"):
                    raise OpsError(f"machine {name} could not start: it {how}")
                revive = f"tocsin revive {name} {self._where}"
                say(f"machine {name} {how}, and stays down; `{revive}` brings it back")
        runs = [run for each in self._machines.values() if (run := each.run())]
        if not (runs and (self._ready or len(runs) == len(self._machines))):
            return
        run = replace(runs[0], urls=sorted(runs[0].urls), console=runs[0].urls[0])
        self._run_file.write(run)
        if not self._ready:
            self._ready = True
            announce(self._plan, f"{len(runs)} machines", self._data, run, self._show_link)
            say(f"To lose a machine, use the System page or `tocsin kill b {self._where}`")

    def obey(self, order: control.Order) -> list[dict[str, Any]]:
        command, name = order["command"], order["name"]
        if command != "status" and name in self._machines:
            self._order_machine(command, self._machines[name])
        elif command != "status":
            rows = self._status()
            if not (named := [row for row in rows if row["name"] == name]):
                raise no_such_instance(name, [*self._machines, *(row["name"] for row in rows)])
            # One that is held on a machine runs on another meanwhile.
            named.sort(key=lambda row: row["state"] == "held")
            for row in named if command == "revive" else named[:1]:
                try:
                    control.order(self._machines[row["machine"]].data, command, name, order["hold"])
                except OpsError as error:
                    raise UsageError(str(error)) from None
        return self._status()

    def stop(self) -> None:
        for number in (signal.SIGTERM, signal.SIGKILL):
            for machine in self._machines.values():
                machine.signal(number)
            self._wait(list(self._machines.values()), 4 * STOP_SECONDS)

    def _status(self) -> list[dict[str, Any]]:
        return [row for machine in self._machines.values() for row in machine.status()]

    def _order_machine(self, command: str, machine: LoopbackMachine) -> None:
        if command == "kill":
            machine.signal(signal.SIGKILL)  # The kernel then kills all that it started.
        elif command != "revive":
            raise UsageError("a whole machine can be killed and revived, and no more")
        elif machine.pid is None:
            machine.start()

    @staticmethod
    def _wait(machines: Sequence[LoopbackMachine], seconds: float) -> None:
        give_up = time.monotonic() + seconds
        while any(each.pid for each in machines) and time.monotonic() < give_up:
            time.sleep(0.01)
            for machine in machines:
                machine.reap()
