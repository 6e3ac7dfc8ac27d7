"""Turns a plan into the instances that run it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from typing import Any

from tocsin.ops.catalogue import KINDS
from tocsin.ops.errors import UsageError
from tocsin.plan.model.plan import Plan
from tocsin.runtime.core import Context, Core
from tocsin.runtime.shell import Shell

Edge = Callable[[Shell], object]  # It adds a service's own I/O to its shell.


@dataclass(frozen=True)
class Instance:
    kind: str
    core: type[Core]
    context: Context
    edge: Edge | None

    @property
    def name(self) -> str:
        return self.context.name

    @property
    def site(self) -> str:
        return self.context.place.partition("-")[0] if KINDS[self.kind].at_site else ""

    @property
    def resets(self) -> str:
        """The one instance, if any, that this one may have restarted."""
        resets = KINDS[self.kind].resets
        return resets(self.context.place) if resets else ""


def instances(plan: Plan) -> list[Instance]:
    """Every service that the plan needs. The two buses, `names.BUSES`, come besides."""
    placed = [
        (name, service, place)
        for service in KINDS.values()
        for place in service.places(plan)
        for name in service.names(place, plan)
    ]
    declared = {name: service for name, service, _ in placed}
    roster = tuple(name for name, *_ in placed)
    return [
        Instance(
            service.kind,
            service.core,
            Context(plan, name, place, roster, service.kind, declared),
            partial(attach_edge, service.edge) if service.edge else None,
        )
        for name, service, place in placed
    ]


def attach_edge(edge: Callable[[Shell, Any], object], shell: Shell) -> object:
    """An edge is handed its core, and its signature declares what it may ask of it."""
    return edge(shell, shell.node.core)


def no_such_instance(name: str, known: Iterable[str]) -> UsageError:
    known = list(known)
    close = get_close_matches(name, known, n=3)
    hint = f"did you mean {' or '.join(close)}?" if close else f"there are {', '.join(known)}"
    return UsageError(f"no instance is named {name!r}; {hint}")
