"""Reads a plan file as TOML data, in which the line of any key can be found."""

import codecs
import re
import tomllib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from tocsin.importers.errors import PlanError, located
from tocsin.plan.keys.errors import KeyPath
from tocsin.plan.loading.key_lines import key_lines, tokens
from tocsin.wording import USE_FORWARD_SLASHES, quoted

MAX_PLAN_BYTES = 1_048_576
_MAX_NESTING = 32
_MAX_WORD_CHARS = 500
_MAX_MARKS = 200_000  # Each value can be a fault, and pydantic reports them all.

# UTF-32 goes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNDECODED = re.compile("[\udc80-\udcff]")
_CURLY_QUOTE = re.compile("[\u2018-\u201f\u00ab\u00bb]")
_POSITION = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")


@dataclass(frozen=True)
class Document:
    path: Path
    text: str
    data: dict[str, Any]
    lists: dict[KeyPath, Path] = field(default_factory=dict)  # The loader notes each list's path.
    # It also notes how each was read.
    readings: dict[str, dict[str, Any]] = field(default_factory=dict)

    @cached_property
    def _lines(self) -> dict[KeyPath, int]:
        return key_lines(self.text)

    def line(self, key: KeyPath) -> int:
        """Returns the line of a key. One that was left out has the line of its table."""
        while key and key not in self._lines:
            key = key[:-1]
        return self._lines.get(key, 1)

    def fault(self, key: KeyPath, cause: str) -> PlanError:
        return PlanError(self.path, self.line(key), cause)

    def warning(self, key: KeyPath, cause: str) -> str:
        return f"{located(self.path, self.line(key))}: {cause}"


def read_document(path: Path) -> Document:
    text = _decode(path, _read(path))
    _screen(path, text)
    try:
        return Document(path, text, tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise _syntax_fault(path, text, str(error)) from None


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_PLAN_BYTES + 1)
    except FileNotFoundError:
        raise PlanError(path, None, "no such file; `tocsin init` writes a plan to edit") from None
    except IsADirectoryError:
        raise PlanError(path, None, "this is a folder; name the plan file in it") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise PlanError(path, None, f"cannot be read: {reason}") from None
    if len(raw) > MAX_PLAN_BYTES:
        raise PlanError(path, None, f"too large: a plan is at most {MAX_PLAN_BYTES:,} bytes")
    return raw


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # TOML starts with an ASCII character, so a zero byte beside it shows unmarked UTF-16.
    if raw[:2].count(0) == 1:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8"


def _decode(path: Path, raw: bytes) -> str:
    encoding = _encoding(raw)
    try:
        # Stray bytes are kept for _screen: in a comment, a legacy code page does no harm.
        text = raw.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding, "replace").count("\n") + 1
        raise PlanError(path, line, f"damaged {encoding.upper()}; save the plan as UTF-8") from None
    # DOS tools end a file with Ctrl-Z.
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").removesuffix("\x1a"))


def _screen(path: Path, text: str) -> None:
    """Refuses what tomllib would let through, or would spend its stack or memory on."""
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise PlanError(path, line, "this is not plain text; a plan is a TOML file")
    brackets = dots = marks = 0
    for word, line in tokens(text):
        brackets += (word in ("[", "{")) - (word in ("]", "}"))
        dots = 0 if word in ("\n", ",", "=") else dots + (word == ".")
        marks += word in (",", "=", "[", "{")
        if marks > _MAX_MARKS:
            cause = f"a plan has at most {_MAX_MARKS:,} commas, equals signs and opening brackets"
            raise PlanError(path, line, f"too many values: {cause}")
        if max(brackets, dots) > _MAX_NESTING:
            cause = f"brackets or dotted keys are nested too deeply: at most {_MAX_NESTING} levels"
            raise PlanError(path, line, cause)
        if len(word) > _MAX_WORD_CHARS and word[0] not in "\"'":
            cause = f"is too long for a key or a number: at most {_MAX_WORD_CHARS} characters"
            raise PlanError(path, line, f"{quoted(word)} {cause}")
        if _UNDECODED.search(word):
            raise PlanError(path, line, "this line is not UTF-8; save the plan as UTF-8")


def _syntax_fault(path: Path, text: str, message: str) -> PlanError:
    position = _POSITION.search(message)
    line = int(position[1]) if position and position[1] else _last_opened(text)
    message = _POSITION.sub("", message)
    words = [token.text for token in tokens(text) if token.line == line and token.text != "\n"]
    cause = f"not valid TOML: {message[:1].lower()}{message[1:200]}"
    if message.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        cause = "this key or section is given twice; keep one"
    elif message.startswith("Unclosed array"):
        cause = "a list lacks a comma or its closing ] before this point"
    elif hint := _hint(words):
        cause += f"; {hint}"
    return PlanError(path, line, cause)


def _last_opened(text: str) -> int:
    """Returns the line to blame when the text ends in the middle of something."""
    opened: list[int] = []
    last = 1
    for word, line in tokens(text):
        if word in ("[", "{"):
            opened.append(line)
        elif word in ("]", "}") and opened:
            opened.pop()
        if word != "\n":
            last = line
    return opened[-1] if opened else last


def _hint(words: list[str]) -> str | None:
    """Returns advice for the slips that word processors and other formats lead people into."""
    bare = [word for word in words if word[0] not in "\"'"]
    unclosed = [word for word in words if word[0] in "\"'" and word[-1] != word[0]]
    if _CURLY_QUOTE.search("".join(bare + unclosed)):
        return 'replace the curly quotes with straight ones (")'
    if any("\\" in word for word in words if word[0] != "'"):
        return f"a backslash starts an escape, so {USE_FORWARD_SLASHES}"
    if hidden := [c for c in "".join(bare) if not c.isprintable()]:
        return f"type the line again, as it has the invisible character U+{ord(hidden[0]):04X}"
    if unclosed:
        return "a closing quote is missing"
    start = "".join(words[:1])
    if start.startswith((";", "//")):
        return "a comment starts with #"
    if start.startswith("```"):
        return "delete the ``` lines that were pasted with the plan"
    if "=" not in words:
        return "write key = value" if any(":" in word for word in bare) else None
    return _value_hint(words[words.index("=") + 1 :])


def _value_hint(value: list[str]) -> str | None:
    if not value:
        return "the value is missing"
    if value[0].lower() in ("true", "false", "yes", "no", "on", "off"):
        return "write true or false, in lower case"
    if value[0][0].isalpha():
        return "put text in double quotes"
    if value[0][0].isdigit():
        return "write a number such as 4 or 0.5, with no unit, or put text in double quotes"
    return None
