"""Cells that hold a person's e-mail address, mobile number or skills.

Each function raises ValueError with a cause that follows the name of the field, as in "the mobile
of Driver 1 ...". No cause repeats an address or a number, since it is somebody's private one.
"""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache

from tocsin.importers.cells.phone_numbers import is_possible, plain, read_number, several

MAX_SKILLS, MAX_SKILL_CHARS = 30, 60
_MAX_CELL_CHARS = 2000
_REMEMBERED_NUMBERS = 10_000  # So an alert does not wait for its numbers to be parsed.
_MAX_EMAIL_CHARS = 254
_EMAIL = re.compile(r"(?<![^\s<>()\[\],;:\"])([\w.%+'-]{1,64})@([\w-]{1,63}(?:\.[\w-]{1,63}){1,8})")
_MOBILE = re.compile(r"\+?[0-9]{7,15}")
_BETWEEN_SKILLS = re.compile(r":::|[,;|/\r\n]")
_NO_SKILL = ("", "-", "--", "\u2013", "\u2014", "none", "null")


def first_email(text: str) -> str:
    """Returns the first address in the text, which may have a name before it, or else ""."""
    found = _EMAIL.search(plain(text[:_MAX_CELL_CHARS]))
    # A mail server need not take letters beyond ASCII before the @.
    if found and found[1].isascii():
        with suppress(UnicodeError):
            address = f"{found[1]}@{found[2].encode('idna').decode().lower()}"
            return address if len(address) <= _MAX_EMAIL_CHARS else ""
    return ""


def email_address(text: str) -> str:
    """Returns the one spelling of one address. Blank text gives ""."""
    if text.count("@") > 1:
        raise ValueError("has more than one address; give one")
    address = first_email(text)
    bare = r"[\w.%+'-]+@[\w.-]+"
    alone = address and re.fullmatch(f"(?:mailto:)?{bare}|[^<>@\r\n]*<{bare}>", plain(text))
    if text.strip() and not alone:
        raise ValueError("is not an e-mail address, such as driver1@example.org")
    return address


def mobile_number(text: str) -> str:
    """Returns the digits of one number, after its + if it has one. Blank text gives ""."""
    if not plain(text):
        return ""
    if len(several(text[:_MAX_CELL_CHARS])) > 1:
        raise ValueError("has more than one number; give one")
    typed = read_number(text)
    if not (typed and _MOBILE.fullmatch(typed.number)) or typed.extension:
        raise ValueError("is not a mobile number, such as +1 202 555 0100")
    if not is_possible(typed.number):
        raise ValueError("has too few or too many digits for its country code")
    return typed.number


@lru_cache(maxsize=_REMEMBERED_NUMBERS)
def in_country(number: str, country_code: int) -> str:
    """Returns a number, as it is dialled in that country, with a + and its own country code."""
    import phonenumbers  # It is slow to import, and most plans do not need it.

    if not number.startswith("+"):
        with suppress(phonenumbers.NumberParseException):
            region = phonenumbers.region_code_for_country_code(country_code)
            parsed = phonenumbers.parse(number, region)
            reason = phonenumbers.is_possible_number_with_reason(parsed)
            if reason == phonenumbers.ValidationResult.IS_POSSIBLE:
                return phonenumbers.format_number(parsed, phonenumbers.PhoneNumberFormat.E164)
    return number


def skill_name(text: str) -> str:
    """Returns the one spelling of a skill, so that a list and a plan agree on it."""
    name = " ".join(plain(unicodedata.normalize("NFKC", text)).lower().split())
    if not 0 < len(name) <= MAX_SKILL_CHARS or not name.isprintable():
        raise ValueError(f"must name each skill in 1 to {MAX_SKILL_CHARS} printable characters")
    if _BETWEEN_SKILLS.search(name):
        raise ValueError("must name one skill at a time, with none of , ; | and / in it")
    return name


def skill_names(text: str) -> tuple[str, ...]:
    """Returns each skill of a cell such as "Driver; EMT", once."""
    parts = _BETWEEN_SKILLS.split(re.sub(r"(?i)\bn/a\b", "", unicodedata.normalize("NFKC", text)))
    named = (part for part in parts if plain(part).lower() not in _NO_SKILL)
    try:
        skills = tuple(dict.fromkeys(map(skill_name, named)))
    except ValueError:
        cause = f"must be names of up to {MAX_SKILL_CHARS} characters, with commas between"
        raise ValueError(cause) from None
    if len(skills) > MAX_SKILLS:
        raise ValueError(f"must be no more than {MAX_SKILLS} names")
    return skills
