"""A town under compose. It is found by its labels, so either Compose may have started it."""

import json
from pathlib import Path
from typing import Any

from tocsin.ops.data.folder import Run
from tocsin.ops.drill.faults import Fault, How, Members
from tocsin.ops.drill.target import DrillTarget
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.render.compose import INSTANCE_LABEL, KIND_LABEL, MACHINE_LABEL
from tocsin.ops.render.deployment import BUS_PID_FILE, HTTP_PORT, SECRETS_DIR
from tocsin.ops.security.credentials import TOKEN_FILE
from tocsin.ops.security.servers import MONITOR_PORT
from tocsin.ops.supervisor.ports import HOST
from tocsin.ops.tools import run_tool, tool_output
from tocsin.wire import names

_PROJECT = "com.docker.compose.project"


class ComposeTarget(DrillTarget):
    possible = tuple(How)

    def __init__(self, path: Path) -> None:
        """`path` is the compose file, or its folder."""
        folder = (path.parent if path.is_file() else path).resolve()
        ids = _docker("ps", "--all", "--quiet", f"--filter=label={INSTANCE_LABEL}").split()
        found = [
            container
            for container in (json.loads(_docker("inspect", *ids)) if ids else ())
            if Path(_label(container, f"{_PROJECT}.working_dir") or "/").resolve() == folder
            and _label(container, "com.docker.compose.oneoff") != "True"
        ]
        if not any(container["State"]["Running"] for container in found):
            raise OpsError(f"no town is running from {folder}; start one with `docker compose up`")
        if len(projects := sorted({_label(container, _PROJECT) for container in found})) > 1:
            raise UsageError(f"{' and '.join(projects)} both come from {folder}; take one down")
        if machine := _label(found[0], MACHINE_LABEL):
            raise UsageError(f"{folder} has only machine {machine}; this drill takes a whole town")
        self._project = projects[0]
        self._containers = {_label(container, INSTANCE_LABEL): container for container in found}

    def members(self) -> Members:
        return {name: _label(each, KIND_LABEL) for name, each in self._containers.items()}

    def connect(self) -> Run:
        consoles = [self._containers.get(name) for name in names.CONSOLES]
        running = [each for each in consoles if each and each["State"]["Running"]]
        ports = [each["NetworkSettings"]["Ports"].get(f"{HTTP_PORT}/tcp") for each in running]
        if not (urls := [_url(bound[0]) for bound in ports if bound]):
            raise OpsError(f"{self._project} has no running console with a published port")
        token = _docker("exec", running[0]["Id"], "cat", f"{SECRETS_DIR}/{TOKEN_FILE}")
        return Run(urls, token.strip())

    def strike(self, fault: Fault) -> None:
        container = self._id(fault.name)
        match fault.how:
            case How.KILL:
                _docker("kill", container)
            case How.FREEZE:
                _docker("pause", container)
            case How.CUT:
                for network in self._bus_networks(fault.name):
                    _docker("network", "disconnect", network, container)
            case How.HANG if self._is_bus(fault.name):
                _docker("exec", container, "sh", "-c", f"kill -STOP $(cat {BUS_PID_FILE})")
            case How.HANG:
                _docker("exec", container, "tocsin", "freeze", fault.name)
            case How.RESTART:
                _docker("restart", container)

    def mend(self, fault: Fault) -> None:
        container = self._id(fault.name)
        (now,) = json.loads(_docker("inspect", container))
        if now["State"]["Paused"]:
            _docker("unpause", container)
        # Without its alias it would be back on the network, but under no name that anyone knows.
        alias = f"--alias={_label(now, 'com.docker.compose.service')}"
        for network in self._bus_networks(fault.name):
            if network not in now["NetworkSettings"]["Networks"]:
                _docker("network", "connect", alias, network, container)
        # Docker takes `docker kill` as a stop by hand, and so does not apply the restart policy.
        if fault.how is How.KILL:
            _docker("start", container)

    def is_up(self, name: str) -> bool:
        probe = ["tocsin-probe", str(HTTP_PORT)]
        if self._is_bus(name):
            probe = ["timeout", "2", "wget", "-qO-", f"http://{HOST}:{MONITOR_PORT}/healthz"]
        return not run_tool("docker", "exec", self._id(name), *probe).returncode

    def _id(self, name: str) -> str:
        return str(self._containers[name]["Name"]).lstrip("/")

    def _is_bus(self, name: str) -> bool:
        return _label(self._containers[name], KIND_LABEL) == "bus"

    def _bus_networks(self, name: str) -> list[str]:
        buses = [bus for bus in names.BUSES if names.bus(bus) == name] or names.BUSES
        return [f"{self._project}_{bus}" for bus in buses]


def _docker(*arguments: str) -> str:
    return tool_output("docker", *arguments)


def _label(container: dict[str, Any], name: str) -> str:
    return str(container["Config"]["Labels"].get(name, ""))


def _url(binding: dict[str, str]) -> str:
    address = HOST if binding["HostIp"] in ("", "0.0.0.0", "::") else binding["HostIp"]
    return f"http://{f'[{address}]' if ':' in address else address}:{binding['HostPort']}"
