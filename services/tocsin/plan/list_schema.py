"""Names, and the keys that say where a list is and how to read it."""
# ruff: noqa: RUF012  (pydantic copies a mutable default for each instance)

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from tocsin.plan import limits
from tocsin.plan.keys.text import Label, StrictModel, as_list, has_controls, label
from tocsin.wording import USE_FORWARD_SLASHES, quoted, suggestion

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")


def _name(text: str) -> str:
    if not _NAME.fullmatch(text):
        raise ValueError(
            "must be letters (A to Z), digits, - and _, starting with a letter or digit, "
            f"not {quoted(text)}"
        )
    return text


def _path(text: str) -> str:
    # "lists\north.csv" is valid TOML, with a line break in it.
    if has_controls(text):
        raise ValueError(f"has a backslash, which starts an escape; {USE_FORWARD_SLASHES}")
    return label(text)


def file_or_table(value: object) -> object:
    if isinstance(value, str):
        return {"file": _path(value)}
    if not isinstance(value, dict):
        raise ValueError('must be a path in double quotes, or a table such as { file = "a.csv" }')
    return value


def known_encoding(text: str) -> str:
    try:
        "a".encode(text)
    except (LookupError, ValueError):
        usual = ("utf-8", "utf-16", "windows-1252", "latin-1", "mac-roman", "cp437")
        raise ValueError(f"{quoted(text)} is unknown; {suggestion(text, usual)}") from None
    return text


def _cell(value: object) -> object:
    """Cells are compared as text, but nobody quotes a district's number."""
    return str(value) if type(value) is int else value


def _mail_server(url: str) -> str:
    """No error repeats it, since it holds a password."""
    import apprise  # slow to load, and most plans do not need it

    trial = f"{url}{'&' if '?' in url else '?'}to=someone@example.org"
    if not (re.fullmatch(r"mailtos?://[!-~]+", url) and apprise.Apprise.instantiate(trial)):
        raise ValueError("must be one of Apprise's URLs for e-mail, which begin with mailtos")
    return url


MailServer = Annotated[str, Field(max_length=1000), AfterValidator(_mail_server)]
Column = Annotated[str, AfterValidator(lambda name: name and label(name))]  # "" for none
ListPath = Annotated[str, AfterValidator(_path)]
Name = Annotated[str, Field(max_length=limits.MAX_NAME_CHARS), AfterValidator(_name)]
Cells = Annotated[
    list[Annotated[str, BeforeValidator(_cell)]], Field(min_length=1), BeforeValidator(as_list)
]


class ListSection(StrictModel):
    """The options of any list."""

    where: dict[str, Cells] = {}
    sheet: Label | None = None
    encoding: Annotated[str, AfterValidator(known_encoding)] | None = None

    def reading(self) -> dict[str, Any]:
        """The keys that say how the list is read, as its reader takes them."""
        keys = {"columns", "where", "prefix", "sheet", "encoding", "keep_first_name", "mail_server"}
        return self.model_dump(include=keys, exclude_none=True)
