"""Checks a plan's machines against each other."""

from collections.abc import Sequence
from ipaddress import IPv4Address

from tocsin.plan.loading.document import Document
from tocsin.plan.model.machines import Machine


def check_machines(document: Document, machines: Sequence[Machine]) -> None:
    if len(machines) not in (0, 3, 5):
        raise document.fault(
            ("machine", len(machines) - 1),
            f"a town has three or five machines, not {len(machines)}, so that most of them are "
            "left when one is lost; for a single machine, leave out [[machine]]",
        )
    for number, machine in enumerate(machines):
        address, before = IPv4Address(machine.address), machines[:number]
        if any(each.name.lower() == machine.name.lower() for each in before):
            key, cause = "name", f"two machines are named {machine.name}"
        elif any(each.address == machine.address for each in before):
            key, cause = "address", f"two machines have the address {address}"
        elif address.is_unspecified or address.is_multicast or address.is_reserved:
            key, cause = (
                "address",
                f"the other machines cannot call {address}; give its own address",
            )
        elif address.is_loopback != IPv4Address(machines[0].address).is_loopback:
            key, cause = "address", "either every machine has a loopback address, or none has"
        else:
            continue
        raise document.fault(("machine", number, key), cause)
