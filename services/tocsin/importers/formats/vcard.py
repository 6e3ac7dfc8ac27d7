"""vCards (2.1, RFC 2426 and RFC 6350) as a table, with the headings of Google's export."""

import binascii
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tocsin.importers.errors import FaultList, PlanError
from tocsin.importers.formats.grid import (
    BETWEEN_VALUES,
    MAX_CELL_CHARS,
    Grid,
    Row,
    check_size,
    remarked,
)
from tocsin.importers.formats.text import numbered_lines

_BEGIN = re.compile(r"(?im)^[ \t]*BEGIN:VCARD\s")
_FOLD_IN_CHARACTER = re.compile(rb"(\r?\n[ \t])([\x80-\xbf]{1,3})")
_PROPERTY = re.compile(r'\s*(?:([\w-]+)\.)?([\w-]+)((?:;(?:"[^"]*"|[^":])*+)?):(.*)', re.DOTALL)
_QUOTED_PRINTABLE = re.compile(r"(?i)[^:]*QUOTED-PRINTABLE")
_OPENING_CHARS = 2000  # A title this long may stand above the first card.
_MAX_EACH = 10  # This many telephones, and as many e-mail addresses, are read from a card.
_MAX_PROPERTIES = 1000
_PLAIN = {"FN": "Name", "ORG": "Organization Name", "NICKNAME": "Nickname"}
_NAME_PARTS = ("Last Name", "First Name", "Middle Name", "Name Prefix", "Name Suffix")
_ALWAYS = ("Name", "Phone 1 - Value")


class _Property(NamedTuple):
    group: str  # Apple ties a label to its telephone with one, such as item1.
    name: str
    parameters: str
    value: str


def looks_like_vcard(text: str) -> bool:
    return _BEGIN.search(text, 0, _OPENING_CHARS) is not None


def with_whole_characters(data: bytes) -> bytes:
    """Some programs fold a card's line between the bytes of one character."""
    is_card = b"BEGIN:VCARD" in data[:_OPENING_CHARS].upper()
    return _FOLD_IN_CHARACTER.sub(rb"\2\1", data) if is_card else data


def read_vcards(path: Path, text: str, warnings: tuple[str, ...]) -> Grid:
    faults = FaultList()
    records: list[tuple[int, dict[str, str]]] = []
    groups = []
    for line, card in _cards(path, text, faults):
        if any(each.name.endswith("KIND") and each.value.lower() == "group" for each in card):
            groups.append(line)
        else:
            records.append((line, _record(card)))
        check_size(path, len(records), 0)
    names = tuple(dict.fromkeys((*_ALWAYS, *(name for _, each in records for name in each))))
    check_size(path, 0, len(records) * len(names))
    rows = (Row(line, tuple(each.get(name, "") for name in names)) for line, each in records)
    warnings += (*remarked(path, {"skipped a card that is a group, not a person": groups}),)
    return Grid((Row(0, names), *rows), warnings, headed=True, faults=(*faults.found,))


def _unfolded(text: str) -> Iterator[tuple[int, str]]:
    """Yields each property as one line. A long one, such as a photo, is cut short."""
    first, whole, soft_break = 0, "", False
    for number, line in numbered_lines(text, MAX_CELL_CHARS):
        if not line.strip():
            soft_break = False
            continue
        if soft_break and not line.upper().startswith("END:VCARD"):
            whole = whole[:-1] + line if len(whole) < MAX_CELL_CHARS else whole
        elif line[0] in " \t" and whole and not re.match(r"(?i)\s*END:VCARD\s*$", whole[:20]):
            whole += line[1:] if len(whole) < MAX_CELL_CHARS else ""
        else:
            yield first, whole
            first, whole = number, line
        soft_break = line.endswith("=") and bool(_QUOTED_PRINTABLE.match(whole, 0, 200))
    yield first, whole


def _cards(path: Path, text: str, faults: FaultList) -> Iterator[tuple[int, list[_Property]]]:
    unended = "this card has no END:VCARD, so it may be cut short; export the contacts again"
    start, in_agent = 0, False
    card: list[_Property] = []
    for line, whole in _unfolded(text):
        if not (found := _PROPERTY.match(whole)):
            continue  # Version 2.1 does not indent the lines of a photo.
        each = _Property(found[1] or "", found[2].upper(), found[3].lower(), found[4].strip())
        edge = each.name if each.value.upper() == "VCARD" else ""
        if in_agent or (edge == "BEGIN" and card and card[-1].name == "AGENT"):
            in_agent = edge != "END"  # An assistant's card may stand within somebody's own.
        elif edge == "BEGIN":
            if start:
                faults.add(PlanError(path, start, unended))
            start, card = line, []
        elif edge == "END" and start:
            yield start, card
            start, card = 0, []
        elif start and len(card) < _MAX_PROPERTIES:
            card.append(each)
        elif each.name == "TEL":
            cause = "this telephone is in no card; put BEGIN:VCARD before its card's first line"
            faults.add(PlanError(path, line, cause))
    if start:
        faults.add(PlanError(path, start, unended))


def _record(card: list[_Property]) -> dict[str, str]:
    labels = {each.group: each.value for each in card if each.name == "X-ABLABEL" and each.group}
    record: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for each in sorted(card, key=_preference):
        if each.name in _PLAIN:
            record.setdefault(_PLAIN[each.name], _parts(each, ";" * (each.name == "ORG"))[0])
        elif each.name == "N":
            record = dict(zip(_NAME_PARTS, _parts(each, ";"), strict=False)) | record
        elif each.name == "CATEGORIES":
            record["Labels"] = BETWEEN_VALUES.join(_parts(each, ","))
        elif each.name == "X-SIP" or (each.name == "IMPP" and each.value[:4].lower() == "sip:"):
            record.setdefault("SIP", _parts(each)[0])
        elif each.name in ("TEL", "EMAIL") and each.value and counts[each.name] < _MAX_EACH:
            counts[each.name] += 1
            heading = f"{'Phone' if each.name == 'TEL' else 'E-mail'} {counts[each.name]}"
            # A number for both speech and fax can be rung.
            speech = re.sub("fax|pager", "", each.parameters)
            kinds = speech if "voice" in each.parameters else each.parameters
            record[f"{heading} - Label"] = labels.get(each.group, kinds)
            record[f"{heading} - Value"] = _parts(each)[0]
    return record


def _preference(each: _Property) -> int:
    found = re.search(r"\bpref\b(?:=([0-9]{1,3}))?", each.parameters)
    return int(found[1] or 1) if found else 101


def _parts(each: _Property, separator: str = "") -> list[str]:
    """Returns the value's text, without its transfer encoding and its escapes."""
    text = each.value
    if "quoted-printable" in each.parameters:
        charset = re.search(r'charset="?([\w-]+)', each.parameters)
        data = binascii.a2b_qp(text.encode(errors="replace"))
        for name in (charset[1] if charset else "utf-8", "utf-8", "cp1252", "latin-1"):
            with suppress(LookupError, ValueError):
                text = data.decode(name)
                break
    parts = re.split(rf"(?<!\\){separator}", text) if separator else [text]
    escape = re.compile(r"\\(.)")
    return [escape.sub(lambda m: " " if m[1] in "nN" else m[1], part).strip() for part in parts]
