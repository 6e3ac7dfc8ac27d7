"""Which columns of a roster hold the name, the telephones and the rest."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from tocsin.importers.cells.phone_numbers import plain
from tocsin.importers.cells.yes_no import is_yes_or_no
from tocsin.importers.formats.grid import listed
from tocsin.importers.tables.columns import (
    by_name,
    given_columns,
    guessed,
    matching,
    mostly,
    named,
    plan_column,
)
from tocsin.importers.tables.table import Table, name_key

_WHO = "member|volunteer|firefighter|responder|representative|person"
_MOBILE = "mobile?|mob|cell(?:ular)?|handy|portable|movil|celular|cellulare|gsm"
_PHONE = "(?:tele)?phone|tel|ph|telefono?|telefoon"
_END = "(?:number|num|no|nr|nummer)?[0-9]?"
_HOME, _WORK = "home|privat|domicile|particular", "work|business|office|geschaftlich|bureau"
_OTHER = "other|alt(?:ernat(?:iv)?e)?|second(?:ary)?|day(?:time)?|evening|night|car|personal"
_SIP = "sip(?:uri|url|address)?"


def _phone(kinds: str) -> str:
    kind = f"(?:{kinds})"
    return f"(?:{kind}(?:{_MOBILE})?(?:{_PHONE})?|(?:{_PHONE}){kind}){_END}"


# A person is rung at the first of these that their row fills.
_TELEPHONES = (
    _SIP,
    f"{_phone(_MOBILE)}|(?:(?:primary|main|contact|preferred)?(?:{_PHONE})|contact(?=n)){_END}",
    "phone[0-9]{1,2}value",
    f"(?:{_HOME}|{_WORK}|{_OTHER})(?:{_MOBILE})(?:{_PHONE})?{_END}",
    f"{_phone(_HOME)}|landline",
    _phone(_WORK),
    _phone(_OTHER),
)
_EXTENSION = "ext(?:ension|n)?"
_TEXTS = f"(?:sms|text(?:s|ing)?|textmessages?)(?:{_PHONE})?{_END}"
_SKILLS = (
    "(?:skill(?:set)?|qual(?:ification)?|cert(?:ification|ificate)?|role|competence)s?"
    "|(?:competenc|capabilit|special[i]?t)(?:y|ies)|(?:qualifikation|funktion)(?:en)?"
)
FIELDS = {
    field.what: field
    for field in (
        plan_column("name", f"(?:full|display|{_WHO})?name", _WHO, "contactname"),
        plan_column("first_name", "(?:first|given|fore)(?:name)?", "vorname|prenom|nombre"),
        plan_column("last_name", "(?:last|family)(?:name)?|surname", "nachname|nom|apellidos?"),
        plan_column("sip", *_TELEPHONES, _EXTENSION),
        plan_column("notify", "notif(?:y|ications?)(?:urls?)?|apprise(?:urls?)?", "urls?"),
        plan_column("email", "(?:primary|home|work)?e?mail[0-9]?(?:address|adresse|value)?"),
        plan_column("mobile", _phone(_MOBILE)),
        plan_column("skills", _SKILLS),
        plan_column("on_duty", "(?:on)?duty", "available|active|oncall"),
        plan_column("off_duty", "offduty"),
    )
}
# These name a contact that has no name, or tell two of one name apart.
_NAME_PARTS = {
    "middle_name": "(?:middle|additional)(?:name|initial)?",
    "suffix": "(?:name)?suffix",
    "nickname": "nickname|fileas",
    "company": "company|organi[sz]ation1?(?:name)?",
}
# An address book fills these in unasked, and none says how to reach somebody.
_BOOKKEEPING = re.compile(
    ".*[0-9](?:label|type)|labels|groupmembership|photo|nameprefix|email[0-9]?(?:type|displayname)"
    "|gender|priority|private|sensitivity|anniversary|birthday|initials|rank"
)
# Where people are notified, a column such as "Home Phone" may be there only for the record.
_PLAINLY_TO_RING = f"{_SIP}|(?:mobile|cell|(?:mobile|cell)?(?:{_PHONE}))(?:number|no)?|extension"
# These may hold a room, an address or a radio, so their cells must look like numbers.
_VAGUE = f"(?:{_HOME}|{_WORK}|{_OTHER}|portable){_END}"
_LONG_NUMBER = re.compile(r"(?!\d{4}-\d\d-\d\d|\d\d?/\d\d?/)(?:\W{0,3}\d){7}")
_NO_SPEECH = re.compile(r"(?i)fax|pager")
_WRITTEN_AS_PHONE = re.compile(r"\+[0-9][0-9 ().-]{7,}|0[0-9 ]{9,}|(?:\(?\d{3}\W{1,2}){1,2}\d{4}")


@dataclass(frozen=True)
class PhoneColumn:
    column: int
    label: int | None = None  # This column says, row by row, what kind of telephone it is.
    spare: bool = False  # It is read only where the main columns are blank.

    def cell(self, cells: tuple[str, ...]) -> str:
        silent = self.label is not None and _NO_SPEECH.search(cells[self.label])
        return "" if silent else cells[self.column]


@dataclass(frozen=True)
class MobileColumn:
    column: int
    label: int | None = None  # The row's number is a mobile only if this column says so.
    spare: bool = True  # It may be there to be rung, so its faults are only warnings.

    def cell(self, cells: tuple[str, ...]) -> str:
        is_mobile = self.label is None or re.search(f"(?i){_MOBILE}|iphone", cells[self.label])
        return cells[self.column] if is_mobile else ""


@dataclass(frozen=True)
class ColumnsWanted:
    """What the town would use of a list, beyond what every town does."""

    mobiles: bool = False
    numbers_are_mobiles: bool = False  # No number can be rung, so any is there to be texted.
    skill_columns: Sequence[str] = ()  # Each of these columns says who has one skill.
    needs: Collection[str] = ()  # So does a column of ticks that is headed by one of these.


@dataclass(frozen=True)
class MemberColumns:
    found: Mapping[str, int | None]  # Its keys are those of `FIELDS` and `_NAME_PARTS`.
    telephones: tuple[PhoneColumn, ...]
    emails: tuple[int, ...]
    warnings: tuple[str, ...]
    mobiles: tuple[MobileColumn, ...]
    skills: tuple[int, ...]  # These hold the names of skills.
    ticks: Mapping[int, str]  # Each of these says yes or no to one skill.


def find_columns(
    table: Table,
    given: Mapping[str, str],
    usable: Callable[[str], bool],
    also: Collection[int],
    wanted: ColumnsWanted = ColumnsWanted(),
) -> MemberColumns:
    """`also` are the columns that the caller reads."""
    found = given_columns(table, given, FIELDS)
    given_mobile = found.pop("mobile", None)  # A mobile may be the telephone that is rung, too.
    for key, field in FIELDS.items():
        if key not in (*found, "sip", "email", "mobile", "skills"):
            column = by_name(table, field)
            found[key] = None if column in found.values() else column
    _by_content(table, "notify", given, found, lambda cell: _is_url(cell, usable))
    if not any(table.sample(column, 1) for column in matching(table, _PLAINLY_TO_RING)):
        _by_content(table, "sip", given, found, re.compile(r"(?i)<?sip:|phone:").match)
    telephones = [] if "sip" in given else list(_telephones(table, found))
    warnings: tuple[str, ...] = ()
    texted = [] if given_mobile is None else [given_mobile]
    if wanted.mobiles and "mobile" not in given:
        texted = [c for c in matching(table, _TEXTS) if mostly(table, c, _LONG_NUMBER.match)]
    if not (telephones or texted or _reaches(found)):
        _by_content(table, "sip", given, found, lambda c: _WRITTEN_AS_PHONE.fullmatch(plain(c)))
        warnings = guessed(table, {"sip": found.get("sip")})
    if (column := found.get("sip")) is not None:
        telephones.insert(0, PhoneColumn(column))
    rung = {each.column for each in telephones}
    mobiles = [MobileColumn(column, spare=column in rung) for column in texted]
    if wanted.mobiles and "mobile" not in given:
        numbers = list(_telephones(table, {})) if "sip" in given else []
        any_ = wanted.numbers_are_mobiles and not texted
        mobiles += _mobiles(table, [*numbers, *telephones], any_)
        warnings += () if mobiles else _none_texted(table, telephones)
    taken = {*found.values(), *rung, *(each.column for each in mobiles)}
    emails = [c for c in matching(table, FIELDS["email"].names[0]) if c not in taken]
    if "email" in given:
        also, emails = [*also, *emails], [c for c in [found["email"]] if c is not None]
    if not table.header and 0 not in taken and "name" not in given:
        found["name"] = 0
    reached = bool(telephones or emails or mobiles or {"sip", "notify"} & {*given})
    _refuse_unless_people(table, found, reached)
    found |= {key: next(iter(matching(table, names)), None) for key, names in _NAME_PARTS.items()}
    taken |= {*found.values(), *emails}
    ticks = _ticks(table, wanted, taken)
    skills = [c for c in matching(table, _SKILLS) if c not in (*taken, *ticks)]
    if "skills" in given:
        also, skills = [*also, *skills], [c for c in [found["skills"]] if c is not None]
    warnings += _unread(table, {*taken, *skills, *ticks, *also})
    return MemberColumns(
        found, tuple(telephones), tuple(emails), warnings, tuple(mobiles), tuple(skills), ticks
    )


def _mobiles(table: Table, telephones: Sequence[PhoneColumn], any_: bool) -> list[MobileColumn]:
    """With `any_`, a column that does not say what kind of number it holds will do."""
    said, unsaid = [], []
    for each in telephones:
        heading = table.label(each.column).casefold()
        if re.search(_MOBILE, heading):
            said.append(MobileColumn(each.column))
        elif each.label is not None:
            said.append(MobileColumn(each.column, each.label))
        elif any_ and not re.search(f"{_HOME}|{_WORK}|landline|^ext", heading):
            unsaid.append(MobileColumn(each.column))
    return [each for each in said if table.sample(each.column, 1)] or unsaid[:1]


def _none_texted(table: Table, telephones: Sequence[PhoneColumn]) -> tuple[str, ...]:
    warning = (
        f'{table.path}: nobody is sent a text message, as no column is headed "mobile"; head one '
        'so, or name it in the plan, as in columns = { mobile = "Phone" }, or "" for none'
    )
    numbers = any(mostly(table, each.column, _LONG_NUMBER.match) for each in telephones)
    return (warning,) if numbers else ()


def _ticks(table: Table, wanted: ColumnsWanted, taken: Collection[int | None]) -> dict[int, str]:
    needs = {name_key(skill): skill for skill in wanted.needs}
    found = {
        column: needs[key]
        for column, key in enumerate(table.keys)
        if key and key in needs and column not in taken and mostly(table, column, is_yes_or_no)
    }
    columns = (named(table, name) for name in wanted.skill_columns)
    return {column: table.label(column) for column in columns} | found


def _telephones(table: Table, found: Mapping[str, int | None]) -> Iterator[PhoneColumn]:
    def rank(column: int) -> int:
        # A key has no brackets, so only the label tells "Phone (home)" from "Phone (cell)".
        label = table.label(column).casefold()
        kinds = (_MOBILE, _HOME, _WORK)
        return next((2 * n for n, kind in enumerate(kinds) if re.search(kind, label)), 1)

    ranks = [sorted(matching(table, names), key=rank) for names in _TELEPHONES]
    if not any(table.sample(column, 1) for columns in ranks[:2] for column in columns):
        # With a telephone, it may be that one's extension.
        ranks.insert(2, matching(table, _EXTENSION))
    main = None
    for column in dict.fromkeys(column for columns in ranks for column in columns):
        if column in found.values() or _NO_SPEECH.search(table.label(column)):
            continue
        key = table.keys[column]
        if re.fullmatch(_VAGUE, key) and not mostly(table, column, _LONG_NUMBER.match):
            continue
        wanted = not _reaches(found) or re.fullmatch(_PLAINLY_TO_RING, key)
        if main is None and wanted and table.sample(column, 1):
            main = column
        label = next(iter(matching(table, f"{key.removesuffix('value')}(?:label|type)")), None)
        yield PhoneColumn(column, label, spare=column != main)


def _reaches(found: Mapping[str, int | None]) -> bool:
    return found.get("sip") is not None or found.get("notify") is not None


def _is_url(cell: str, usable: Callable[[str], bool]) -> bool:
    """An address book has links to web pages, photos and telephones too."""
    return "://" in cell and (not re.match("(?i)http|tel:|callto:", cell) or usable(cell))


def _by_content(
    table: Table,
    key: str,
    given: Mapping[str, str],
    found: dict[str, int | None],
    sign: Callable[[str], object],
) -> None:
    if key not in given and found.get(key) is None:
        free = (c for c in range(table.width) if c not in found.values())
        fits = [c for c in free if mostly(table, c, sign)]
        found[key] = fits[0] if len(fits) == 1 else None


def _refuse_unless_people(table: Table, found: Mapping[str, int | None], reached: bool) -> None:
    named = any(found.get(key) is not None for key in ("name", "first_name", "last_name"))
    if not (named or (reached and matching(table, _NAME_PARTS["company"]))):
        raise table.error(f'found no column of names; head one "name", or {FIELDS["name"].remedy}')
    headed = matching(table, "|".join(FIELDS["notify"].names))
    if not (reached or headed or found.get("notify") is not None):
        raise table.error(
            'this is no list of people to call: it needs a column "sip", "phone", "email" or '
            '"notify". Head one so, or name it in the plan: columns = { sip = "..." }'
        )


def _unread(table: Table, read: Collection[int | None]) -> tuple[str, ...]:
    labels = [
        table.label(column)
        for column, key in enumerate(table.keys)
        if column not in read and not _BOOKKEEPING.fullmatch(key) and table.sample(column, 1)
    ]
    warning = (
        f"{table.path}: did not read column {listed(labels)}; if one holds telephones, URLs, "
        "duty or skills, name it with `columns` in the plan"
    )
    return (warning,) if labels else ()
