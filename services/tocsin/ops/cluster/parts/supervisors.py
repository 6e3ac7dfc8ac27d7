"""The supervisors in a machine's containers. Each has one child, and answers the probes."""

import selectors

from tocsin.ops.cluster.etcd.child import EtcdChild
from tocsin.ops.cluster.parts.catalogue import Part
from tocsin.ops.cluster.parts.lines import PartLine, PartsLine
from tocsin.ops.cluster.parts.probes import LIVE, READY, TOWN, WELL, Checks
from tocsin.ops.cluster.share import MachineSupervisor
from tocsin.ops.errors import UsageError
from tocsin.ops.supervisor.children import Child
from tocsin.ops.supervisor.foreground import say
from tocsin.ops.supervisor.liveness import Liveness
from tocsin.plan.model.plan import Plan
from tocsin.wire import names
from tocsin.wire.machines import absent
from tocsin.wording import listed


class _OneChild(MachineSupervisor):
    def _child_trouble(self) -> str:
        (child,) = self.children.values()
        status = self._status(child)
        if status["up"] and Liveness.READY in (child.report or Liveness(0)):
            return ""
        return f"{child.name} is {'not ready' if status['up'] else status['state']}"


class PartSupervisor(_OneChild):
    def __init__(
        self, child: Child, plan: Plan, part: Part, line: PartLine, selector: selectors.BaseSelector
    ) -> None:
        def votes() -> bool:
            return isinstance(child, EtcdChild) and child.votes

        super().__init__([child], plan, part.machine, line, votes, selector, say)
        self._part, self._own_line = part, line
        self.checks: Checks = {LIVE: str, READY: self._unready, WELL: self._trouble}

    def stop(self) -> None:
        self._own_line.close()  # Another machine then takes over while the service is stopping.
        super().stop()

    def _unready(self) -> str:
        """Telephones are sent to whichever copy of `sip` is ready."""
        if self._part.name == names.SIP and names.SIP not in self._assigned_at:
            return "another machine runs sip"
        return self._trouble()

    def _trouble(self) -> str:
        if self._own_line.has_other_secrets:
            return "its secrets are not those of its machine's agent"
        if not self._part.moves or self._part.name in self._assigned_at:
            return self._child_trouble()
        return "" if self._own_line.joined else "it has not reached its machine's agent"

    def _turned_away(self, child: Child) -> None:
        super()._turned_away(child)
        if not self._own_line.joined:  # There is no agent to withdraw it.
            self._assign(set())


class AgentSupervisor(_OneChild):
    def __init__(
        self,
        child: Child,
        plan: Plan,
        part: Part,
        line: PartsLine,
        selector: selectors.BaseSelector,
    ) -> None:
        super().__init__([child], plan, part.machine, line, lambda: True, selector, say)
        self._parts = line
        self.checks: Checks = {LIVE: str, READY: self._trouble, TOWN: self._town_trouble}

    def status(self) -> list[dict[str, object]]:
        (agent,) = super().status()
        unknown = dict.fromkeys(agent) | {"machine": self._machine}
        return [agent] + [
            unknown
            | {"name": row.name, "kind": part.kind, "state": row.state, "up": row.state == "up"}
            for part, row in self._parts.rows()
        ]

    def _local_name(self, name: str, command: str) -> str:
        if any(row.name == name for _, row in self._parts.rows()):
            raise UsageError(f"{name} has a container of its own; give the order there")
        return super()._local_name(name, command)

    def _trouble(self) -> str:
        """The agent is ready while its machine is in step."""
        strangers, missing = absent(row for _, row in self._parts.rows())
        if strangers:
            return f"its secrets are not those of {listed(strangers)}"
        if missing:
            return f"it has no container for {listed(missing)}"
        return self._child_trouble() or ("" if self.assignment.in_step else "it is not in step")

    def _town_trouble(self) -> str:
        late = "a machine is not in step, or a service is up on none"
        return self._trouble() or ("" if self.assignment.town_ready else late)
