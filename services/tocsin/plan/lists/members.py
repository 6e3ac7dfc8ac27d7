"""Lists of people who are rung or sent a message."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tocsin.plan import limits
from tocsin.plan.addresses import address
from tocsin.plan.alerting import Member
from tocsin.plan.errors import PlanError
from tocsin.plan.lists.columns import by_name, given_columns, mostly, plan_field, select, vocabulary
from tocsin.plan.lists.grid import Row, shown
from tocsin.plan.lists.ids import as_typed
from tocsin.plan.lists.notes import is_total, remarked
from tocsin.plan.lists.subscriber_cells import ticked, valid
from tocsin.plan.lists.table import Table, read_table
from tocsin.plan.lists.text import folded, one_line

_WHO = "member|volunteer|firefighter|responder|representative|person"
_PHONE = "(?:tele)?phone|tel|mobile(?:phone)?|cell(?:phone)?"
FIELDS = {
    field.what: field
    for field in (
        plan_field("name", f"(?:full|display|{_WHO})?name", _WHO),
        plan_field("first_name", "(?:first|given|fore)(?:name)?"),
        plan_field("last_name", "(?:last|family)(?:name)?|surname"),
        plan_field("sip", "sip(?:uri|url|address)?", f"(?:{_PHONE})(?:number|no)?", "extension"),
        plan_field("notify", "notif(?:y|ications?)(?:urls?)?|apprise(?:urls?)?", "urls?"),
        plan_field("on_duty", "(?:on)?duty", "available|active|oncall"),
        plan_field("off_duty", "offduty"),
    )
}
_BLANKS = ("", "-", "\u2013", "\u2014", "n/a", "na", "none", "null")
_NEXT_URL = re.compile(r"(?<![\s,;|])[\s,;|]++(?=[a-z][a-z0-9+-]{1,20}://)", re.IGNORECASE)


@dataclass(frozen=True)
class MemberList:
    members: tuple[Member, ...]
    lines: Mapping[str, int]  # by name
    warnings: tuple[str, ...]


def read_members(
    path: Path,
    usable: Callable[[str], bool],
    *,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Sequence[str]] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> MemberList:
    """`usable` judges an Apprise URL. No message repeats a number or a URL."""
    given, where = columns or {}, where or {}
    known = vocabulary(FIELDS.values(), [*given.values(), *where])
    table = read_table(path, known, sheet=sheet, encoding=encoding)
    found = _columns(table, given)
    members: dict[str, Member] = {}
    lines: dict[str, int] = {}
    remarks: defaultdict[str, list[int]] = defaultdict(list)
    for row in select(table, where):
        cells = {key: _cell(row, found.get(key)) for key in FIELDS}
        name = one_line(cells["name"] or f"{cells['first_name']} {cells['last_name']}").strip()
        if not (cells["sip"] or cells["notify"]) and (not name or is_total(name, "")):
            remarks["skipped a row that is a note or a total"].append(row.line)
            continue
        try:
            member = _member(name, cells, usable)
        except ValueError as error:
            raise PlanError(path, row.line or None, str(error)) from None
        if (earlier := members.setdefault(folded(name), member)) is member:
            lines[name] = row.line
        elif earlier == member:
            remarks["skipped a row that repeats an earlier one"].append(row.line)
        else:
            cause = f"{shown(name)} is already on line {lines[earlier.name]}; names must differ"
            raise PlanError(path, row.line or None, cause)
    if not 0 < len(members) <= limits.MAX_MEMBERS:
        raise table.error(f"a list has 1 to {limits.MAX_MEMBERS:,} people, not {len(members):,}")
    return MemberList(tuple(members.values()), lines, (*table.warnings, *remarked(path, remarks)))


def _columns(table: Table, given: Mapping[str, str]) -> dict[str, int | None]:
    found = given_columns(table, given, FIELDS)
    for key, field in FIELDS.items():
        if key not in found and (column := by_name(table, field)) not in (None, *found.values()):
            found[key] = column
    signs = {"sip": re.compile(r"(?i)<?sip:|phone:").match, "notify": re.compile("://").search}
    for key, sign in signs.items():
        fits = [c for c in range(table.width) if c not in found.values() and mostly(table, c, sign)]
        if key not in given and found.get(key) is None and len(fits) == 1:
            found[key] = fits[0]
    if not table.header and 0 not in found.values():
        found.setdefault("name", 0)
    if all(found.get(key) is None for key in ("name", "first_name", "last_name")):
        raise table.error(f'found no column of names; head one "name", or {FIELDS["name"].remedy}')
    headed = (re.fullmatch("|".join(FIELDS[k].names), name) for k in signs for name in table.keys)
    if all(found.get(key) is None for key in signs) and not (any(headed) or signs.keys() & given):
        raise table.error('this is no list of people to call: it needs a column "sip" or "notify"')
    return found


def _cell(row: Row, column: int | None) -> str:
    text = "" if column is None else row.cells[column].strip()
    return "" if text.casefold() in _BLANKS else text


def _member(name: str, cells: Mapping[str, str], usable: Callable[[str], bool]) -> Member:
    if not name or len(name) > limits.MAX_ALIAS_CHARS or re.search(r"(?i)://|sip:", name):
        raise ValueError(f"this row needs a name, of up to {limits.MAX_ALIAS_CHARS} characters")
    key = "sip"
    try:
        if re.fullmatch(r"[0-9][.,][0-9]+E\+[0-9]+", cells["sip"], re.IGNORECASE):
            raise ValueError("has been rounded by a spreadsheet; format its column as text")
        whole = re.fullmatch(r"([0-9]+)\.0", cells["sip"])
        sip = cells["sip"] and address(whole[1] if whole else _unquoted(cells["sip"]))
        key, urls = "notify", tuple(dict.fromkeys(filter(None, _NEXT_URL.split(cells["notify"]))))
        if len(urls) > limits.MAX_MEMBER_URLS or not all(map(usable, urls)):
            raise ValueError(f"is not up to {limits.MAX_MEMBER_URLS} Apprise URLs that work here")
        key = "duty"
        on_duty = valid(_duty(cells["on_duty"])) and not ticked(cells["off_duty"])
    except ValueError as error:
        raise ValueError(f"the {key} of {shown(name)} {error}") from None
    return Member(name, sip, urls, on_duty)


def _unquoted(cell: str) -> str:
    """Of what keeps a spreadsheet from taking it for a number."""
    return as_typed(cell) if cell.startswith("=") else cell.removeprefix("'")


def _duty(cell: str) -> str:
    return "yes" if cell.casefold() in ("x", "\u2713") else re.sub(r"(?i)[ -]duty$", "", cell)
