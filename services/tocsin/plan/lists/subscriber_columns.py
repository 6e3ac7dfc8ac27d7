"""Which columns of a unit or group list hold the id, the name and each setting."""

import difflib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from tocsin.importers.cells.numbers import whole
from tocsin.importers.formats.grid import shown
from tocsin.importers.tables.columns import (
    ColumnSpec,
    by_name,
    describe,
    given_columns,
    guessed,
    matching,
    most_varied,
    mostly,
    only,
    plan_column,
)
from tocsin.importers.tables.list_kinds import decimal_and_hex, holds_modes, holds_numbers
from tocsin.importers.tables.table import Table, name_key
from tocsin.plan.lists.subscriber_kinds import (
    ALIAS,
    DECIMAL,
    NUMBER,
    Entry,
    SubscriberKind,
    refuse_other_lists,
)
from tocsin.plan.model.subscribers import BACKUP_LEVELS, SETTINGS

_ALPHA_TAG_CHARS = 16  # A radio's display holds this many.
_NUMERIC = re.compile(r"[0-9][0-9.,E+ ]*")
_DESCRIPTION = "desc|description"
_QUEUE_PRIORITY = SETTINGS["priority"].headings[0]
_NEVER_A_NAME = "mode|category|type|status|model|notes?|comments?"
_NEVER_AN_ID = ".*(?:serial|phone|zip|year|count|hits|index|row|priority|site).*"

_Found = dict[str, int | None]


def _backup_fields(level: int) -> Iterator[ColumnSpec]:
    n = "1?" if level == 1 else str(level)
    backup = f"(?:backup{n}(?:partition)?|backuppartition{n})"
    yield plan_column(f"backup_{level}", backup)
    when = "(?:when|condition)"
    yield plan_column(f"when_{level}", f"{backup}{when}|(?:backup)?{when}{level}")


_SETTINGS = (
    *(plan_column(name, *key.headings or [name_key(name)]) for name, key in SETTINGS.items()),
    plan_column("partition", "(?:primary)?partition", "primary"),
    *(field for level in BACKUP_LEVELS for field in _backup_fields(level)),
)


def fields(kind: SubscriberKind[Entry]) -> dict[str, ColumnSpec]:
    """Returns each column that the list may have, by its key under `columns`."""
    own = f"(?:{kind.words})"
    found = (
        plan_column("id", f"{kind.ids}|{DECIMAL}", "id", kind.words, NUMBER),
        plan_column("hex", f"{own}?(?:id)?hex(?:adecimal)?(?:id)?"),
        plan_column(
            "name",
            f"{own}?alpha(?:tag)?",
            f"{own}(?:{ALIAS}|tag)|{ALIAS}of(?:the)?{own}",
            "alias",
            "(?:display|short)?name",
            "label|callsign",
        ),
        *_SETTINGS,
    )
    return {field.what: field for field in found}


@dataclass(frozen=True)
class SubscriberColumns:
    found: Mapping[str, int]  # Its keys are those of `fields`, and "description".
    warnings: tuple[str, ...]


def find_columns(
    table: Table, kind: SubscriberKind[Entry], given: Mapping[str, str]
) -> SubscriberColumns:
    known = fields(kind)
    found = given_columns(table, given, known)
    pair = None if table.header else decimal_and_hex(table)
    if not (given.get("id") or given.get("hex")):
        refuse_other_lists(table, kind, has_hex=pair is not None)
    warnings = [*_set_aside_recorder_priority(table, found)]
    _by_name(table, kind, known, found)
    settled = set(found)
    if pair and found.setdefault("id", pair[0]) == pair[0]:
        found.setdefault("hex", pair[1])
    _by_content(table, kind, known, found)
    if found.get("id") is None and found.get("hex") is None:
        raise table.error(
            f"found no column of {kind.noun} ids; {describe(table)}. "
            'Head it "id", or name it in the plan: columns = { id = "..." }'
        )
    if table.header and whole(table.header.cell(found.get("id"))) is not None:
        raise table.error("cannot tell whether this row is a header; add one above it")
    # A number and a name, as in trunk-recorder's unit tags, leave nothing to guess.
    if table.header or table.width > 2:
        warnings += guessed(table, {k: c for k, c in found.items() if k not in settled})
    warnings += _near_misses(table, found)
    found["description"] = next(iter(matching(table, _DESCRIPTION)), None)
    return SubscriberColumns({k: c for k, c in found.items() if c is not None}, tuple(warnings))


