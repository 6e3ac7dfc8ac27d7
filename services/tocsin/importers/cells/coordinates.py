"""Latitudes and longitudes as people write them."""

import re

Point = tuple[float, float]  # The latitude comes first.

_NUMBER = r"\d{1,3}(?:\.\d+)?"
_DEGREES = re.compile(
    rf"(?P<before>[-+NSEW])? ?(?P<degrees>{_NUMBER}) ?[°º]? ?"
    rf"(?:(?<=[°º ])(?P<minutes>{_NUMBER}) ?['\u2032\u2019]? ?"
    rf"(?:(?<=\D)(?P<seconds>{_NUMBER}) ?(?:[\"\u2033\u201d]|'')? ?)?)?(?P<after>[NSEW])?"
)
_WKT = re.compile(r"POINT ?Z? ?\( ?(\S+) (\S+?)(?: \S+?)? ?\)", re.IGNORECASE)
_PAIR = re.compile(r"\(?([-+]?\d+\.\d+) ?[,; ] ?([-+]?\d+\.\d+)\)?")
_PLAIN = str.maketrans(",\uff0e\u2212\u2013\uff0d", "..---")  # It maps typeset signs.
_MAX_CHARS = 100


def degrees(text: str, limit: int = 180) -> float | None:
    """Reads degrees such as `-73.5`, `-73,5`, `73.5 W` or `73°30'0"W`; None if it is none."""
    text = text.replace(",", ".") if text.isascii() else text.translate(_PLAIN)
    text = text.removeprefix("'")
    try:
        value = float(text)
    except ValueError:
        match = _DEGREES.fullmatch(text.upper()) if len(text) <= _MAX_CHARS else None
        if not match:
            return None
        minutes, seconds = float(match["minutes"] or 0), float(match["seconds"] or 0)
        if minutes >= 60 or seconds >= 60:
            return None
        value = float(match["degrees"]) + minutes / 60 + seconds / 3600
        if {match["before"], match["after"]} & {"-", "S", "W"}:
            value = -value
    return value if abs(value) <= limit else None


def point(latitude: str, longitude: str) -> Point | None:
    north, east = degrees(latitude, 90), degrees(longitude)
    return None if north is None or east is None else (north, east)


def split_point(text: str) -> tuple[str, str] | None:
    """Returns the latitude and longitude in one cell: `POINT (lon lat)`, or `lat, lon`."""
    if len(text) > _MAX_CHARS:
        return None
    if match := _WKT.fullmatch(text):
        return match[2], match[1]
    if match := _PAIR.fullmatch(text):
        return match[1], match[2]
    return None
