"""A replicated town's machines, as their pods show them."""

from collections.abc import Collection

from tocsin.ops.cluster.layout import PROBES
from tocsin.ops.cluster.parts.probes import KEYS, READY, TOWN, UNKNOWN
from tocsin.ops.errors import OpsError
from tocsin.ops.kubernetes.kubectl import (
    Kubectl,
    has_started,
    is_ready,
    label,
    name_of,
    state_of,
    wait_out,
)
from tocsin.ops.render.deployment import HTTP_PORT
from tocsin.ops.render.k8s.objects import KIND, MACHINE, Object
from tocsin.ops.security.machine_keys import MACHINE as AGENT
from tocsin.ops.tools import run_tool
from tocsin.wire import names
from tocsin.wording import listed

PROBE_SECONDS, DOUBT_SECONDS = 15.0, 30.0


class PodMachines:
    def __init__(self, kubectl: Kubectl, patience: float) -> None:
        self._kubectl, self._patience = kubectl, patience

    def is_in_step(self, machine: str) -> bool:
        """A busy machine may be out of step for a moment, so it is given time.

        Kubernetes takes a dead node's pods for ready for most of a minute, so the agent is asked.
        """
        try:
            wait_out(lambda: self._trouble([machine], READY), min(self._patience, DOUBT_SECONDS))
        except OpsError:
            return False
        return True

    def have_other_secrets(self, fingerprint: str) -> bool:
        """Some agent that answers has other secrets than these, and none has these."""
        answers = [self._ask(agent, KEYS + fingerprint) for agent in self._agents()]
        return all(answers) and any(UNKNOWN in each for each in answers)

    def with_sip(self) -> str:
        copies = self._kubectl.get("pods", f"{KIND}={names.SIP}")
        return next((label(pod, MACHINE) for pod in copies if is_ready(pod)), "")

    def outdated(self, machine: str, wanted: Collection[str], every: bool) -> list[Object]:
        """The pods of these workloads that are not as they now say. With `every`, all of them."""
        selector, revisions = f"{MACHINE}={machine}", dict[str, str]()

        def unread() -> str:
            for each in self._kubectl.get("statefulsets", selector):
                if each["status"].get("observedGeneration") != each["metadata"]["generation"]:
                    return f"Kubernetes has not read the new {name_of(each)}"
                if name_of(each) in wanted:
                    revisions[f"{name_of(each)}-0"] = each["status"]["updateRevision"]
            return ""

        wait_out(unread, self._patience)
        return [
            pod
            for pod in self._kubectl.get("pods", selector)
            if name_of(pod) in revisions
            and (every or label(pod, "controller-revision-hash") != revisions[name_of(pod)])
        ]

    def replace(self, machine: str, pods: list[Object]) -> None:
        """Returns once the town could lose a machine again."""
        old = {name_of(pod): pod["metadata"]["uid"] for pod in pods}

        def not_started() -> str:
            found = self._kubectl.get("pods", f"{MACHINE}={machine}")
            late = dict.fromkeys(old, "missing")
            for pod in (each for each in found if name_of(each) in old):
                late[name_of(pod)] = state_of(pod)
                if pod["metadata"]["uid"] != old[name_of(pod)] and has_started(pod):
                    del late[name_of(pod)]
            told = [f"{name} ({state})" for name, state in late.items()]
            return f"these pods have not started: {listed(told)}" if late else ""

        self._kubectl.delete(pods)
        wait_out(not_started, self._patience)
        self.wait_until_whole([machine])

    def wait_until_in_step(self, machines: Collection[str]) -> None:
        wait_out(lambda: self._trouble(machines, READY), self._patience)

    def wait_until_whole(self, machines: Collection[str]) -> None:
        """An agent knows only that some machine is not in step, so that one is asked why."""
        try:
            wait_out(lambda: self._trouble(machines, TOWN), self._patience)
        except OpsError:
            every = sorted(label(each, MACHINE) for each in self._agents())
            if cause := self._trouble(every, READY):
                raise OpsError(f"after {self._patience:g} s, {cause}") from None
            raise

    def _agents(self) -> list[Object]:
        return self._kubectl.get("pods", f"{KIND}={AGENT}")

    def _trouble(self, machines: Collection[str], route: str) -> str:
        agents = {label(pod, MACHINE): pod for pod in self._agents()}
        for machine in machines:
            wrong = self._ask(agents[machine], route) if machine in agents else "it has no agent"
            if wrong:
                return f"machine {machine}: {wrong}"
        return ""

    def _ask(self, agent: Object, route: str) -> str:
        if not has_started(agent):
            return f"its agent has not started ({state_of(agent)})"
        probe = "tocsin-probe", str(HTTP_PORT + PROBES), route
        limit = f"--request-timeout={PROBE_SECONDS:g}s"
        done = run_tool(*self._kubectl.command, limit, "exec", name_of(agent), "--", *probe)
        said = done.stderr.strip().partition("\n")[0]
        if not done.returncode or said.startswith("not ready: "):
            return said.removeprefix("not ready: ") if done.returncode else ""
        return f"its agent on {agent['spec']['nodeName']} does not answer ({said[-80:]})"
