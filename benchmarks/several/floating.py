"""The real keepalived on each machine, which takes the telephones' address to wherever `sip` is."""

import shutil
from contextlib import ExitStack

import tomlkit

from benchmarks.several.town import ThreeMachines
from tocsin.ops.drill.machines.hosts import DrillHost
from tocsin.ops.drill.namespaces import INTERFACE, NamespaceNetwork
from tocsin.ops.render import keepalived
from tocsin.ops.render.bundle import PLAN_FILE
from tocsin.plan.load import load_plan

ADDRESS = "10.0.0.10"


def find_keepalived() -> str | None:
    return shutil.which("keepalived") or shutil.which("keepalived", path="/usr/sbin:/sbin")


class Floating:
    def __init__(self, town: ThreeMachines, network: NamespaceNetwork, stack: ExitStack) -> None:
        """It adds the address to the plan, so the town must not have started."""
        self._network, self.daemons = network, dict[str, DrillHost]()
        keys = tomlkit.parse((path := town.folder / "plan" / PLAN_FILE).read_text()).unwrap()
        keys["sip"]["floating"] = f"{ADDRESS}/24"
        path.write_text(tomlkit.dumps(keys))
        for host in town.hosts:
            (folder := town.folder / f"keepalived-{host.name}").mkdir()
            conf = folder / keepalived.FILE
            conf.write_text(keepalived.render(load_plan(path), host.name, INTERFACE))
            files = "-f", conf, "-p", folder / "pid", "-r", folder / "vrrp.pid"
            # It signals its whole process group, so it gets a group of its own.
            words = "setsid", str(find_keepalived()), *files, "--vrrp", "-n", "-l", "-G"
            daemon = DrillHost(host.name, host.address, folder, network.command(host.name, *words))
            self.daemons[host.name] = daemon
            stack.callback(daemon.kill)
            daemon.start()

    def power_off(self, machine: str) -> None:
        """A machine that is off keeps neither the address nor keepalived's record of its pid."""
        self.daemons[machine].kill()
        for record in self.daemons[machine].data.path.glob("*pid"):
            record.unlink()
        if self._network.holds(machine, ADDRESS):
            self._network.ip(machine, "address", "del", f"{ADDRESS}/24", "dev", INTERFACE)
