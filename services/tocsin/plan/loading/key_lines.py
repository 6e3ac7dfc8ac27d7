"""Finds the line of each key and array item of a TOML text, which tomllib does not tell."""

import re
import tomllib
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from tocsin.plan.keys.errors import KeyPath

# A string may be left open, so that broken text is also split in one pass.
_TOKEN = re.compile(
    r"""
      \#[^\n]*
    | "{3} (?:[^\\]|\\.)*? (?:"{3,5}|\\?\Z)
    | '{3} .*? (?:'{3,5}|\Z)
    | " (?:[^"\\\n]|\\.)* "?
    | ' [^'\n]* '?
    | [][{},=.\n]
    | [^][{},=.\n \t\#"']+
    """,
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    text: str
    line: int


def tokens(text: str) -> Iterator[Token]:
    """Yields the strings, bare words, punctuation and line ends of any text, without comments."""
    line = 1
    for match in _TOKEN.finditer(text):
        if not match[0].startswith("#"):
            yield Token(match[0], line)
        line += match[0].count("\n")


def key_lines(text: str) -> dict[KeyPath, int]:
    """Returns the line on which each key or item first appears. The text must be valid TOML."""
    return _Walk(text).document()


class _Walk:
    def __init__(self, text: str) -> None:
        self._tokens = deque(tokens(text + "\n"))
        self._lines: dict[KeyPath, int] = {}
        self._latest: dict[KeyPath, int] = {}  # Each array of tables has reached this index.

    def document(self) -> dict[KeyPath, int]:
        table: KeyPath = ()
        while self._tokens:
            if self._take("["):
                table = self._header()
            elif not self._take("\n"):
                self._pair(table)
        return self._lines

    def _take(self, *texts: str) -> bool:
        found = self._tokens[0].text in texts
        if found:
            self._tokens.popleft()
        return found

    def _note(self, key: KeyPath) -> KeyPath:
        self._lines.setdefault(key, self._tokens[0].line)
        return key

    def _key(self, key: KeyPath) -> KeyPath:
        while True:
            part = self._tokens.popleft().text
            if part[0] in "\"'":
                part = tomllib.loads(f"part = {part}")["part"]
            key = self._note((*key, part))
            if not self._take("."):
                return key
            if key in self._latest:
                key = (*key, self._latest[key])

    def _header(self) -> KeyPath:
        repeated = self._take("[")
        key = self._key(())
        if repeated:
            self._latest[key] = self._latest.get(key, -1) + 1
            key = self._note((*key, self._latest[key]))
            self._take("]")
        self._take("]")
        return key

    def _pair(self, table: KeyPath) -> None:
        key = self._key(table)
        self._take("=")
        self._value(key)

    def _value(self, key: KeyPath) -> None:
        if self._take("{"):
            while not self._take("}"):
                if not self._take(",", "\n"):
                    self._pair(key)
        elif self._take("["):
            index = 0
            while not self._take("]"):
                if not self._take(",", "\n"):
                    self._value(self._note((*key, index)))
                    index += 1
        else:
            # A float or a date is several tokens.
            while self._tokens[0].text not in (",", "]", "}", "\n"):
                self._tokens.popleft()
