"""Writes a civic address (RFC 4119, 5139 and 6848) as one line that a dispatcher can read out."""

from xml.etree.ElementTree import Element

from tocsin.voice.location.document import words_in
from tocsin.wire.caller_locations import MAX_ADDRESS_CHARS

MAX_PART_CHARS = 60
_STREET = ("prm", "prd", "stp", "stps", "rd", "sts", "pod", "pom")
_BRANCHES = ("rdsec", "rdbr", "rdsubbr")
_LABELLED = {
    "mp": "Milepost",
    "pn": "Post",
    "bld": "Building",
    "flr": "Floor",
    "unit": "Unit",
    "room": "Room",
    "seat": "Seat",
}


def address_line(address: Element) -> str:
    """What finds the door comes first, so a line that is too long loses only the region.

    Unknown elements are ignored, as RFC 6848 says. A bare country or state is no address.
    """
    part = {each.tag: words_in(each, MAX_PART_CHARS) for each in reversed(address)}
    part["rd"] = part.get("rd") or part.get("a6", "")  # RFC 4119 had the street in A6.

    def joined(*names: str) -> str:
        return " ".join(filter(None, map(part.get, names)))

    pieces = [joined("hnp", "hno", "hns", *_STREET), joined(*_BRANCHES)]
    pieces += (_labelled(label, part.get(name, "")) for name, label in _LABELLED.items())
    pieces += joined("lmk"), joined("loc"), joined("a5"), joined("a4")
    pieces.append(joined("a3") or joined("pcn") or joined("a2"))
    if not any(pieces) and not part.get("pc"):
        return ""
    return ", ".join(filter(None, (*pieces, joined("a1", "pc"))))[:MAX_ADDRESS_CHARS]


def occupant(address: Element) -> str:
    """This may be the caller's name, and so stays out of the address, which viewers see."""
    return words_in(address.find("nam"), MAX_PART_CHARS)


def _labelled(label: str, value: str) -> str:
    """A value such as "Apt 4" or "2nd floor" names itself."""
    return f"{label} {value}" if value and " " not in value else value
