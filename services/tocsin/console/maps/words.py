"""The words of an address, each in one spelling, so that "East 2nd Street" is "e second st"."""

import re
import sys
import unicodedata

# The first of each is the spelling that is kept. Most are the US Postal Service's abbreviations.
_STREET_TYPES = """
    st street str saint; ave avenue av aven; blvd boulevard blv; rd road; dr drive drv doctor;
    ln lane; ct court crt; pl place; sq square; ter terrace terr; cir circle; pkwy parkway pky;
    hwy highway; expy expressway expwy; fwy freeway; tpke turnpike; aly alley; trl trail;
    plz plaza; cres crescent; way wy; loop lp; rte route rt; xing crossing; cv cove; hts heights
"""
_DIRECTIONS = """
    n north; s south; e east; w west; ne northeast; nw northwest; se southeast; sw southwest
"""
_OTHERS = """
    bldg building bld; ctr center centre cntr; mt mount; ft fort; pt point; pk park; brg bridge br;
    jr junior; univ university; hosp hospital; sch school; sta station stn; dept department;
    apts apartments; lk lake; mkt market; bway broadway; intl international; natl national;
    1 one; 2 two ii; 3 three iii; 4 four iv; 5 five; 6 six; 7 seven; 8 eight; 9 nine; 10 ten
"""
_ORDINALS = """
    first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth
    fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth
"""
_TENS = "twent thirt fort fift sixt sevent eight ninet"


def _spellings(table: str) -> dict[str, str]:
    return {word: row.split()[0] for row in table.split(";") for word in row.split()}


def ordinal(digits: str) -> str:
    """Every ordinal is kept with one ending, since people mistype them."""
    return f"{digits}th"


_TENS_BY_NAME = {f"{stem}y": str(n) for n, stem in enumerate(_TENS.split(), 2)}
SPELLINGS = {
    **_spellings(f"{_STREET_TYPES};{_DIRECTIONS};{_OTHERS}"),
    **{word: ordinal(str(n)) for n, word in enumerate(_ORDINALS.split(), 1)},
    **{f"{stem}ieth": ordinal(f"{n}0") for n, stem in enumerate(_TENS.split(), 2)},
}
STREET_TYPES = frozenset(_spellings(_STREET_TYPES).values())
DIRECTIONS = frozenset(_spellings(_DIRECTIONS).values())
FILLERS = frozenset(("and", "at", "of", "the", "near", "corner"))
JOINT = re.compile(r"[&@/+]|\b(?:and|at)\b", re.IGNORECASE)  # This parts two streets' names.

_WORD = re.compile(r"[^\W_]+")
_UNSPOKEN = re.compile("['\u2019\u0300-\u036f]")
_ORDINAL = re.compile(r"([0-9]+)(?:st|nd|rd|th)")


def typed_words(text: str) -> list[str]:
    """Returns the words in lower case, with no accents, but otherwise as they were written."""
    found: list[str] = []
    for word in _WORD.findall(_UNSPOKEN.sub("", _plain(text))):
        if found and found[-1] in _TENS_BY_NAME and re.fullmatch("[1-9]th", usual(word)):
            word = _TENS_BY_NAME[found.pop()] + usual(word)
        found.append(word)
    return found


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKD", text.replace("\N{NUMERO SIGN}", " ")).casefold()


def usual(word: str) -> str:
    if word[0].isdigit() and (number := _ORDINAL.fullmatch(word)):
        return ordinal(number[1])
    return SPELLINGS.get(word, word)


def phrase(text: str) -> tuple[str, ...]:
    """Returns a name or an address as the index keeps it."""
    words = [usual(word) for word in typed_words(text) if word not in FILLERS]
    # Lists of boxes write "E 2 ST" for East 2nd Street.
    if len(words) > 1 and words[-1] in STREET_TYPES and words[-2].isdigit():
        words[-2] = ordinal(words[-2])
    return tuple(map(sys.intern, words))


def slips(word: str, letters: str) -> set[str]:
    """Returns all that is one wrong, missing, extra or swapped letter away."""
    cuts = [(word[:n], word[n:]) for n in range(len(word) + 1)]
    return {
        *(start + end[1:] for start, end in cuts if end),
        *(start + end[1] + end[0] + end[2:] for start, end in cuts if len(end) > 1),
        *(start + new + end[skip:] for start, end in cuts for new in letters for skip in (0, 1)),
    } - {word}
