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

    id: int = key(
        f"A group's id is from 1 to {limits.MAX_GROUP_ID:,}, and a unit's from 1 to "
        f"{limits.MAX_UNIT_ID:,}.",
        whole(),
    )
    name: str = key("Pages and reports call it by this name.", ALIAS)
    priority: int = key(
        "Its calls have this place in a site's queue, where 0 is the lowest.",
        PRIORITY,
        default=DEFAULT_PRIORITY,
        headings=("(?:queue|voice|call)priority", "priority(?:level)?|prio"),
    )
    partitions: Partitioning | None = key(
        "Its calls use the channels of these partitions.",
        table(Partitioning),
        default=None,
        left_out="not subject to partitioning",
    )
    sites: frozenset[int] | None = key(
        "It is valid only at these sites.",
        list_of(SITE_ID, most=limits.MAX_SITES).then(frozenset),
        default=None,
        left_out="every site",
        headings=("sites|(?:valid|allowed)sites?",),
    )
    valid: bool = key(
        "It may call and be called. Otherwise it is barred at every site.",
        FLAG,
        default=True,
        headings=("(?:is)?valid", "(?:is)?(?:enabled|active)"),
    )
    digital_priority: int | None = key(
        "Its digital voice calls have this priority.",
        PRIORITY,
        default=None,
        left_out="as `priority`",
        headings=("digital(?:voice)?prio(?:rity)?",),
    )
    data_priority: int | None = key(
        "Its data calls have this priority.",
        PRIORITY,
        default=None,
        left_out="as `priority`",
        headings=("dataprio(?:rity)?",),
    )
    hang_time: float = key(
        "A call to it keeps its channel this long after the talker unkeys. With 0 the channel is "
        "freed at once, which is transmission trunking.",
        quantity(0, limits.MAX_HANG_TIME, "seconds"),
        default=0,
        headings=("hang(?:time)?(?:s|secs?|seconds)?",),
    )
    channel_test: bool = key(
        "A call uses the site's `test_channels` if its caller and callee both have this.",
        FLAG,
        default=False,
        headings=("channeltest(?:enabled?)?",),
    )
    wide_area: bool = key(
        "Calls to it reach the other sites. A call between two units needs this at both ends.",
        FLAG,
        default=False,
        headings=("widearea(?:enabled?)?",),
    )
    confirmed: bool = key(
        "A wide-area call to it waits for the other sites.",
        FLAG,
        default=False,
        headings=("confirmed(?:calls?)?(?:enabled?)?",),
    )
    phone_priority: int | None = key(
        "Its calls through the telephone interconnect have this priority.",
        PRIORITY,
        default=None,
        left_out="as `priority`",
        headings=("(?:phone|interconnect)prio(?:rity)?",),
    )
    inbound: bool | None = key(
        "A telephone may call it.",
        FLAG,
        default=None,
        left_out="yes for a group, and no for a unit",
        headings=("inb(?:ound)?(?:interconnect)?",),
    )
    toll_level: int | None = key(
        "It may dial the numbers that this level of the site's `toll` table allows.",
        whole(0, limits.MAX_TOLL_LEVEL),
        default=None,
        left_out="0, which may call no number",
        headings=("toll(?:call)?(?:level|rest(?:riction)?)",),
    )
    dedicated_line: int | None = key(
        "Its telephone calls try this line first. With 0 it has no line of its own.",
        whole(0, limits.MAX_PHONE_LINES),
        default=None,
        left_out="1",
    )
    rotary: int | None = key(
        "Its telephone calls next hunt the lines of this rotary number. With 0 they hunt none.",
        whole(0, limits.MAX_ROTARY),
        default=None,
        left_out="1",
        headings=("rotary(?:number)?",),
    )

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
