"""A real town on several machines, each a `tocsin up --machine` on a loopback address of its own.

    with Machines(tmp_path) as town:
        lost = town.where("line-group-north")
        lost.kill()
        town.wait_for(town.lift("1001"), state="ringing")
        lost.wipe()
        lost.start()
        town.wait_until_in_step()

`Machines` has all of `Town`'s API, through the console of any machine that is running. So has each
`Machine`, through its own.
"""

import json
import os
import random
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import tomlkit

from tests.system.towns.town import TOCSIN, Town, until
from tocsin.ops.data.folder import DataDir
from tocsin.ops.drill.machines.hosts import family, has_ended
from tocsin.ops.errors import OpsError
from tocsin.ops.instances import instances
from tocsin.ops.render.bundle import PLAN_FILE, bundle
from tocsin.ops.security.folders import write_secrets
from tocsin.ops.supervisor import control
from tocsin.plan.load import build_plan, load_plan
from tocsin.plan.loading.document import read_document

PORT = 18_600
PATIENCE = 90
BOXES = [*map(str, range(1001, 1021))]
SMALL_PLAN = """\
name = "Smallville"
simulate = true

[[headquarters]]
name = "fire"
service = "fire"
positions = ["fire-1", "fire-2"]

[[direct_lines]]
name = "north"
boxes = "north.csv"
headquarters = ["fire"]
"""
# A busy host is not taken for a lost machine. `Machines(timers={})` has the defaults instead.
TIMERS = {
    "machine_beat": 0.3,
    "machine_takeover": 2.5,
    "machine_settle": 2,
    "disk_stall": 3,
    "delayed_answer": 3600,
    "hung": 120,
}


def loopback_addresses(count):
    """No other process picks the same, since they begin with our process id."""
    pid = os.getpid() % (250 * 250)
    first = next(_blocks) % 40 * 6 + 2
    return [f"127.{pid // 250 + 1}.{pid % 250}.{first + number}" for number in range(count)]


_blocks = iter(range(random.randrange(40), 10**6))


