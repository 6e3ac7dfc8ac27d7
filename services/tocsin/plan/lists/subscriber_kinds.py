"""How lists of units and of groups differ, from each other and from other lists."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from tocsin.importers.tables.box_columns import BOX_NAMES, PLACES, has_coordinates
from tocsin.importers.tables.columns import describe, matching
from tocsin.importers.tables.list_kinds import has_call_times, has_streets, holds_modes
from tocsin.importers.tables.table import Table
from tocsin.plan.limits import MAX_GROUP_ID, MAX_UNIT_ID
from tocsin.plan.model.subscribers import Group, RadioSubscriber, Unit

Entry = TypeVar("Entry", bound=RadioSubscriber)

NUMBER = "(?:id|number|num|no|nr)"
DECIMAL = "(?:id)?dec(?:imal)?(?:id)?"
ALIAS = "(?:name|alias|alpha(?:tag)?|label)"


@dataclass(frozen=True)
class SubscriberKind(Generic[Entry]):
    make: type[Entry]
    noun: str
    title: str
    largest: int
    words: str  # This pattern matches what a header calls one.
    initials: str  # This pattern matches the short names of its id.

    @property
    def plural(self) -> str:
        return f"{self.noun}s"

    @property
    def ids(self) -> str:
        """Returns a pattern for the headings of ids that can be of no other kind."""
        return f"(?:{self.words})(?:{NUMBER}|{NUMBER}?dec(?:imal)?)|{self.initials}"


UNITS = SubscriberKind(Unit, "unit", "radios", MAX_UNIT_ID, "radio|unit|subscriber", "[rlu]id|suid")
GROUPS = SubscriberKind(Group, "group", "talkgroups", MAX_GROUP_ID, "talkgroup|tg|group", "gid")


def refuse_other_lists(table: Table, kind: SubscriberKind[Entry], has_hex: bool) -> None:
    if other := _not_radio(table, kind, has_hex) or _other_kind(table, kind, has_hex):
        raise table.error(
            f"this looks like {other}, not a list of {kind.title}; {describe(table)}. "
            f"If it does list {kind.title}, name its id column with `columns` in the plan"
        )


def _not_radio(table: Table, kind: SubscriberKind[Entry], has_hex: bool) -> str | None:
    named = matching(table, f"(?:{kind.words})?{ALIAS}")
    of_calls = matching(table, "(?:call)?(?:duration|length)|freq(?:uency)?")
    if has_call_times(table) and (of_calls or not named):
        return "a log of calls"
    if matching(table, f"{kind.ids}|{DECIMAL}|alphatag"):
        return None
    placed = (matching(table, PLACES) or (has_streets(table) and not has_hex)) and not named
    if placed or matching(table, BOX_NAMES) or has_coordinates(table):
        return "a list of boxes"
    return "a list of members" if matching(table, "notify|sip|(?:phone|email)1value") else None


def _other_kind(table: Table, kind: SubscriberKind[Entry], has_hex: bool) -> str | None:
    if matching(table, kind.ids):
        return None
    other = GROUPS if kind.make is Unit else UNITS
    # A radio's row may name its home group, so that alone proves nothing.
    own_ids = matching(table, f"{NUMBER}|{DECIMAL}|{kind.words}")
    if not own_ids and matching(table, f"{other.ids}|{other.words}"):
        return f"a list of {other.title}"
    exported = has_hex or matching(table, DECIMAL)
    modes = matching(table, "mode") if table.header else range(table.width)
    if other is GROUPS and exported and any(holds_modes(table, column) for column in modes):
        return f"a list of {other.title}"
    return None
