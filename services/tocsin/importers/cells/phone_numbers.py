"""Telephone numbers as people type or paste them, and the digits to dial for each.

No error repeats a number, since it is somebody's private one.
"""

import re
import unicodedata
from contextlib import suppress
from typing import NamedTuple

NUMBER = re.compile(r"\+?[0-9*#]{1,20}")

_MAX_CHARS = 400
_LOCAL_DIGITS = 7  # A number with fewer digits is an extension or an area code.
_ABROAD_DIGITS = 12  # No national number that begins like an exit code is as long.
_EXIT_CODES = ("0011", "011", "010", "810", "00")
_DASHES = "\u2212\u30fc\u2043\u00b7\u2022\u30fb"  # Unicode does not class these as dashes.
_KIND = "(?:tel(?:ephone)?|ph(?:one)?|mob(?:ile)?|cell|home|work|office|main|day|night|[mchwtp])"
_LABEL = re.compile(rf"(?i)^(?:callto:/*|tel:/*|{_KIND}\b[.:]*)|[ (-]+{_KIND}\.?\)?$")
_EXTENSION = re.compile(r"(?i)[ ,;(]*(?:ext(?:ension|n)?|x|poste|dw|,,)[ .:=#]*([0-9]{1,8})[)#]?$")
_BETWEEN = re.compile(r"(?i):::|[\n|&]| (?:or|and) |(?<!,),(?!,| ?e?x)|;(?! ?(?:x|ext|[a-z-]+=))")
_CONTEXT = re.compile(r"(?i);phone-context=(\+[0-9.()-]+)")
_PARAMETER = re.compile(r"(?i);(?!ext=)[a-z-]+=[^;]*")
_HOST = re.compile(r"(?:(?:25[0-5]|2[0-4][0-9]|1?[1-9]?[0-9]|10[0-9])(?:\.(?!$)|$)){4}")


class Typed(NamedTuple):
    number: str
    extension: str = ""  # It is to be keyed once the number has answered.


def plain(text: str) -> str:
    """Returns the text with ASCII digits, spaces and dashes, and without invisible marks."""

    def spelt(c: str) -> str:
        kind = unicodedata.category(c)
        if kind == "Nd":
            return str(unicodedata.decimal(c))
        if kind == "Pd" or c in _DASHES:
            return "-"
        if kind == "Zs" or "\uff01" <= c <= "\uff5e":  # These are spaces and full-width signs.
            return unicodedata.normalize("NFKC", c)
        return "" if kind == "Cf" else c

    return (text if text.isascii() else "".join(map(spelt, text))).strip()


def read_number(text: str) -> Typed | None:
    """Returns None if the text is no number, and raises ValueError if it is a damaged one."""
    text = plain(text).replace("%2B", "+").replace("%20", " ")
    if len(text) > _MAX_CHARS:
        return None
    text = _undamaged(text)
    context = _CONTEXT.search(text)
    text = _LABEL.sub("", _PARAMETER.sub("", text)).strip()
    if context and not text.startswith("+"):
        text = context[1] + text
    extension = ""
    if found := _EXTENSION.search(text):
        text, extension = text[: found.start()], found[1]
        if not text:
            return Typed(extension)
    number = re.sub(r"[\s().\[\]/-]", "", text)
    if not NUMBER.fullmatch(number):
        return None
    if _HOST.fullmatch(text) and len(number) != 10:
        raise ValueError(
            "looks like a host; write sip: before it, or if it is a number leave out the points"
        )
    lead = re.match(r"\(?([1-9][0-9]{0,2})\)? ?\(0\)", text)
    if lead and number.isdigit() and is_country_code(int(lead[1])):
        number = f"+{number}"  # A spreadsheet has taken its plus.
    return Typed(_without_trunk_prefix(number, "(0)" in text.replace(" ", "")), extension)


def user_part(value: object) -> object:
    """Tidies the value of a key that takes a number or a SIP user name. A name stays as typed."""
    if not isinstance(value, str) or re.fullmatch(r"(?!\+)[\w*#+.-]*", value, re.ASCII):
        return value
    typed = read_number(value) if len(several(value)) == 1 else None
    if not typed or typed.extension or re.sub("[.-]", "", value) == typed.number:
        return value
    return typed.number