def _set_aside_recorder_priority(table: Table, found: _Found) -> Iterator[str]:
    """trunk-recorder's Priority rations recorders, and 1 is its highest, unlike ours."""
    theirs = [column for column in matching(table, "priority") if table.sample(column, 1)]
    if "priority" in found or not (theirs and matching(table, "dec|decimal")):
        return
    found["priority"] = only(table, _SETTINGS[0], matching(table, _QUEUE_PRIORITY))
    if found["priority"] is None:
        label = shown(table.label(theirs[0]))
        yield (
            f"{table.path}: column {label} is taken as trunk-recorder's, and not read; if it holds "
            'queue priorities, head it "Queue Priority". `columns = { priority = "" }` in the plan '
            "confirms that it does not"
        )


def _by_name(
    table: Table, kind: SubscriberKind[Entry], known: Mapping[str, ColumnSpec], found: _Found
) -> None:
    # A key has no brackets, so only the label tells "ID (hex)" from "ID (dec)".
    ids = matching(table, "|".join((*known["id"].names, *known["hex"].names)))
    in_hex = [column for column in ids if "hex" in table.label(column).casefold()]
    if found.get("id") in in_hex:
        found["hex"], found["id"] = found["id"], None
    if in_hex and "hex" not in found and found.get("id") is None:
        found["hex"] = only(table, known["hex"], [c for c in in_hex if table.sample(c, 1)])

    # A column headed "Unit" or "Talkgroup" may hold either the ids or the names.
    worded = [c for c in matching(table, kind.words) if not holds_numbers(table, c)]

    def usable(column: int) -> bool:
        return column not in (*found.values(), *in_hex, *worded)

    for key, field in known.items():
        if key not in found and (column := by_name(table, field, usable)) is not None:
            found[key] = column
    # trunk-recorder's Group and Tag are categories, so they name a row only if nothing else does.
    categories = matching(table, "group|tag")
    others = [column for column in worded if column not in categories]
    for columns in (others, matching(table, _DESCRIPTION), categories):
        texts = [c for c in columns if c not in found.values() and _holds_text(table, c)]
        if texts and "name" not in found:
            found["name"] = only(table, known["name"], texts)


def _by_content(
    table: Table, kind: SubscriberKind[Entry], known: Mapping[str, ColumnSpec], found: _Found
) -> None:
    def free(never: str) -> list[int]:
        barred = {*found.values(), *matching(table, never)}
        return [column for column in range(table.width) if column not in barred]

    headed_id = matching(table, "|".join(known["id"].names[:2]))
    if "id" not in found and found.get("hex") is None and not headed_id:
        numbers = [column for column in free(_NEVER_AN_ID) if holds_numbers(table, column)]
        if not table.header and not numbers and mostly(table, 0, _NUMERIC.fullmatch):
            numbers = [0]  # These are spoilt ids, which the first row will then report.
        fitting = [
            c for c in numbers if mostly(table, c, lambda x: (whole(x) or 0) <= kind.largest)
        ]
        found["id"] = only(table, known["id"], most_varied(table, fitting or numbers))
    if "name" not in found and not matching(table, "|".join(known["name"].names)):
        texts = [column for column in free(_NEVER_A_NAME) if _holds_text(table, column)]
        if len(texts) > 1:
            texts = _alpha_tags(table, texts, found)
        found["name"] = only(table, known["name"], texts)


def _alpha_tags(table: Table, texts: list[int], found: _Found) -> list[int]:
    """Returns the likeliest of several columns of text."""
    modes = [column for column in texts if holds_modes(table, column)]
    texts = [column for column in texts if column not in modes]
    # RadioReference puts the mode after the alpha tag, and trunk-recorder before it.
    if found.get("id") == 0 and found.get("hex") in (1, None) and modes in ([2], [3]):
        return [5 - modes[0]] if 5 - modes[0] < table.width else texts[:1]
    texts = most_varied(table, texts)
    texts = [c for c in texts if max(map(len, table.sample(c))) <= _ALPHA_TAG_CHARS] or texts
    if not texts or found.get("hex") is None:
        return texts
    # In an export, "Dispatch" describes a group of every agency, but each has its own tag.
    distinct = {column: len(set(table.sample(column))) for column in texts}
    return [column for column in texts if distinct[column] == max(distinct.values())]


def _holds_text(table: Table, column: int) -> bool:
    return any(c.isalpha() for value in table.sample(column, 50) for c in value[:50])


def _near_misses(table: Table, found: _Found) -> Iterator[str]:
    """A misspelt "valid" would otherwise let a stolen radio in without a word."""
    unread = {name_key(field.what): field.what for field in _SETTINGS if field.what not in found}
    for column, key in enumerate(table.keys):
        if key == "priority":
            continue  # It was read or set aside on purpose, so it is no slip for "data priority".
        close = difflib.get_close_matches(key, unread, n=1, cutoff=0.8)
        if close and column not in found.values() and table.sample(column, 1):
            label = shown(table.label(column))
            yield (
                f"{table.path}: column {label} is not read; to read it, set "
                f"`columns = {{ {unread[close[0]]} = {label} }}` in the plan"
            )
