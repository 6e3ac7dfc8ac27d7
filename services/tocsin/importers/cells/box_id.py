"""The one spelling of a box's id."""

import re

MAX_BOX_ID_CHARS = 40

_DIGITS = re.compile(r"[0-9]+")


def box_id(text: str) -> str:
    """Gives an id its one spelling, so that `42`, `0042` and `00042` are one box."""
    text = text.strip()
    return text.lstrip("0").zfill(4) if _DIGITS.fullmatch(text) else text