def several(text: str) -> list[str]:
    """Returns each of the telephones in a cell that may hold more than one."""
    text = plain(text)
    if re.fullmatch(r"[0-9]+(?:,[0-9]{3})*(?:[.,]00?)?|[0-9],[0-9]+[Ee]\+[0-9]+", text):
        return [text]
    if "@" in text or "sip:" in text.lower():  # In a URI, a semicolon begins a parameter.
        between = r"(?i):::|[\n,|]| or |[; ]+(?=<?sip:|[^;= ]+@)"
        return _filled(re.split(between, re.sub(r"(?i)sip: +", "sip:", text)))
    first, _, rest = text.partition("\n")
    if 0 < _digits(first) < _LOCAL_DIGITS and _digits(first) != _digits(rest):
        text = f"{first} {rest}".strip()  # It is one number, wrapped after its area code.
    parts = [each for part in _filled(_BETWEEN.split(text)) for each in _side_by_side(part)]
    # In 9,5550100 the comma is a pause, and 9 is nobody's number.
    return [text] if len(parts) > 1 and 0 < _digits(parts[0]) < 3 else parts


def is_possible(number: str) -> bool:
    """Refuses an international number whose length or country code does not exist."""
    if not re.fullmatch(r"\+[0-9]+", number):
        return True
    import phonenumbers  # It is slow to import, and most plans do not need it.

    with suppress(phonenumbers.NumberParseException):
        reason = phonenumbers.is_possible_number_with_reason(phonenumbers.parse(number))
        return reason == phonenumbers.ValidationResult.IS_POSSIBLE
    return False


def is_country_code(code: int) -> bool:
    import phonenumbers  # It is slow to import, and most plans do not need it.

    return code in phonenumbers.COUNTRY_CODE_TO_REGION_CODE


def _filled(parts: list[str]) -> list[str]:
    return [part.strip() for part in parts if part.strip()]


def _digits(text: str) -> int:
    return sum(map(str.isdigit, text))


def _side_by_side(text: str) -> list[str]:
    """Splits numbers that have only a slash or a space between, which one may also contain."""
    first, slash, rest = text.partition("/")
    extensions = re.fullmatch(r"[1-9][0-9]{2,} ?", first) and _digits(first) == _digits(rest)
    if slash and (extensions or _digits(first) >= _LOCAL_DIGITS + 2 * ("+" in first)):
        return _filled([first, rest])
    if len(parts := re.split(r"(?<=[0-9)]) +(?=\(?\+)", text)) > 1 and _digits(parts[0]):
        return parts
    half = len(text) // 2
    one, other = (re.sub("[0-9]", "9", each) for each in (text[:half], text[half + 1 :]))
    if text[half : half + 1] == " " and one == other and _digits(one) >= _LOCAL_DIGITS:
        # An exit code, or a line prefix, can make one number as long as two local ones.
        unbroken = "-" in one or _digits(one) >= 10
        return [text[:half], text[half + 1 :]] if unbroken else [text]
    return [text]


def _undamaged(text: str) -> str:
    """Strips what a spreadsheet adds to a number, or needs in order to leave it alone."""
    text = re.sub(r'^="(.*)"$|^[=\'`\u2018\u2019]', lambda found: found[1] or "", text).strip()
    if found := re.fullmatch(r"([0-9])(?:[.,]([0-9]+))?[Ee]\+([0-9]{1,2})", text):
        digits = found[1] + (found[2] or "")
        if len(digits) == int(found[3]) + 1:
            return digits
        cause = "has been rounded by a spreadsheet"
    elif re.fullmatch(r"-[0-9]+(?:[.,][0-9]+)?", text):
        cause = "has been taken for a sum by a spreadsheet"
    elif re.fullmatch(r"#(?:##+|N/A|[A-Z/0]+[!?])|[0-9]{4}-[0-9-]{5} [0-9:]{8}", text):
        cause = "has been spoilt by a spreadsheet"
    else:
        whole = r"([0-9]+)[.,]0|([0-9]{7,})[.,]00|([1-9][0-9]{0,2}(?:[,'][0-9]{3}){2,})(?:\.00?)?"
        found = re.fullmatch(whole, text)
        return re.sub("[,']", "", "".join(found.groups(""))) if found else text
    raise ValueError(f"{cause}; format its column as text, and type it again")


def _without_trunk_prefix(number: str, bracketed: bool) -> str:
    """A country code replaces the 0 that is dialled within most countries, but not Italy's.

    All else stays as typed, an exit code included: only the PBX knows what it expects.
    """
    codes = ("+", *(_EXIT_CODES if len(number) >= _ABROAD_DIGITS else ()))
    exit_code = next((code for code in codes if number.startswith(code)), "")
    digits = number[len(exit_code) :]
    if not (exit_code and digits.isdigit()):
        return number
    import phonenumbers  # It is slow to import, and most plans do not need it.

    with suppress(phonenumbers.NumberParseException):
        parsed = phonenumbers.parse(f"+{digits}")
        country = str(parsed.country_code)
        national = phonenumbers.national_significant_number(parsed)
        if bracketed and not phonenumbers.is_valid_number(parsed):
            national = national.removeprefix("0")
        if exit_code == "+" or digits == f"{country}0{national}":
            return f"{exit_code}{country}{national}"
    return number
