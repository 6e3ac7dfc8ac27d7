"""Radios and talkgroups.

Each field is at once a column of their lists, a key of their JSON in the API, and the field of the
same name in the `Subscriber` message.
"""

from dataclasses import dataclass

from tocsin.plan import limits
from tocsin.plan.keys.declaration import key, keys_of, section
from tocsin.plan.keys.text import label
from tocsin.plan.keys.values import FLAG, list_of, quantity, table, text, whole
from tocsin.plan.model.partitions import Partitioning

DEFAULT_PRIORITY = 3
BACKUP_LEVELS = range(1, limits.MAX_BACKUPS + 1)

UNIT_ID = whole(1, limits.MAX_UNIT_ID)
GROUP_ID = whole(1, limits.MAX_GROUP_ID)
SITE_ID = whole(1, limits.MAX_SITE_ID)
PRIORITY = whole(0, limits.MAX_PRIORITY)
ALIAS = text(limits.MAX_ALIAS_CHARS).then(label)


@section
class RadioSubscriber:
    """A unit or a group, as a site knows it."""

    id: int = key(whole())
    """A group's id is from 1 to 65,535, and a unit's from 1 to 16,777,215."""
    name: str = key(ALIAS)
    """Pages and reports call it by this name."""
    priority: int = key(
        PRIORITY,
        default=DEFAULT_PRIORITY,
        headings=("(?:queue|voice|call)priority", "priority(?:level)?|prio"),
    )
    """Its calls have this place in a site's queue, where 0 is the lowest."""
    partitions: Partitioning | None = key(
        table(Partitioning), default=None, left_out="not subject to partitioning"
    )
    """Its calls use the channels of these partitions."""
    sites: frozenset[int] | None = key(
        list_of(SITE_ID, most=limits.MAX_SITES).then(frozenset),
        default=None,
        left_out="every site",
        headings=("sites|(?:valid|allowed)sites?",),
    )
    """It is valid only at these sites."""
    valid: bool = key(FLAG, default=True, headings=("(?:is)?valid", "(?:is)?(?:enabled|active)"))
    """It may call and be called. Otherwise it is barred at every site."""
    digital_priority: int | None = key(
        PRIORITY,
        default=None,
        left_out="as `priority`",
        headings=("digital(?:voice)?prio(?:rity)?",),
    )
    """Its digital voice calls have this priority."""
    data_priority: int | None = key(
        PRIORITY, default=None, left_out="as `priority`", headings=("dataprio(?:rity)?",)
    )
    """Its data calls have this priority."""
    hang_time: float = key(
        quantity(0, limits.MAX_HANG_TIME, "seconds"),
        default=0,
        headings=("hang(?:time)?(?:s|secs?|seconds)?",),
    )
    """A call to it keeps its channel this long after the talker unkeys. With 0 the channel is freed
    at once, which is transmission trunking."""
    channel_test: bool = key(FLAG, default=False, headings=("channeltest(?:enabled?)?",))
    """A call uses the site's `test_channels` if its caller and callee both have this."""
    wide_area: bool = key(FLAG, default=False, headings=("widearea(?:enabled?)?",))
    """Calls to it reach the other sites. A call between two units needs this at both ends."""
    confirmed: bool = key(FLAG, default=False, headings=("confirmed(?:calls?)?(?:enabled?)?",))
    """A wide-area call to it waits for the other sites."""
    phone_priority: int | None = key(
        PRIORITY,
        default=None,
        left_out="as `priority`",
        headings=("(?:phone|interconnect)prio(?:rity)?",),
    )
    """Its calls through the telephone interconnect have this priority."""
    inbound: bool | None = key(
        FLAG,
        default=None,
        left_out="yes for a group, and no for a unit",
        headings=("inb(?:ound)?(?:interconnect)?",),
    )
    """A telephone may call it."""
    toll_level: int | None = key(
        whole(0, limits.MAX_TOLL_LEVEL),
        default=None,
        left_out="0, which may call no number",
        headings=("toll(?:call)?(?:level|rest(?:riction)?)",),
    )
    """It may dial the numbers that this level of the site's `toll` table allows."""
    dedicated_line: int | None = key(whole(0, limits.MAX_PHONE_LINES), default=None, left_out="1")
    """Its telephone calls try this line first. With 0 it has no line of its own."""
    rotary: int | None = key(
        whole(0, limits.MAX_ROTARY), default=None, left_out="1", headings=("rotary(?:number)?",)
    )
    """Its telephone calls next hunt the lines of this rotary number. With 0 they hunt none."""

    def valid_at(self, site: int) -> bool:
        return self.valid and (self.sites is None or site in self.sites)


@dataclass(frozen=True, slots=True)
class Unit(RadioSubscriber):
    """One radio."""


@dataclass(frozen=True, slots=True)
class Group(RadioSubscriber):
    """A talkgroup. Its id is unrelated to a unit's of the same number."""


# A list gives each of these in one column. It spreads the partitions over several.
SETTINGS = {
    name: setting
    for name, setting in keys_of(RadioSubscriber).items()
    if name not in ("id", "name", "partitions")
}

# This says what each column of a list holds, by the column's key under `columns`.
COLUMNS = {
    "id": "the id, in decimal",
    "hex": "the id in hexadecimal, which is checked against `id` or stands in for it",
    "name": "the name",
    **{name: f"the setting `{name}`" for name in SETTINGS},
    "partition": "the primary partition",
    **{
        f"{part}_{level}": f"the {what} of backup {level}"
        for level in BACKUP_LEVELS
        for part, what in (("backup", "partition"), ("when", "condition"))
    },
}
