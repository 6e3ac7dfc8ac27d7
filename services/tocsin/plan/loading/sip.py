"""Checks the plan's `[sip]`, and the numbers that are dialled in over it."""

from collections.abc import Collection, Sequence
from ipaddress import IPv4Address

from tocsin.plan.loading.document import Document
from tocsin.plan.model.machines import Machine
from tocsin.plan.model.site import Site
from tocsin.plan.model.telephony import Telephony
from tocsin.wire import names
from tocsin.wording import quoted


def dial_ins(document: Document, sip: Telephony | None, sites: Sequence[Site]) -> dict[str, str]:
    """Returns the service that answers each number of the interconnects."""
    found: dict[str, str] = {}
    for index, site in enumerate(sites):
        at = ("site", index, "interconnect")
        if site.interconnect and not (sip and sip.trunk):
            raise document.fault(at, "an interconnect needs a [sip.trunk] for its lines")
        for row, line in enumerate(site.interconnect.lines if site.interconnect else ()):
            if line.number in found or (sip and line.number == sip.police):
                cause = f"the number {quoted(line.number)} is already in use"
                raise document.fault((*at, "lines", row), cause)
            found[line.number] = names.interconnect(site.id)
    return found


def check_telephony(
    document: Document, sip: Telephony, boxes: Collection[str], machines: Sequence[Machine] = ()
) -> None:
    def need(met: object, key: str, cause: str) -> None:
        if not met:
            raise document.fault(("sip", key), cause)

    for key in ("fallback", "keyed", "exchange"):
        need(sip.trunk or not getattr(sip, key), key, f"{key} needs a [sip.trunk] to call on")
    need(sip.exchange or not sip.keyed, "keyed", "keyed needs exchange, to say what they may dial")
    for box in sip.incoming:
        cause = f"incoming names {quoted(box)}, which is in no list of boxes"
        need(box in boxes, "incoming", cause)
    first, last = sip.rtp_ports
    need(first < last, "rtp_ports", "rtp_ports must be the first and the last of a range")
    cause = "listen is every address, so address must say which one telephones reach"
    need(sip.listen != "0.0.0.0" or sip.address or machines, "listen", cause)
    need(not sip.in_exchange(sip.police), "exchange", "exchange must not cover the police number")
    if floating := sip.floating:
        cause = "floating moves between machines, so it needs [[machine]]; on one, use listen"
        need(machines, "floating", cause)
        for machine in machines:
            cause = f"floating must be an address of its own, but machine {machine.name} has it"
            need(machine.address != str(floating.ip), "floating", cause)
            cause = (
                f"floating can move only within one network, but machine {machine.name} is at "
                f"{machine.address}, which is not in {floating.network}"
            )
            is_near = IPv4Address(machine.address) in floating.network
            need(is_near or floating.network.prefixlen == 32, "floating", cause)
