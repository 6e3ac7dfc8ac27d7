"""Reads a list of units or of groups."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from tocsin.importers.cells import numbers
from tocsin.importers.cells.ids import as_typed
from tocsin.importers.errors import FaultList, NothingYetError, PlanError
from tocsin.importers.formats.grid import Row, remarked, shown
from tocsin.importers.formats.text import folded, one_line
from tocsin.importers.tables.box_columns import PLACES
from tocsin.importers.tables.columns import plan_column, select, vocabulary
from tocsin.importers.tables.table import Table, read_list
from tocsin.importers.tables.totals import is_total
from tocsin.plan.limits import MAX_ALIAS_CHARS, MAX_UNIT_ID, MAX_UNITS
from tocsin.plan.lists import subscriber_cells as cells
from tocsin.plan.lists.subscriber_columns import fields, find_columns
from tocsin.plan.lists.subscriber_kinds import GROUPS, UNITS, Entry, SubscriberKind
from tocsin.plan.model.partitions import Backup, Partitioning
from tocsin.plan.model.subscribers import BACKUP_LEVELS, SETTINGS

_Value = TypeVar("_Value")

# These columns are never read, but they mark a header, even of the wrong kind of list.
_OTHER_NAMES = plan_column("", "mode|desc(?:ription)?|tag|category", PLACES, UNITS.ids, GROUPS.ids)

_NOT_SETTINGS = ("id", "hex", "name", "description")
_PARSERS = {name: cells.parser(name, key) for name, key in SETTINGS.items()}
_SETTINGS = (*_PARSERS, "partitions")

_NOTE = "skipped a row that is a heading, note or total"
_PATTERN = "skipped a pattern, which lists no radio; give each radio a row, or it will be denied"
_PLACEHOLDER = "skipped a row with the id 0, which no radio or talkgroup has"
_SECOND_NAME = "this id has another name in an earlier row, which is kept"
_NO_NAME = "no name, so the id is used as one"


@dataclass(frozen=True)
class SubscriberList(Generic[Entry]):
    path: Path
    entries: tuple[Entry, ...]
    lines: Mapping[int, int]  # Each id first stands on this line of the file.
    warnings: tuple[str, ...]
    columns: tuple[str, ...] = ()  # The list has these, named by their keys under `columns`.
    headings: tuple[str, ...] = ()  # These are the table's `keys`.


def read_subscribers(
    path: Path,
    kind: SubscriberKind[Entry],
    *,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Sequence[str]] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    keep_first_name: bool = False,
    data: bytes | None = None,
) -> SubscriberList[Entry]:
    """Returns a list's distinct units or groups, or raises its faults as one PlanError."""
    given, filters = columns or {}, where or {}

    def read(table: Table, faults: FaultList) -> SubscriberList[Entry]:
        found = find_columns(table, kind, given)
        reader = _SubscriberReader(table, kind, found.found, faults, keep_first_name)
        for row in select(table, filters):
            reader.add(row)
        return reader.finish((*table.warnings, *found.warnings))

    known = vocabulary([*fields(kind).values(), _OTHER_NAMES], [*given.values(), *filters])
    return read_list(path, known, read, sheet=sheet, encoding=encoding, most=MAX_UNITS, data=data)


