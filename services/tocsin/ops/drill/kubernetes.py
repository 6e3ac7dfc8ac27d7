"""A town in a Kubernetes namespace, struck and reached through kubectl."""

import json
import socket
import subprocess
import time
from collections import defaultdict
from contextlib import suppress

from tocsin.ops.data.folder import Run
from tocsin.ops.drill.faults import Fault, How, Members
from tocsin.ops.drill.target import DrillTarget
from tocsin.ops.errors import OpsError
from tocsin.ops.kubernetes.kubectl import Kubectl, has_started, is_ready, label, name_of, reference
from tocsin.ops.render.deployment import BUS_PID_FILE, HTTP_PORT, SECRETS_DIR
from tocsin.ops.render.k8s.objects import KIND, MACHINE, NAME_NOTE, Object
from tocsin.ops.security.credentials import TOKEN_FILE
from tocsin.ops.supervisor.ports import HOST
from tocsin.ops.tools import run_tool, tool_output
from tocsin.wire import names

FORWARD_SECONDS = 20.0
STATUS = "tocsin", "status", "--json"
ORDERS = {"KILL": ["kill", "--hold"], "STOP": ["freeze", "--hold"], "CONT": ["revive"]}


class KubernetesTarget(DrillTarget):
    possible = (How.KILL, How.FREEZE, How.RESTART)

    def __init__(self, namespace: str, context: str | None) -> None:
        self._kubectl = Kubectl(namespace, context)
        self._copies = defaultdict[str, list[Object]](list)
        for each in self._kubectl.get("deployments,statefulsets", KIND):
            self._copies[each["metadata"]["annotations"][NAME_NOTE]].append(each)
        # Of a replicated service's copies, this has the one that was last struck.
        self._workloads = {name: copies[0] for name, copies in self._copies.items()}
        self.has_takeovers = any(label(each, MACHINE) for each in self._workloads.values())
        if not all(name in self._workloads for name in names.CONSOLES):
            raise OpsError(f"no town is deployed in the namespace {namespace}")
        self._ports: dict[str, int] = {}
        self._forwards: dict[str, subprocess.Popen[bytes]] = {}

    def members(self) -> Members:
        return {name: label(each, KIND) for name, each in self._workloads.items()}

    def connect(self) -> Run:
        for name in (name for name, kind in self.members().items() if kind == "console"):
            with socket.create_server((HOST, 0)) as free:
                self._ports[name] = free.getsockname()[1]
            self._forward(name)
        first = self._ref(names.CONSOLES[0])
        token = self._run("exec", first, "--", "cat", f"{SECRETS_DIR}/{TOKEN_FILE}").strip()
        return Run([f"http://{HOST}:{port}" for port in self._ports.values()], token)

    def strike(self, fault: Fault) -> None:
        name = fault.name
        if len(self._copies[name]) > 1:
            self._workloads[name] = self._active_copy(name)
        if fault.how is How.RESTART:
            self._run("delete", "pod", *map(name_of, self._pods(name)))
        elif fault.how is How.FREEZE:
            self._signal(name, "STOP")
        else:
            self._signal(name, "KILL")
            self._run("scale", self._ref(name), "--replicas=0")
        if fault.how is not How.FREEZE:
            self._stop_forward(name)

    def mend(self, fault: Fault) -> None:
        if fault.how is How.KILL:
            replicas = self._workloads[fault.name]["spec"]["replicas"]
            self._run("scale", self._ref(fault.name), f"--replicas={replicas}")
        # After a kill this finds a pod only if the strike failed half way.
        with suppress(OpsError):
            self._signal(fault.name, "CONT")

    def is_up(self, name: str) -> bool:
        # A copy of `sip` that waits is never ready.
        is_back = has_started if len(self._copies[name]) > 1 else is_ready
        if sum(map(is_back, self._pods(name))) < self._workloads[name]["spec"]["replicas"]:
            return False
        if name in self._ports:
            self._forward(name)
        return True

    def close(self) -> None:
        for name in list(self._forwards):
            self._stop_forward(name)

    def _active_copy(self, name: str) -> Object:
        for each in self._copies[name]:
            status = run_tool(*self._kubectl.command, "exec", reference(each), "--", *STATUS)
            if not status.returncode and any(row["up"] for row in json.loads(status.stdout)):
                return each
        raise OpsError(f"no copy of {name} is running")

    def _signal(self, name: str, signal: str) -> None:
        command = ["tocsin", *ORDERS[signal], name]
        is_bus = self.members()[name] == "bus" and not self.has_takeovers  # It has no supervisor.
        if is_bus:
            command = ["sh", "-c", f"kill -{signal} $(cat {BUS_PID_FILE})"]
        for pod in self._pods(name):
            whole = *self._kubectl.command, "exec", name_of(pod), "--", *command
            # A bus's container ends with it, and may take the command along.
            (run_tool if is_bus and signal == "KILL" else tool_output)(*whole)

    def _forward(self, name: str) -> None:
        """A forward is to one pod, so a console's next pod needs another, on the same port."""
        if name in self._forwards and self._forwards[name].poll() is None:
            return
        port, quiet = self._ports[name], subprocess.DEVNULL
        command = [*self._kubectl.command, "port-forward", self._ref(name), f"{port}:{HTTP_PORT}"]
        process = self._forwards[name] = subprocess.Popen(
            command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True
        )
        give_up = time.monotonic() + FORWARD_SECONDS
        while process.poll() is None and time.monotonic() < give_up:
            with suppress(OSError), socket.create_connection((HOST, port), 1):
                return
            time.sleep(0.1)
        raise OpsError(f"`{' '.join(command)}` did not open the port")

    def _stop_forward(self, name: str) -> None:
        if process := self._forwards.pop(name, None):
            process.kill()
            process.wait()

    def _pods(self, name: str) -> list[Object]:
        labels = self._workloads[name]["spec"]["selector"]["matchLabels"]
        pods = self._kubectl.get("pods", ",".join(map("=".join, labels.items())))
        return [pod for pod in pods if "deletionTimestamp" not in pod["metadata"]]

    def _ref(self, name: str) -> str:
        return reference(self._workloads[name])

    def _run(self, *arguments: str) -> str:
        return self._kubectl.run(*arguments)
