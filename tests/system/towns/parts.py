"""A town whose machines are in parts, as in containers, but on loopback addresses.

Each machine has one launcher, which stands for its container engine. It imports Tocsin once and
forks a `tocsin part` for each name that it is sent, which saves a minute of imports.
"""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from functools import partial

from tests import ROOT
from tests.system.towns.machines import PATIENCE, Machine, Machines
from tests.system.towns.town import TOCSIN, until
from tocsin.ops.cluster.layout import Layout
from tocsin.ops.cluster.parts import probes
from tocsin.ops.cluster.parts.catalogue import machine_parts
from tocsin.ops.data.folder import DataDir
from tocsin.ops.drill.machines.hosts import has_ended
from tocsin.ops.errors import OpsError
from tocsin.ops.supervisor import control
from tocsin.plan.load import load_plan


class PartedMachine(Machine):
    def __init__(self, town, name, address):
        super().__init__(town, name, address)
        listed = machine_parts(Layout(load_plan(self.plan), self.port), name, with_etcd=True)
        self.parts = {each.name: each for each in listed}
        self.agent = listed[0].name
        self.disk, self._own = self.data, town.folder / f"{name}-parts"
        self.data = self._own / self.agent

    def start(self, wait=True):
        self.disk.mkdir(exist_ok=True)
        command = sys.executable, "-m", __name__
        with self.output.open("a") as output:
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=output, stderr=output, text=True, cwd=ROOT
            )
        for name in self.parts:
            self.start_part(name)
        if wait:
            self.wait_until_ready()

    def start_part(self, name, secrets=None):
        shutil.rmtree(own := self._own / name, ignore_errors=True)
        own.mkdir(parents=True)
        where = "--machine-data", self.disk, "--data", own, "--port", self.port
        secrets = "--secrets", (secrets or self.secrets) / self.parts[name].holder
        line = own, "part", name, self.plan, "--machine", self.name, *where, *secrets
        print(*line, sep="\t", file=self.process.stdin, flush=True)

    def signal_part(self, name, number):
        """A supervisor's child dies with it, but does not freeze with it."""
        pid = int((self._own / name / "pid").read_text())
        os.kill(pid, number)
        if number in (signal.SIGKILL, signal.SIGTERM):
            until(lambda: has_ended(pid), f"the end of {name}")

    def probe(self, name, route=probes.READY):
        """What is wrong with a part, as `tocsin-probe` prints it."""
        command = f"{TOCSIN}-probe", self._own / name / probes.SOCKET, route
        return subprocess.run(command, capture_output=True, text=True).stderr.strip()

    def wait_until_ready(self):
        """One yes ends the wait, since late news of another machine may take it back briefly."""
        with suppress(AssertionError):
            until(lambda: not self.probe(self.agent, probes.TOWN), seconds=PATIENCE, pause=0.3)
            return
        raise AssertionError(self.probe(self.agent, probes.TOWN) + self.output.read_text())

    def order(self, command, name, hold=False):
        return control.order(DataDir(self._own / name), command, name, hold)

    def wipe(self):
        assert not self.pids(), "kill it first"
        shutil.rmtree(self.disk)

    def handler_errors(self):
        lines = self.output.read_text().splitlines()
        return [line for line in lines if "Traceback" in line or "refused us" in line]


class PartedTown(Machines):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.machines = [PartedMachine(self, each.name, each.address) for each in self.machines]


def _launch():
    import tocsin.ops.cluster.parts.run  # noqa: F401
    from tocsin.cli.main import app
    from tocsin.ops.supervisor.forking import fork

    def run(arguments):
        try:
            app(arguments, standalone_mode=False)
        except OpsError as error:
            print(error, file=sys.stderr)

    for line in sys.stdin:
        own, *arguments = line.rstrip("\n").split("\t")
        pid = fork(arguments[1], partial(run, arguments))
        with open(f"{own}/pid", "w") as file:  # noqa: PTH123
            file.write(str(pid))


if __name__ == "__main__":
    _launch()
