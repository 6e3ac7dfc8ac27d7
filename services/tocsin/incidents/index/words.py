"""Turns text into the terms that the index holds, and what a person typed into terms to find.

A term has only letters, digits and the marks below, so nothing that is typed can be query syntax.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

CALLER, TAG, PAIR = "@", "#", "_"  # The first two begin a term, so no plain word finds one.
MAX_TERM_CHARS, MAX_SOUGHT = 40, 60
MIN_PREFIX_CHARS = 3

# Unicode does not take these letters apart.
_PLAIN = {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "\u0131": "i"}
_PLAIN |= dict.fromkeys("\u2019\u02bc", "'") | dict.fromkeys("\u2010\u2013", "-")
# Chinese and Japanese have no spaces, so each of their characters is a word.
_UNSPACED = re.compile("[\u3040-\u30ff\u3400-\u9fff]")
_WORD = re.compile(r"[^\W_]+")
# A name such as engine-1 must not be found in "engine-2 at 1 Mill Lane".
_PAIR_IN_TEXT = re.compile(r"\b([^\W\d_]+)[- ]([0-9]+)\b")
_PAIR_TYPED = re.compile(r"\b([^\W\d_]+)-([0-9]+)\b")


class Sought(NamedTuple):
    term: str
    is_prefix: bool = False


@lru_cache(maxsize=4096)
def _folded_character(character: str) -> str:
    if _UNSPACED.match(character):
        return f" {character} "
    if unicodedata.category(character) in ("Mn", "Mc", "Me", "Cf"):
        return ""
    return _PLAIN.get(character, character)


def folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    return "".join(map(_folded_character, unicodedata.normalize("NFKD", text).casefold()))


def terms(texts: Iterable[str]) -> set[str]:
    text = folded("\n".join(texts))
    found = [*_WORD.findall(text), *map(PAIR.join, _PAIR_IN_TEXT.findall(text))]
    if "'" in text:  # O'Brien is found by "brien" and by "obrien".
        found += _WORD.findall(text.replace("'", ""))
    return {each[:MAX_TERM_CHARS] for each in found}


def caller_terms(texts: Iterable[str]) -> set[str]:
    """A telephone number is found whole or by its usual parts, however it was punctuated."""
    found = set()
    for text in filter(None, texts):
        found |= terms([text])
        if len(digits := re.sub("[^0-9]", "", text)[:MAX_TERM_CHARS]) >= 7:
            found |= {digits, digits[-10:], digits[-7:], digits[-4:]}
            found |= {digits[:-10], digits[-10:-7], digits[-7:-4]}
    return {CALLER + each for each in found if each}


def tag(name: str, value: str) -> str:
    """A term that stands for one exact value."""
    return f"{TAG}{name}{PAIR}{value.encode().hex()}"


def sought(typed: str, with_callers: bool) -> list[list[Sought]]:
    """Each inner list has the terms that would do for one word. Every word must be found."""
    text = folded(typed).replace("'", "")
    words = [*map(PAIR.join, _PAIR_TYPED.findall(text)), *_WORD.findall(_PAIR_TYPED.sub(" ", text))]
    marks = ("", CALLER) if with_callers else ("",)
    return [
        [Sought(mark + word[:MAX_TERM_CHARS], _is_prefix(word)) for mark in marks]
        for word in list(dict.fromkeys(words))[:MAX_SOUGHT]
    ]


def _is_prefix(word: str) -> bool:
    """A number is matched whole, since house 120 is not house 1204."""
    return len(word) >= MIN_PREFIX_CHARS and not word[-1].isdigit()


def may_be_prefixed(term: str) -> bool:
    """Whether some prefix finds this term, and does not find another of the same text."""
    return not (term.isdigit() or term[1:].isdigit() or PAIR in term)
