"""Decides in which order a replicated town's pods are replaced. It does no I/O."""

from collections.abc import Collection, Iterable, Mapping

from tocsin.ops.cluster.etcd.child import ETCD
from tocsin.ops.security.machine_keys import MACHINE as AGENT

COPIES_AT_ONCE = 6  # Each start takes a second or two of a core, which live services need too.


def machine_order(machines: Iterable[str], in_step: Collection[str], has_sip: str) -> list[str]:
    """A machine that is out of step costs nothing more. Telephones are moved only once."""
    return sorted(machines, key=lambda each: (each in in_step, each == has_sip))


def steps(kinds: Mapping[str, str], in_step: bool) -> list[list[str]]:
    """One machine's pods, given with their kinds, in groups that are replaced together.

    The buses come first, since they must admit a service that is new to the plan. The agent comes
    last, when the machine's services have left it a few at a time.
    """
    if not in_step:  # It might never be in step with only some of them mended.
        return [sorted(kinds)] if kinds else []

    def of_kind(kind: str) -> list[str]:
        return sorted(name for name in kinds if kinds[name] == kind)

    buses = of_kind("bus")
    copies = sorted(n for n in kinds if kinds[n] not in ("bus", ETCD, "console", AGENT))
    groups = [
        buses[:1] + of_kind(ETCD),
        buses[1:] + of_kind("console"),
        *(copies[at : at + COPIES_AT_ONCE] for at in range(0, len(copies), COPIES_AT_ONCE)),
        of_kind(AGENT),
    ]
    return [group for group in groups if group]