class _SubscriberReader(Generic[Entry]):
    def __init__(
        self,
        table: Table,
        kind: SubscriberKind[Entry],
        columns: Mapping[str, int],
        faults: FaultList,
        keep_first_name: bool,
    ) -> None:
        self.table = table
        self.faults = faults
        self.keep_first_name = keep_first_name
        self.kind = kind
        self.columns = columns
        self.id_key = "id" if "id" in columns else "hex"
        self.entries: dict[int, Entry] = {}
        self.lines: dict[int, int] = {}
        self.remarks: defaultdict[str, list[int]] = defaultdict(list)
        # Thousands of rows share a few settings, so each is parsed and held once.
        self.settings = [c for key, c in columns.items() if key not in _NOT_SETTINGS]
        self.templates: dict[tuple[str, ...], Entry] = {}
        self.faulty: set[int] = set()  # These ids have a row whose settings are faulty.

    def add(self, row: Row) -> None:
        number, name = None, ""
        with self.faults:
            if (number := self._id(row)) is None:
                return
        with self.faults:
            name = self._name(row)
        template = self._template(row)
        if number is None:
            return
        if template is None:
            self.faulty.add(number)
        entry = replace(template or self.kind.make(0, ""), id=number, name=name)
        if number in self.entries:
            entry = self._merge(self.entries[number], entry, row)
        elif len(self.entries) == MAX_UNITS:
            cause = f"a plan has at most {MAX_UNITS:,} {self.kind.plural}; choose some with `where`"
            raise self._fault(row, cause)
        self.entries[number] = entry
        self.lines.setdefault(number, row.line)

    def finish(self, warnings: tuple[str, ...]) -> SubscriberList[Entry]:
        path = self.table.path
        if not self.entries and (zeros := self.remarks[_PLACEHOLDER]):
            cause = (
                f"the only id is 0; give each {self.kind.noun} one from 1 to {self.kind.largest:,}"
            )
            raise NothingYetError(path, zeros[0] or None, cause)
        if not self.entries:
            raise NothingYetError(path, None, f"no row has a {self.kind.noun} id; add at least one")
        for number, entry in self.entries.items():
            if not entry.name:
                self.entries[number] = replace(entry, name=str(number))
                self.remarks[_NO_NAME].append(self.lines[number])
        remarks = remarked(path, self.remarks)
        entries = tuple(self.entries.values())
        return SubscriberList(
            path, entries, self.lines, (*warnings, *remarks), (*self.columns,), self.table.keys
        )

    def _cell(self, row: Row, key: str) -> str:
        return row.cell(self.columns.get(key))

    def _fault(self, row: Row, cause: str) -> PlanError:
        return PlanError(self.table.path, row.line or None, cause)

    def _id(self, row: Row) -> int | None:
        """Returns None for a row that is skipped."""
        text, in_hex = self._cell(row, self.id_key), self._cell(row, "hex")
        number = numbers.whole(text) if self.id_key == "id" else numbers.hexadecimal(text)
        noun, largest = self.kind.noun, self.kind.largest
        if number is None and (remark := self._reason_to_skip(row, text)):
            self.remarks[remark].append(row.line)
            return None
        if number == 0:
            self.remarks[_PLACEHOLDER].append(row.line)
            return None
        if not as_typed(text):
            raise self._fault(row, f"this {noun} has no id; give it one, or remove the row")
        if number is None or not 1 <= number <= largest:
            cause = f"the {noun} id {shown(text)} is not a whole number from 1 to {largest:,}"
            raise self._fault(row, cause + self._id_advice(text, number))
        if self.id_key == "id" and as_typed(in_hex) and not numbers.spells_in_hex(in_hex, number):
            cause = (
                f"{noun} {number} is {number:x} in hexadecimal, but this row has {shown(in_hex)}; "
                'correct one, or set `columns = { hex = "" }` in the plan to go by the decimal'
            )
            self.faults.add(self._fault(row, cause))
        return number

    def _reason_to_skip(self, row: Row, text: str) -> str | None:
        if len(text) > 2 and text[0] == text[-1] == "/":
            return _PATTERN
        name = self._cell(row, "name")
        # "101 Engine 1" is a row that lacks its separator, and "E101" a mistyped id.
        numbered = any(map(str.isdigit, text.partition(" ")[0]))
        heading = row.filled == 1 and not name and not numbered
        return _NOTE if heading or is_total(text, name) else None

    def _id_advice(self, text: str, number: int | None) -> str:
        if number is not None:
            radios = self.kind.largest < number <= MAX_UNIT_ID
            return "; is this a list of radios?" if radios else ""
        if self.id_key == "id" and numbers.hexadecimal(text) is not None:
            return '; if the column is hexadecimal, head it "hex"'
        return "; write it in digits alone"

    def _name(self, row: Row) -> str:
        name = one_line(self._cell(row, "name")) or one_line(self._cell(row, "description"))
        if len(name) > MAX_ALIAS_CHARS:
            raise self._fault(
                row,
                f"the name {shown(name)} is longer than {MAX_ALIAS_CHARS} characters; "
                "shorten it, or name another column with `columns` in the plan",
            )
        return name

    def _template(self, row: Row) -> Entry | None:
        """Returns an entry with the row's settings but no id or name, or None if any is faulty."""
        key = tuple(row.cells[column] for column in self.settings)
        if key not in self.templates:
            before, settings = len(self.faults.found), dict[str, Any]()
            for name, parse in _PARSERS.items():
                with self.faults:
                    if (value := self._setting(row, name, parse)) is not None:
                        settings[name] = value
            with self.faults:
                settings["partitions"] = self._partitions(row)
            if len(self.faults.found) == before:
                self.templates[key] = self.kind.make(0, "", **settings)
        return self.templates.get(key)

    def _setting(self, row: Row, key: str, parse: Callable[[str], _Value]) -> _Value:
        cell = self._cell(row, key)
        try:
            return parse(cell)
        except ValueError as error:
            raise self._fault(
                row,
                f"{shown(cell)} in column {shown(self.table.label(self.columns[key]))} {error}"
                f' (`columns = {{ {key} = "" }}` in the plan leaves the column unread)',
            ) from None

    def _partitions(self, row: Row) -> Partitioning | None:
        backups = []
        for level in BACKUP_LEVELS:
            with self.faults:
                backups.append(self._backup(row, level))
        primary = self._setting(row, "partition", cells.partition)
        while backups and backups[-1] is None:
            backups.pop()
        if primary is None and backups:
            raise self._fault(row, "a backup partition needs a primary one; fill in `partition`")
        return None if primary is None else Partitioning(primary, tuple(backups))

    def _backup(self, row: Row, level: int) -> Backup | None:
        partition = self._setting(row, f"backup_{level}", cells.partition)
        when = self._setting(row, f"when_{level}", cells.when)
        if partition and when:
            return Backup(partition, when)
        if partition:
            cause = f"backup {level} has no condition; under `when_{level}`, write "
            raise self._fault(row, cause + "failed_or_busy, emergency or failed")
        if when:
            cause = f"backup {level} has a condition but no partition; fill in `backup_{level}`"
            raise self._fault(row, cause)
        return None

    def _merge(self, first: Entry, again: Entry, row: Row) -> Entry:
        """Makes one entry of two of its rows. The later may fill in the name, but not disagree."""
        line = self.lines[first.id]
        there = f"on line {line}" if line not in (0, row.line) else "earlier"
        what, own_id = f"{self.kind.noun} {first.id}", f"give each {self.kind.noun} its own id"
        if first.name and again.name and folded(first.name) != folded(again.name):
            if self.keep_first_name:
                self.remarks[_SECOND_NAME].append(row.line)
            else:
                names = shown(again.name, MAX_ALIAS_CHARS), shown(first.name, MAX_ALIAS_CHARS)
                cause = (
                    f"{what} is {names[0]} here but {names[1]} {there}; correct one, {own_id}, "
                    "or set `keep_first_name = true` in the plan, as in "
                    f'{self.kind.plural} = {{ file = "...", keep_first_name = true }}'
                )
                self.faults.add(self._fault(row, cause))
        differing = [f"`{key}`" for key in _SETTINGS if getattr(first, key) != getattr(again, key)]
        if differing and first.id not in self.faulty:
            cause = f"{what} differs in {', '.join(differing)} from its row {there}"
            self.faults.add(self._fault(row, f"{cause}; correct one, or {own_id}"))
        return first if first.name else again
