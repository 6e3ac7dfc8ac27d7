"""Finds a field's column: by the name that a user gives, by its usual names, or by content."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from tocsin.importers.errors import PlanError
from tocsin.importers.formats.grid import BETWEEN_VALUES, Row, listed, shown
from tocsin.importers.formats.text import folded
from tocsin.importers.tables.table import Known, Table, name_key


@dataclass(frozen=True)
class ColumnSpec:
    what: str
    # Each pattern matches a whole `name_key`, and the best comes first.
    names: tuple[str, ...]
    # This tells a user how to say which column it is.
    remedy: str


def plan_column(what: str, *names: str) -> ColumnSpec:
    """Returns a field whose column the plan can name, under the key `what`."""
    return ColumnSpec(what, names, f'name one in the plan, as in columns = {{ {what} = "..." }}')


def vocabulary(fields: Iterable[ColumnSpec], given: Iterable[str]) -> Known:
    """Returns the names that mark a header: the fields' usual ones, and those that a user gave."""
    usual = re.compile("|".join(name for field in fields for name in field.names))
    keys = {name_key(name) for name in given if not name.strip().isdigit()}
    return lambda key: key in keys or usual.fullmatch(key) is not None


def named(table: Table, name: str) -> int:
    """Returns the column that a user named, or numbered from 1."""
    labels = table.header.cells if table.header else ()
    for spelling in (str.strip, folded, name_key):
        found = [c for c, label in enumerate(labels) if spelling(label) == spelling(name) != ""]
        if len(found) > 1 and not _alike(table, found):
            numbers = " or ".join(str(column + 1) for column in found)
            raise table.error(
                f"{len(found)} columns are named {shown(name)}; give its number: {numbers}"
            )
        if found:
            return found[0]
    if re.fullmatch(r"[0-9]{1,4}", name.strip()) and 1 <= int(name) <= table.width:
        return int(name) - 1
    cause = f"no column is named {shown(name)}; {describe(table)}"
    raise table.lack(cause) if table.sparse else table.error(cause)


def given_columns(
    table: Table, given: Mapping[str, str], fields: Collection[str]
) -> dict[str, int | None]:
    """Returns the columns that the plan names. An empty name means that there is none."""
    if unknown := [key for key in given if key not in fields]:
        raise PlanError(
            table.path, None, f"`columns` has no key {listed(unknown)}; use {listed(fields)}"
        )
    found: dict[str, int | None] = {}
    missing = []
    for key, name in given.items():
        try:
            found[key] = named(table, name) if name else None
        except PlanError as error:
            missing.append(error)
    if missing:
        raise type(missing[0])(table.path, missing[0].line, missing[0].cause, missing[1:])
    return found


def describe(table: Table) -> str:
    if table.header:
        return f"the columns are {listed(filter(None, table.header.cells), 40)}"
    return f"the file has no header, and its columns are numbered 1 to {table.width}"


def matching(table: Table, pattern: str) -> list[int]:
    return [column for column, key in enumerate(table.keys) if re.fullmatch(pattern, key)]


def by_name(
    table: Table, field: ColumnSpec, usable: Callable[[int], bool] | None = None
) -> int | None:
    """Returns the column with the best of the field's usual names, passing over blank columns."""
    for pattern in field.names:
        found = [c for c in matching(table, pattern) if table.sample(c, 1)]
        if found := list(filter(usable, found) if usable else found):
            return only(table, field, found)
    return None


def only(table: Table, field: ColumnSpec, candidates: Sequence[int]) -> int | None:
    """Returns the one candidate. Several are refused, unless they say the same."""
    if len(candidates) > 1 and not _alike(table, candidates):
        labels = [shown(table.label(column)) for column in candidates[:10]]
        raise table.error(
            f"columns {' and '.join(labels)} could each be the {field.what}; {field.remedy}"
        )
    return candidates[0] if candidates else None


def most_varied(table: Table, candidates: Sequence[int]) -> list[int]:
    """Ids, names and locations differ from row to row, where kinds and districts repeat."""
    samples = {column: table.sample(column) for column in candidates}
    variety = {column: len(set(values)) / len(values) for column, values in samples.items()}
    return [column for column in candidates if variety[column] > 0.7 * max(variety.values())]


def guessed(table: Table, columns: Mapping[str, int | None]) -> tuple[str, ...]:
    """Returns the warning for columns that were chosen by their content, if any were."""
    guesses = [
        f"{shown(table.label(column))} as the {key}"
        for key, column in columns.items()
        if column is not None
    ]
    warning = (
        f"{table.path}: going by content, took column {', '.join(guesses)}; "
        "set `columns` in the plan to confirm or change that"
    )
    return (warning,) if guesses else ()


def mostly(table: Table, column: int, test: Callable[[str], object]) -> bool:
    values = table.sample(column)
    return bool(values) and sum(bool(test(value)) for value in values) >= 0.8 * len(values)


def select(table: Table, where: Mapping[str, Sequence[str]]) -> Sequence[Row]:
    """Returns the rows that have one of the accepted values in every column named."""
    rows: Sequence[Row] = table.rows
    for name, values in where.items():
        column = named(table, name)
        wanted = [values] if isinstance(values, str) else values
        accepted = set(map(_comparable, wanted))
        present = dict.fromkeys(row.cells[column] for row in rows)
        passing = {
            value
            for value in present
            if accepted.intersection(map(_comparable, (value, *value.split(BETWEEN_VALUES))))
        }
        if not passing:
            among = "" if rows is table.rows else " in the rows still left"
            raise table.lack(
                f"`where` leaves no rows: column {shown(table.label(column))} is never "
                f"{listed(wanted) or 'one of no values'}{among}; it has {listed(sorted(present))}"
            )
        rows = [row for row in rows if row.cells[column] in passing]
    return rows


def _comparable(value: str) -> str:
    # A spreadsheet turns 07 into 7, and a data frame turns 7 into 7.0.
    value = folded(value)
    whole = re.fullmatch(r"([0-9]+)(?:[.,]00?)?", value)
    return whole[1].lstrip("0") or "0" if whole else value


def _alike(table: Table, columns: Sequence[int]) -> bool:
    return all(len({_comparable(row.cells[c]) for c in columns}) == 1 for row in table.rows)
