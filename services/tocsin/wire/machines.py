"""What a machine's agent and its supervisor both make of a `MachineProcess`."""

from collections.abc import Iterable

from tocsin.wire.machines_pb2 import MachineProcess

OTHER_SECRETS = "other secrets"  # This is the state of a part that its agent will not work with.


def absent(rows: Iterable[MachineProcess]) -> tuple[list[str], list[str]]:
    """The parts that have other secrets than their agent, and those that are not running."""
    missing = [row for row in rows if row.missing]
    strangers = [row.name for row in missing if row.state == OTHER_SECRETS]
    return strangers, [row.name for row in missing if row.state != OTHER_SECRETS]
