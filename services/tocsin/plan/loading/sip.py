"""Reading the plan's `[sip]`."""

from collections.abc import Collection, Sequence
from ipaddress import IPv4Network

from tocsin.importers.cells.box_id import box_id
from tocsin.plan.loading.document import Document
from tocsin.plan.model.site import Site
from tocsin.plan.model.telephony import Telephony, Trunk
from tocsin.plan.schema import SipSection
from tocsin.wire import names
from tocsin.wording import quoted


def dial_ins(document: Document, sip: Telephony | None, sites: Sequence[Site]) -> dict[str, str]:
    """The service that answers each number of the interconnects."""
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


def telephony(document: Document, section: SipSection, boxes: Collection[str]) -> Telephony:
    def need(met: object, key: str, cause: str) -> None:
        if not met:
            raise document.fault(("sip", key), cause)

    for key in ("fallback", "keyed", "exchange"):
        need(
            section.trunk or not getattr(section, key), key, f"{key} needs a [sip.trunk] to call on"
        )
    need(
        section.exchange or not section.keyed,
        "keyed",
        "keyed needs exchange, to say what they may dial",
    )
    incoming, keyed = (tuple(map(box_id, each)) for each in (section.incoming, section.keyed))
    for box in incoming:
        need(
            box in boxes, "incoming", f"incoming names {quoted(box)}, which is in no list of boxes"
        )
    first, last = section.rtp_ports
    need(first < last, "rtp_ports", "rtp_ports must be the first and the last of a range")
    cause = "listen is every address, so address must say which one telephones reach"
    need(section.listen != "0.0.0.0" or section.address, "listen", cause)
    made = Telephony(
        **section.model_dump(
            exclude={"rtp_ports", "trusted", "trunk", "incoming", "keyed", "exchange"}
        ),
        rtp_ports=(first, last),
        trusted=tuple(IPv4Network(each, strict=False) for each in section.trusted),
        trunk=Trunk(**section.trunk.model_dump()) if section.trunk else None,
        incoming=incoming,
        keyed=frozenset(keyed),
        exchange=tuple(section.exchange),
    )
    need(not made.in_exchange(made.police), "exchange", "exchange must not cover the police number")
    return made
