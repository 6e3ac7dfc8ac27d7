"""Reads a list of people who are rung or sent a message."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tocsin.importers.cells.contacts import MAX_SKILLS, first_email, mobile_number, skill_names
from tocsin.importers.cells.phone_numbers import is_possible, several
from tocsin.importers.cells.yes_no import ticked, valid
from tocsin.importers.errors import FaultList, PlanError
from tocsin.importers.formats.grid import Row, remarked, shown
from tocsin.importers.formats.text import folded, one_line
from tocsin.importers.tables.columns import named, select, vocabulary
from tocsin.importers.tables.member_columns import (
    FIELDS,
    ColumnsWanted,
    MemberColumns,
    find_columns,
)
from tocsin.importers.tables.table import Table, read_list
from tocsin.importers.tables.totals import is_total
from tocsin.plan import limits
from tocsin.plan.model.addresses import is_number, read_address
from tocsin.plan.model.alerting import Member
from tocsin.plan.model.gateways import email_trouble, email_url

_BLANKS = ("", "-", "--", "\u2013", "\u2014", "n/a", "na", "none", "null")
_NEXT_URL = re.compile(r"(?<![\s,;|])[\s,;|]++(?=[a-z][a-z0-9+-]{1,20}://)", re.IGNORECASE)

_NOTE = "skipped a row that is a note or a total"
_REPEAT = "skipped a row that repeats an earlier one"
_SEVERAL = "this person has several telephones, and only the first is rung"
_EXTENSION = "an extension cannot be keyed, so the number before it is rung; give a direct one"
_IMPOSSIBLE = "this number has too few or too many digits for its country code; check it"
_NO_EMAIL = "an e-mail address is not used, as it is not valid or the person has four URLs already"
_BAD_EMAIL = "an e-mail address is not used, as it is not valid"
_NO_SERVER = (
    "e-mail addresses are not used; to send an alert group's alerts to them, set `mail_server` "
    'under [alerting], as in mail_server = "mailtos://user:password@example.org"'
)
_NO_GATEWAY = "mobile numbers are not texted; to text them, set `sms_gateway` under [alerting]"
_ANY_NUMBER = "5550100"


@dataclass(frozen=True)
class MemberList:
    members: tuple[Member, ...]
    lines: Mapping[str, int]  # Each name first stands on this line of the file.
    warnings: tuple[str, ...]
    headings: tuple[str, ...] = ()  # These are the table's `keys`.


def read_members(
    path: Path,
    usable: Callable[[str], bool],
    *,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Sequence[str]] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    mail_server: str = "",
    trouble: Callable[[str], str] = lambda _: "",
    town_mails: bool = False,
    town_texts: bool = False,
    skill_columns: Sequence[str] = (),
    needs: Collection[str] = (),
    data: bytes | None = None,
) -> MemberList:
    """`usable` judges an Apprise URL, and `trouble` says why a telephone cannot be rung.

    `town_mails` and `town_texts` say whether the town has a mail server and an SMS gateway, and
    `needs` has the skills that its groups ask for. No message repeats a number or a URL.
    """
    given, filters = columns or {}, where or {}
    wanted = ColumnsWanted(town_texts, bool(trouble(_ANY_NUMBER)), skill_columns, needs)

    def read(table: Table, faults: FaultList) -> MemberList:
        also = [named(table, name) for name in filters]
        found = find_columns(table, given, usable, also, wanted)
        reader = _MemberReader(
            table, found, faults, usable, trouble, mail_server, town_mails, town_texts
        )
        return reader.read(select(table, filters))

    known = vocabulary(FIELDS.values(), [*given.values(), *filters, *skill_columns])
    most = limits.MAX_MEMBERS
    return read_list(path, known, read, sheet=sheet, encoding=encoding, most=most, data=data)


@dataclass
class _MemberReader:
    table: Table
    columns: MemberColumns
    faults: FaultList
    usable: Callable[[str], bool]
    trouble: Callable[[str], str]
    mail_server: str
    town_mails: bool
    town_texts: bool

    def __post_init__(self) -> None:
        self.remarks: defaultdict[str, list[int]] = defaultdict(list)

    def read(self, rows: Sequence[Row]) -> MemberList:
        members: dict[str, Member] = {}
        lines: dict[str, int] = {}
        for row, name in zip(rows, self._names(rows), strict=True):
            reached = self._cell(row, "notify") or any(self._telephones(row))
            reached = reached or any(self._mobiles(row)) or self._is_mailed(row)
            if not reached and (not name or is_total(name, "")):
                self.remarks[_NOTE].append(row.line)
            elif not name or len(name) > limits.MAX_ALIAS_CHARS or re.search("(?i)://|sip:", name):
                self._fault(
                    row, f"this row needs a name, of up to {limits.MAX_ALIAS_CHARS} characters"
                )
                self._member(row, "")
            elif (
                earlier := members.setdefault(folded(name), new := self._member(row, name))
            ) is new:
                lines[name] = row.line
            elif earlier == new:
                self.remarks[_REPEAT].append(row.line)
            else:
                line = lines[earlier.name]
                self._fault(row, f"{shown(name)} is already on line {line}; names must differ")
            if len(members) > limits.MAX_MEMBERS:
                break
        if not 0 < len(members) <= limits.MAX_MEMBERS:
            cause = f"a list has 1 to {limits.MAX_MEMBERS:,} people, and this has "
            raise self.table.error(f"{cause}more") if members else self.table.lack(f"{cause}none")
        remarks = remarked(self.table.path, self.remarks)
        warnings = (*self.table.warnings, *self.columns.warnings, *remarks)
        return MemberList(tuple(members.values()), lines, warnings, self.table.keys)

    def _cell(self, row: Row, key: str) -> str:
        return _unless_blank(row.cell(self.columns.found.get(key)))

    def _fault(self, row: Row, cause: str) -> None:
        self.faults.add(PlanError(self.table.path, row.line or None, cause))

    def _names(self, rows: Sequence[Row]) -> list[str]:
        """A middle name or a suffix is added only where it tells two people apart."""

        def joined(row: Row, *keys: str) -> str:
            return one_line(" ".join(self._cell(row, key) for key in keys))

        pairs = []
        namesakes = defaultdict(set)
        for row in rows:
            whole, short = joined(row, "name"), joined(row, "first_name", "last_name")
            long = joined(row, "first_name", "middle_name", "last_name", "suffix")
            name = whole or short or joined(row, "nickname") or joined(row, "company")
            pairs.append((name, name if whole or not short else long))
            namesakes[folded(name)].add(folded(pairs[-1][1]))
        return [long if len(namesakes[folded(name)]) > 1 else name for name, long in pairs]

    @contextmanager
    def _reading(self, row: Row, key: str, name: str) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self._fault(row, f"the {key} of {shown(name) if name else 'this row'} {error}")

    def _member(self, row: Row, name: str) -> Member:
        sip, mobile, on_duty = "", "", True
        with self._reading(row, "mobile", name):
            mobile = self._mobile(row)
        with self._reading(row, "sip", name):
            sip = self._sip(row)
        urls = tuple(dict.fromkeys(filter(None, _NEXT_URL.split(self._cell(row, "notify")))))
        with self._reading(row, "notify", name):
            if len(urls) > limits.MAX_MEMBER_URLS or not all(map(self.usable, urls)):
                most = limits.MAX_MEMBER_URLS
                raise ValueError(f"is not up to {most} Apprise URLs that work here")
        with self._reading(row, "duty", name):
            off_duty = ticked(self._cell(row, "off_duty"))
            on_duty = valid(_duty(self._cell(row, "on_duty"))) and not off_duty
        email = self._email(row, urls)
        if email and self.mail_server:  # The list's own server comes before the town's.
            email, urls = "", (*urls, email_url(self.mail_server, email))
        return Member(name, sip, urls, on_duty, self._skills(row, name), email, mobile)

    def _telephones(self, row: Row) -> Iterator[tuple[str, int, bool]]:
        """Yields each of the row's telephones, with its column and whether that is a spare one."""
        for each in self.columns.telephones:
            for text in several(_unless_blank(each.cell(row.cells))):
                yield text, each.column, each.spare

    def _sip(self, row: Row) -> str:
        """A spare column's fault is only a warning, so that it keeps no town from starting."""
        telephones = list(self._telephones(row))
        for index, (text, column, spare) in enumerate(telephones):
            try:
                sip, extension = read_address(text)
                if trouble := self.trouble(sip):
                    if self.town_texts and is_number(sip):
                        if any(text == mobile for mobile, _ in self._mobiles(row)):
                            continue
                        spare = True
                    raise ValueError(trouble)
            except ValueError as error:
                if not spare:
                    raise
                label = shown(self.table.label(column))
                self.remarks[f"passed over column {label}, which {error}"].append(row.line)
                continue
            for remark, applies in (
                (_SEVERAL, any(other != text for other, *_ in telephones[index:])),
                (_EXTENSION, extension),
                (_IMPOSSIBLE, not is_possible(sip)),
            ):
                self.remarks[remark] += [row.line] * bool(applies)
            return sip
        return ""

    def _mobiles(self, row: Row) -> Iterator[tuple[str, bool]]:
        """Yields each of the row's mobiles, and whether its column is a spare one."""
        for each in self.columns.mobiles:
            for text in several(_unless_blank(each.cell(row.cells))):
                yield text, each.spare

    def _mobile(self, row: Row) -> str:
        """A telephone that cannot be texted may still be rung, so that is only a warning."""
        for text, spare in self._mobiles(row):
            if not self.town_texts:
                self.remarks[_NO_GATEWAY].append(row.line)
                break
            try:
                return mobile_number(text)
            except ValueError as error:
                if not spare:
                    raise
                self.remarks[f"a number is not texted, as it {error}"].append(row.line)
        return ""

    def _email_cell(self, row: Row) -> str:
        cells = (_unless_blank(row.cells[column]) for column in self.columns.emails)
        return next(filter(None, cells), "")

    def _is_mailed(self, row: Row) -> bool:
        return self.town_mails and bool(first_email(self._email_cell(row)))

    def _email(self, row: Row, urls: Sequence[str]) -> str:
        """Returns the person's first address, if a server can send to it."""
        if not (cell := self._email_cell(row)):
            return ""
        address = first_email(cell)
        if self.mail_server:
            has_room = len(urls) < limits.MAX_MEMBER_URLS
            usable = address and has_room and not email_trouble(self.mail_server, address)
            remark = "" if usable else _NO_EMAIL
        else:
            remark = _NO_SERVER if not self.town_mails else "" if address else _BAD_EMAIL
        if remark:
            self.remarks[remark].append(row.line)
        return "" if remark else address

    def _skills(self, row: Row, name: str) -> tuple[str, ...]:
        """A column such as "Role" may hold prose, so what is no list of skills is passed over."""
        skills: list[str] = []
        for column in self.columns.skills:
            try:
                skills += skill_names(_unless_blank(row.cells[column]))
            except ValueError as error:
                label = shown(self.table.label(column))
                self.remarks[f"passed over column {label}, whose skills {error}"].append(row.line)
        for column, skill in self.columns.ticks.items():
            with self._reading(row, shown(skill), name):
                skills += skill_names(skill) if ticked(_unless_blank(row.cells[column])) else ()
        if len(distinct := tuple(dict.fromkeys(skills))) > MAX_SKILLS:
            self.remarks[f"only a person's first {MAX_SKILLS} skills are read"].append(row.line)
        return distinct[:MAX_SKILLS]


def _unless_blank(cell: str) -> str:
    return "" if cell.casefold() in _BLANKS else cell


def _duty(cell: str) -> str:
    return "yes" if cell.casefold() in ("x", "\u2713") else re.sub(r"(?i)[ -]duty$", "", cell)
