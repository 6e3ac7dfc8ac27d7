"""How errors, warnings and reports quote, count and list things."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence

_SHOWN_CHARS = 80
_SHOWN_ITEMS = 12

USE_FORWARD_SLASHES = 'write a path with forward slashes, as in "lists/north.csv"'


def quoted(text: str, limit: int = _SHOWN_CHARS) -> str:
    """Quotes a user's text, cut short, and spells out whatever a terminal would hide or obey."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:limit])
    return f'"{shown}..."' if len(text) > limit else f'"{shown}"'


def listed(items: Sequence[str], most: int = _SHOWN_ITEMS) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def spans(numbers: Sequence[int]) -> str:
    """Returns rising numbers as a plan writes them: 0-2, 5."""
    members = set(numbers)
    firsts = [n for n in numbers if n - 1 not in members]
    lasts = [n for n in numbers if n + 1 not in members]
    return listed([f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True)])


def counted(count: int, one: str, many: str = "") -> str:
    return f"1 {one}" if count == 1 else f"{count:,} {many or one + 's'}"


def numbered(noun: str, numbers: Iterable[int | str], joiner: str = "and") -> str:
    """Writes as in "channels 2, 3 and 5". A word, such as "all", comes after the numbers."""
    *rest, last = map(str, sorted(set(numbers), key=lambda n: (isinstance(n, str), n)))
    return f"{noun}s {', '.join(rest)} {joiner} {last}" if rest else f"{noun} {last}"


def closest(word: str, choices: Iterable[str]) -> str | None:
    folded = {choice.casefold(): choice for choice in choices}
    typed = unicodedata.normalize("NFKC", word[:_SHOWN_CHARS]).casefold()
    matches = difflib.get_close_matches(typed, folded, n=1)
    return folded[matches[0]] if matches else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Returns the end of a cause: the choice that was probably meant, or else all of them."""
    choices = list(choices)
    meant = closest(word, choices)
    return f"did you mean {quoted(meant)}?" if meant else f"choose from {listed(choices)}"