def write_plan(folder, addresses, plan=None, timers=TIMERS):
    """Copy a plan, given as a path or as text, with these machines. Its own timers win."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / PLAN_FILE
    if isinstance(plan, Path):
        build_plan(document := read_document(plan))
        for name, content in bundle(document).items():
            (folder / name).write_bytes(content)
    else:
        rows = "".join(f"{box},Corner {n} of north\n" for n, box in enumerate(BOXES))
        (folder / "north.csv").write_text(f"id,location\n{rows}")
        path.write_text(plan or SMALL_PLAN)
    keys = tomlkit.parse(path.read_text()).unwrap()
    keys["timers"] = timers | keys.get("timers", {})
    keys["machine"] = [{"name": n, "address": a} for n, a in zip("abcde", addresses, strict=False)]
    path.write_text(tomlkit.dumps(keys))
    return path


class Machine(Town):
    def __init__(self, town, name, address):
        super().__init__(town.folder, data=town.folder / name)
        self.name, self.address = name, address
        self.output = town.folder / f"up-{name}.log"
        # A test may change any of these before a start. `prefix` goes before the command.
        self.plan, self.secrets, self.port = town.plan, town.secrets, town.port
        self.options, self.prefix = list(town.options), []
        self.token, self.frozen = town.token, False

    def __repr__(self):
        return f"machine {self.name}"

    @property
    def url(self):
        return f"http://{self.address}:{self.port}"

    @property
    def urls(self):
        return [self.url]

    @property
    def running(self):
        return bool(self.process) and self.process.poll() is None and not self.frozen

    @property
    def arguments(self):
        where = "--secrets", self.secrets, "--data", self.data, "--port", self.port
        return [*map(str, ("up", self.plan, "--machine", self.name, *where, *self.options))]

    def start(self, wait=True):
        (self.data / "run.json").unlink(missing_ok=True)
        with self.output.open("a") as output:
            command = [*self.prefix, TOCSIN, *self.arguments]
            self.process = subprocess.Popen(command, stdout=output, stderr=output)
        if wait:
            self.wait_until_ready()

    def wait_until_ready(self):
        run = self.data / "run.json"
        with suppress(AssertionError):
            until(lambda: run.exists() or self.process.poll() is not None, seconds=PATIENCE)
        assert run.exists(), f"{self} is not ready:\n{self.output.read_text()}"
        return json.loads(run.read_text())

    def stop(self):
        if self.frozen:
            self.kill()
        super().stop()

    def pids(self):
        return family(self.process.pid) if self.process and self.process.poll() is None else []

    def kill(self):
        """Pull its plug: every process dies at once."""
        pids = self._signal(signal.SIGKILL)
        self.process.wait()
        self.frozen = False
        until(lambda: all(map(has_ended, pids)), f"the end of {self}")

    def freeze(self):
        self._signal(signal.SIGSTOP)
        self._signal(signal.SIGSTOP)  # This catches any that was being started meanwhile.
        self.frozen = True

    def thaw(self):
        self._signal(signal.SIGCONT, parents_first=False)
        self.frozen = False

    def wipe(self):
        assert not self.pids(), "kill it first"
        shutil.rmtree(self.data)

    def copy_disk(self):
        """Copy its data folder as a snapshot would, and return the copy for `put_back`."""
        copy = self.data.with_name(f"{self.name}-copy-{random.getrandbits(32):08x}")
        if was_running := self.running:
            self.freeze()
        try:
            shutil.copytree(self.data, copy, ignore=shutil.ignore_patterns("*.sock", "run.json"))
        finally:
            if was_running:
                self.thaw()
        return copy

    def put_back(self, copy):
        self.wipe()
        shutil.copytree(copy, self.data)

    def status(self):
        """By name. A machine that is not running has no rows."""
        with suppress(OpsError):
            return super().status() if self.running else {}
        return {}

    def order(self, command, name, hold=False):
        return control.order(DataDir(self.data), command, name, hold)

    def _signal(self, number, parents_first=True):
        pids = self.pids()
        for pid in pids if parents_first else reversed(pids):
            with suppress(ProcessLookupError):
                os.kill(pid, number)
        return pids


class Machines(Town):
    def __init__(
        self, folder, plan=None, count=3, timers=TIMERS, options=(), addresses=None, port=PORT
    ):
        """`plan` is any plan's path, or its text, which may name north.csv. Nothing starts yet."""
        self.folder, self.options, self.port = folder, options, port
        addresses = addresses or loopback_addresses(count)
        self.plan = write_plan(folder / "plan", addresses, plan, timers)
        self.secrets, loaded = folder / "secrets", load_plan(self.plan)
        self.instances = [each.name for each in instances(loaded)]
        self.moving = [name for name in self.instances if name not in loaded.pinned]
        write_secrets(self.secrets, instances(loaded), tls=False)
        self.token = DataDir(self.secrets / "root").secrets().token
        self.machines = [Machine(self, each.name, each.address) for each in loaded.machines]

    def __iter__(self):
        return iter(self.machines)

    def __getitem__(self, name):
        return next(each for each in self if each.name == name)

    @property
    def live(self):
        return [each for each in self if each.running]

    @property
    def urls(self):
        return [each.url for each in self.live]

    @property
    def data(self):
        return self.live[0].data

    def start(self):
        for machine in self:
            machine.start(wait=False)
        for machine in self:
            machine.wait_until_ready()

    def stop(self):
        """This kills them, which is quicker than a tidy stop."""
        for machine in self:
            if machine.pids():
                machine.kill()

    def status(self):
        """The rows of every running machine by name, preferring a row that is up."""
        rows = [row for machine in self.live for row in machine.status().values()]
        return {row["name"]: row for row in sorted(rows, key=lambda row: row["up"])}

    def where(self, name, other_than=None):
        """The machine on which an instance is up, once there is one."""

        def found():
            machines = (each for each in self.live if each is not other_than)
            return next((m for m in machines if m.status().get(name, {}).get("up")), None)

        return until(found, f"{name} to be up on a machine", PATIENCE)

    def wait_until_whole(self):
        """Until every instance that moves is up on a running machine."""

        def whole():
            rows = self.status()
            return all(rows.get(name, {}).get("up") for name in self.moving)

        until(whole, "every service", PATIENCE)

    def wait_until_in_step(self, *machines):
        """Until these machines, or all that are running, could take over."""
        wanted = {each.name for each in machines or self.live}

        def in_step(console):
            with suppress(OSError):
                status, rows = console.request("GET", "/machines")
                return status == 200 and wanted <= {r["name"] for r in rows if r["in_step"]}

        until(lambda: all(map(in_step, self.live)), f"{sorted(wanted)} in step", PATIENCE)

    def request(self, method, path, body=None):
        """A machine that is starting has no console yet, so the next is tried."""
        *first, last = self.live
        for machine in first:
            if (machine.data / "run.json").exists():
                with suppress(ConnectionRefusedError):
                    return machine.request(method, path, body)
        return last.request(method, path, body)

    def handler_errors(self):
        return [line for machine in self for line in machine.handler_errors()]
