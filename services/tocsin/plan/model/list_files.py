"""The keys that say where a list is and how to read it."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, asdict
from typing import Any

from tocsin.importers.cells.contacts import MAX_SKILLS
from tocsin.plan.keys.declaration import PlanKey, ValueType, key, section
from tocsin.plan.keys.text import ENCODING, LABEL, has_controls, label
from tocsin.plan.keys.values import FLAG, given_keys, mapping, one_or_more, text
from tocsin.plan.model.gateways import list_mail_server
from tocsin.plan.model.subscribers import COLUMNS as RADIO_COLUMNS
from tocsin.wording import USE_FORWARD_SLASHES


def _path(path: str) -> str:
    # "lists\north.csv" is valid TOML, with a line break in it.
    if has_controls(path):
        raise ValueError(f"has a backslash, which starts an escape; {USE_FORWARD_SLASHES}")
    return label(path)


PATH = text().then(_path, "path")
_COLUMN = text().then(lambda name: name and label(name), "column")
# Cells are compared as text, but nobody quotes a district's number.
_CELL = text().first(lambda cell: str(cell) if type(cell) is int else cell)


def path_or_table(table: ValueType) -> ValueType:
    """Lets a list that needs no options be named by its path alone."""

    def expand(value: object) -> object:
        if isinstance(value, str):
            return {"file": _path(value)}
        if not isinstance(value, dict):
            raise ValueError(
                'must be a path in double quotes, or a table such as { file = "a.csv" }'
            )
        return value

    return table.first(expand, "path, or table")


def _columns(**holds: str) -> Any:
    found = "found by name or content"
    keys = {k: PlanKey(_COLUMN, left_out=found, says=f"This holds {v}.") for k, v in holds.items()}
    says = "These say which column holds what, where the list's headings do not show it."
    return key(given_keys(keys, "inline"), factory=dict, says=says)


@section
class ListOptions:
    where: Mapping[str, Sequence[str]] = key(
        mapping("column", one_or_more(_CELL, 1).then(list)), factory=dict, left_out="every row"
    )
    """Only rows that have one of the values in every column named are read, as in `{ BOROUGH =
    "Queens" }`. Letter case and leading zeros do not count. Of a cell such as `A ::: B`, either
    value counts."""
    sheet: str | None = key(LABEL, default=None, left_out="detected")
    """This sheet of a workbook is read. It is needed when several visible sheets could be the
    list."""
    encoding: str | None = key(ENCODING, default=None, left_out="detected")
    """A text file that has no byte-order mark is in this encoding, such as `"windows-1252"`."""

    def reading(self) -> dict[str, Any]:
        """Returns the options as keyword arguments of the list's reader."""
        return {k: v for k, v in asdict(self).items() if v is not None and k != "file"}


@section
class BoxListOptions(ListOptions):
    columns: Mapping[str, str] = _columns(
        id="the box's id",
        location="the location that a dispatcher sees",
        latitude="the latitude, in degrees",
        longitude="the longitude, in degrees",
    )
    prefix: str | None = key(LABEL, default=None, left_out="every id")
    """Only ids that begin with this text are read, in either letter case. An all-digit id is padded
    first, so `42` begins with `00`."""


@section
class ListFile(ListOptions):
    _: KW_ONLY
    file: str = key(PATH)
    """The list is in this file."""


@section
class RadioListFile(ListFile):
    columns: Mapping[str, str] = _columns(**RADIO_COLUMNS)
    keep_first_name: bool = key(FLAG, default=False)
    """An id that has two names keeps the first, with a warning. Otherwise the list is refused."""


@section
class MemberListFile(ListFile):
    columns: Mapping[str, str] = _columns(
        name="the person's whole name",
        first_name="the first name, where no column has the whole name",
        last_name="the last name, where no column has the whole name",
        sip="the telephone at which the person is rung",
        notify="up to four Apprise URLs, at which the person is sent a message",
        email="an e-mail address, which needs a `mail_server`",
        mobile="the number that is sent text messages, which needs an `sms_gateway`",
        skills="the person's skills, with commas between",
        on_duty="yes or no: an alert skips whoever is not on duty",
        off_duty="yes or no: an alert skips whoever is off duty",
    )
    skill_columns: tuple[str, ...] = key(one_or_more(LABEL, 0, MAX_SKILLS), default=())
    """Each of these columns is headed by one skill, and says yes or no."""
    mail_server: str | None = key(text(1000).then(list_mail_server), default=None, secret=True)
    """E-mail to the people of this list goes through this server, in place of the town's. Each
    address then counts as one of the person's four URLs."""
