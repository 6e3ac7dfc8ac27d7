"""Tidies and compares pieces of text. It reads no file, so a core may use it."""

import re
import unicodedata

_BREAKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufeff\u200b]+")


def one_line(text: str) -> str:
    """Makes each run of white space and control characters one space."""
    return _BREAKS.sub(" ", text).strip()


def folded(text: str) -> str:
    """Returns text for comparing, in which spacing, case and the form of accents do not count."""
    return unicodedata.normalize("NFC", one_line(text).casefold())
