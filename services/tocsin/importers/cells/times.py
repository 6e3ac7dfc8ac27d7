"""Dates and times as logs spell them, alone in a cell or inside other text."""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta

DAY_S = 86_400
_EPOCH = date(1970, 1, 1)
_EXCEL_EPOCH_DAYS = 25_569  # A spreadsheet gives 1970-01-01 this number.
_MAX_CHARS = 2_000

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)(?![\d:])"
_DATES = [
    re.compile(rf"(?<![\d:]){pattern}", re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)(?!\d)",
        rf"(?P<either>\d\d?)(?P<mark>[-/.]) ?(?P<day>\d\d?)(?P=mark) ?{_YEAR}",
        rf"{_DAY}[- /]?{_MONTH},?[- /]?{_YEAR}",
        rf"\b{_MONTH} {_DAY},? {_YEAR}",
    )
]
# These spellings are put in the usual order before the search.
_RESPELLINGS = [
    (re.compile(pattern, re.ASCII), spelling)
    for pattern, spelling in (
        (r"^(\d{4})(\d\d)(\d\d)[T _]?(\d\d)(\d\d)(\d\d)(?!\d)", r"\1-\2-\3 \4:\5:\6"),
        (r"^((?:19|20)\d\d)(\d\d)(\d\d)(?= |$)", r"\1-\2-\3"),
        (r"(\w{3} \d\d?) (\d\d:\d\d:\d\d(?: [A-Z]{3,4})?) (\d{4})$", r"\1 \3 \2"),
    )
]
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2}
_ZONE_HOURS |= {"EET": 2, "EEST": 3, "EST": -5, "CST": -6, "MST": -7, "PST": -8}
_ZONE_HOURS |= {"EDT": -4, "CDT": -5, "MDT": -6, "PDT": -7}
_CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?)(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?(?!:?\d)"
    r"|(?= ?[ap]m\b))(?: ?(?P<half>[ap])\.? ?m\b\.?)?"
    r"(?: ?(?:UTC|GMT)?(?P<sign>[-+])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?(?![\d:])"
    rf"| ?(?P<zone>{'|'.join(_ZONE_HOURS)})(?![a-z]| [a-z]))?",
    re.IGNORECASE | re.ASCII,
)
_NUMBER = re.compile(r"\d{1,19}(?:[.,]\d+)?(?:e\+?\d\d?)?", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True, slots=True)
class Stamp:
    """The date and the time in one cell, either of which may be missing."""

    date: tuple[int, int, int] | None = None  # It holds the year, month and day.
    either_order: bool = False  # As with 01/02/2024, the month and day in `date` may be swapped.
    clock_s: float | None = None
    zone_s: int | None = None

    def seconds(self, day_first: bool) -> float:
        """Returns seconds since 1970. Raises ValueError for a date that does not exist."""
        year, month, day = self.date or (1970, 1, 1)
        if self.either_order and day_first:
            month, day = day, month
        days = (date(year, month, day) - _EPOCH).days
        return days * DAY_S + (self.clock_s or 0) - (self.zone_s or 0)


def read_stamp(cell: str) -> Stamp | None:
    text = " ".join(cell[:_MAX_CHARS].split())
    for pattern, spelling in _RESPELLINGS:
        text = pattern.sub(spelling, text)
    if _NUMBER.fullmatch(text):
        return _from_number(float(text.replace(",", ".")))
    match = next(filter(None, (pattern.search(text) for pattern in _DATES)), None)
    if not match:
        return _read_clock(text)
    before, after = text[: match.start()], text[match.end() :]
    after = re.sub(r"^[T ](\d\d?)\.(\d\d)\.(\d\d)", r" \1:\2:\3", after)
    clock = _read_clock(after) or _read_clock(before) or read_clock(after.strip())
    if not clock and re.match(r"\W{0,3}T?\d", after):
        return None  # A time that we cannot read must not pass for midnight.
    parts = match.groupdict()
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < 69 else 1900
    name = parts.get("name")
    month = _MONTHS.index(name.lower()) + 1 if name else int(parts.get("month") or parts["either"])
    return replace(
        clock or Stamp(), date=(year, month, int(parts["day"])), either_order="either" in parts
    )


def read_clock(cell: str) -> Stamp | None:
    """Reads a time of day that has a date beside it, so `1730` and `0.729` are times too."""
    if re.fullmatch(r"[0-9]{1,6}", cell):
        digits = cell.zfill(4).ljust(6, "0") if len(cell) <= 4 else cell.zfill(6)
        return _read_clock(f"{digits[:2]}:{digits[2:4]}:{digits[4:]}")
    if re.fullmatch(r"0[.,][0-9]{3,}", cell):
        return Stamp(clock_s=round(float(cell.replace(",", ".")) * DAY_S))
    if re.fullmatch(r"[0-9]{1,2}(?:\.[0-9]{2}){1,2}", cell):
        cell = cell.replace(".", ":")
    return _read_clock(" ".join(cell[:_MAX_CHARS].split()))


def _read_clock(text: str) -> Stamp | None:
    match = _CLOCK.search(text)
    if not match:
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    clock_s = hour * 3600 + minute * 60 + second
    if minute > 59 or second >= 61 or hour > 24:
        return None
    zone_s = _ZONE_HOURS[match["zone"].upper()] * 3600 if match["zone"] else None
    if match["sign"]:
        zone_s = int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60
        zone_s *= -1 if match["sign"] == "-" else 1
    return Stamp(clock_s=clock_s, zone_s=zone_s)


def _from_number(number: float) -> Stamp | None:
    """Reads days as a spreadsheet counts them, or seconds or finer units since 1970."""
    if 20_000 <= number < 80_000:
        days, clock_s = divmod(round((number - _EXCEL_EPOCH_DAYS) * DAY_S), DAY_S)
        day = _EPOCH + timedelta(days)
        return Stamp((day.year, day.month, day.day), clock_s=clock_s or None)
    for scale in (1, 1e3, 1e6, 1e9):
        if 1e8 <= number / scale < 1e10:
            whole_days, rest_s = divmod(number / scale, DAY_S)
            day = _EPOCH + timedelta(whole_days)
            return Stamp((day.year, day.month, day.day), clock_s=rest_s, zone_s=0)
    return None
