"""Parts a street address as NERIS wants it. What is in doubt is left whole."""

import re
from typing import Any

# A word and its usual abbreviations.
_STREET_TYPES = """
    ALLEY,ALY AVENUE,AVE,AV BOULEVARD,BLVD CIRCLE,CIR COURT,CT CRESCENT,CRES DRIVE,DR HIGHWAY,HWY
    LANE,LN LOOP PARKWAY,PKWY PIKE PLACE,PL PLAZA,PLZ ROAD,RD SQUARE,SQ STREET,ST TERRACE,TER
    TRAIL,TRL TURNPIKE,TPKE WAY
"""
_DIRECTIONS = "North,N South,S East,E West,W Northeast,NE Northwest,NW Southeast,SE Southwest,SW"
_NUMBERED = re.compile(r"([0-9]{1,6}[A-Za-z]?(?: 1/2)?) (\S.*)")
_MOST_NAME_WORDS = 3


def _spelt_out(table: str) -> dict[str, str]:
    rows = (row.split(",") for row in table.split())
    return {form.upper(): row[0] for row in rows for form in row}


STREET_TYPES, DIRECTIONS = _spelt_out(_STREET_TYPES), _spelt_out(_DIRECTIONS)


def number_and_street(address: str, location: str) -> tuple[str, str]:
    """A location is free text, so it counts only if it can be nothing but a street address."""
    if found := _NUMBERED.fullmatch(_first_part(address)):
        return found[1], found[2]
    if not address and (found := _NUMBERED.fullmatch(_first_part(location))):
        parts = street_parts(found[2])
        name = parts["street"].split()
        is_a_name = len(name) <= _MOST_NAME_WORDS and not any(word[0].islower() for word in name)
        if "street_postfix" in parts and is_a_name and not {"&", "@", "/", "-"} & {*name}:
            return found[1], found[2]
    return "", ""


def number_parts(number: str) -> dict[str, Any]:
    whole = re.fullmatch(r"([0-9]{1,6})(?: ?([A-Za-z]|1/2))?", number)
    parts = {"number": int(whole[1]), "number_suffix": whole[2]} if whole else {}
    return {"complete_number": number, **parts}


def street_parts(street: str) -> dict[str, str]:
    """A word is taken off only if a name is left: North Street is named North."""
    words, parts = street.split(), {}

    def take(field: str, table: dict[str, str], at: int) -> None:
        if len(words) > 1 and (word := table.get(words[at].upper().rstrip("."))):
            parts[field] = word
            del words[at]

    if len(words) > 2 and words[-2].upper().rstrip(".") in STREET_TYPES:
        take("street_postfix_direction", DIRECTIONS, -1)
    take("street_postfix", STREET_TYPES, -1)
    take("street_prefix_direction", DIRECTIONS, 0)
    return {"street": " ".join(words), **parts}


def _first_part(text: str) -> str:
    return " ".join(text.partition(",")[0].split())
