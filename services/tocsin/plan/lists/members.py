"""Reads a list of people who are rung or sent a message."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from tocsin.importers.cells.phone_numbers import is_possible, plain, several
from tocsin.importers.cells.yes_no import ticked, valid
from tocsin.importers.errors import FaultList, PlanError
from tocsin.importers.formats.grid import Row, remarked, shown
from tocsin.importers.formats.text import folded, one_line
from tocsin.importers.tables.columns import named, select, vocabulary
from tocsin.importers.tables.member_columns import FIELDS, MemberColumns, find_columns
from tocsin.importers.tables.table import Table, read_list
from tocsin.importers.tables.totals import is_total
from tocsin.plan import limits
from tocsin.plan.model.addresses import read_address
from tocsin.plan.model.alerting import Member

_BLANKS = ("", "-", "--", "\u2013", "\u2014", "n/a", "na", "none", "null")
_NEXT_URL = re.compile(r"(?<![\s,;|])[\s,;|]++(?=[a-z][a-z0-9+-]{1,20}://)", re.IGNORECASE)
_EMAIL = re.compile(r"(?<![\w.%+'-])[\w.%+'-]{1,64}@[\w-]{1,63}(?:\.[\w-]{1,63}){1,8}")

_NOTE = "skipped a row that is a note or a total"
_REPEAT = "skipped a row that repeats an earlier one"
_SEVERAL = "this person has several telephones, and only the first is rung"
_EXTENSION = "an extension cannot be keyed, so the number before it is rung; give a direct one"
_IMPOSSIBLE = "this number has too few or too many digits for its country code; check it"
_NO_EMAIL = "an e-mail address is not used, as it is not valid or the person has four URLs already"
_NO_SERVER = (
    "e-mail addresses are not used; to send an alert group's alerts to them, set `mail_server` "
    'beside `file` in the plan, as in mail_server = "mailtos://user:password@example.org"'
)


@dataclass(frozen=True)
class MemberList:
    members: tuple[Member, ...]
    lines: Mapping[str, int]  # Each name first stands on this line of the file.
    warnings: tuple[str, ...]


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
) -> MemberList:
    """`usable` judges an Apprise URL, and `trouble` says why a telephone cannot be rung.

    No message repeats a number or a URL.
    """
    given, filters = columns or {}, where or {}

    def read(table: Table, faults: FaultList) -> MemberList:
        found = find_columns(table, given, usable, [named(table, name) for name in filters])
        reader = _MemberReader(table, found, faults, usable, trouble, mail_server)
        return reader.read(select(table, filters))

    known = vocabulary(FIELDS.values(), [*given.values(), *filters])
    return read_list(path, known, read, sheet=sheet, encoding=encoding, most=limits.MAX_MEMBERS)


@dataclass
class _MemberReader:
    table: Table
    columns: MemberColumns
    faults: FaultList
    usable: Callable[[str], bool]
    trouble: Callable[[str], str]
    mail_server: str

    def __post_init__(self) -> None:
        self.remarks: defaultdict[str, list[int]] = defaultdict(list)

    def read(self, rows: Sequence[Row]) -> MemberList:
        members: dict[str, Member] = {}
        lines: dict[str, int] = {}
        for row, name in zip(rows, self._names(rows), strict=True):
            reached = self._cell(row, "notify") or any(self._telephones(row))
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
        return MemberList(tuple(members.values()), lines, warnings)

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
        sip, on_duty = "", True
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
        return Member(name, sip, urls + self._email(row, urls), on_duty)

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

    def _email(self, row: Row, urls: Sequence[str]) -> tuple[str, ...]:
        """Returns the URL that sends to the person's first address."""
        cells = (_unless_blank(row.cells[column]) for column in self.columns.emails)
        if not (cell := next(filter(None, cells), "")):
            return ()
        if self.mail_server and (found := _EMAIL.search(plain(cell))):
            url = f"{self.mail_server}{'&' if '?' in self.mail_server else '?'}to={quote(found[0])}"
            if len(urls) < limits.MAX_MEMBER_URLS and self.usable(url):
                return (url,)
        self.remarks[_NO_EMAIL if self.mail_server else _NO_SERVER].append(row.line)
        return ()


def _unless_blank(cell: str) -> str:
    return "" if cell.casefold() in _BLANKS else cell


def _duty(cell: str) -> str:
    return "yes" if cell.casefold() in ("x", "\u2713") else re.sub(r"(?i)[ -]duty$", "", cell)
