"""Reads a SIP message as tolerantly as its meaning allows.

Strangers reach this code, so each pattern here takes time in proportion to its input.
"""

import re
from typing import NamedTuple
from urllib.parse import quote

Address = tuple[str, int]
METHODS = ("INVITE", "ACK", "CANCEL", "BYE", "OPTIONS", "REGISTER", "UPDATE", "INFO", "PRACK")
MAX_VALUES = 70  # One header may have as many values as a request may take hops.
_LONG_NAMES = {
    "c": "content-type",
    "f": "from",
    "i": "call-id",
    "k": "supported",
    "l": "content-length",
    "m": "contact",
    "t": "to",
    "v": "via",
    "x": "session-expires",
}
_GAP = re.compile(rb"\r?\n\r?\n|\r\r(?!\n)|\n(?=v=0)")
_CONTROLS = re.compile("[\0-\x09\x0b\x0c\x0e-\x1f\x7f-\x9f\u2028\u2029]")
_QUOTED_OR_BRACKETED = r'"(?:[^"\\]|\\.)*+"?|<[^<>]*+>'
_BRACKETED_URI = re.compile(r"(?i)< *+((?:sips?|tel|urn):[^<>]*+)>")
_BARE_URI = re.compile(r"(?i)(?:(?:(?!;tag=)[^@ ])*+@)?[^; ]*")


class UnreadableError(ValueError):
    """Its text is ours, and repeats nothing of the message."""


class Party(NamedTuple):
    """A value of From, To, Contact and the like."""

    name: str
    uri: str
    params: dict[str, str]


class Message:
    def __init__(self, datagram: bytes) -> None:
        self.datagram = datagram
        head, *rest = _GAP.split(datagram.lstrip(b"\0\t\r\n \xef\xbb\xbf"), 1)
        text = _CONTROLS.sub(" ", head.decode(errors="replace"))
        first, _, folded = text.replace("\r\n", "\n").replace("\r", "\n").partition("\n")
        self._headers: dict[str, list[str]] = {}
        for line in folded.replace("\n ", " ").split("\n"):
            name, colon, value = line.partition(":")
            if colon:
                name = name.strip().lower()
                self._headers.setdefault(_LONG_NAMES.get(name, name), []).append(value.strip())
        self.method, self.uri, self.status = "", "", 0
        self._read_first(first)
        self.call_id = self.first("call-id")
        if set(self.every("call-id")) != {self.call_id} or not self.call_id:
            raise UnreadableError("it has no Call-ID, or two that differ")
        self.sequence = number(self.first("cseq").partition(" ")[0]) or 0
        self.content_type = self.first("content-type").partition(";")[0].strip().lower()
        self.raw_body = _cut(b"".join(rest), number(self.first("content-length")))
        self.body = self.raw_body.decode("ascii", "replace").replace("\ufffd", "?")

    def _read_first(self, line: str) -> None:
        word, *words = line.upper().split() or [""]
        counted = self.first("cseq").upper().rpartition(" ")[2]
        if word.startswith("SIP/"):
            self.method, self.status = counted, number("".join(words[:1])) or 0
            if not (100 <= self.status < 700 and counted in METHODS):
                raise UnreadableError("it is no response to a request of ours")
        elif re.fullmatch("[A-Z_-]{1,30}", word) and (word in METHODS or counted != "INVITE"):
            target = line.split()[1 : -1 if words and words[-1].startswith("SIP/") else None]
            self.method, self.uri = word, _escaped(" ".join(target).strip("<>"))
        else:
            raise UnreadableError("its first line is damaged")

    def every(self, name: str) -> list[str]:
        return self._headers.get(name, [])[:MAX_VALUES]

    def first(self, name: str) -> str:
        return next(filter(None, self.every(name)), "")

    def values(self, name: str) -> list[str]:
        """Returns the values of a header that is a list, on one line or several."""
        return [each for line in self.every(name) for each in split(line, ",")][:MAX_VALUES]

    def options(self, name: str) -> set[str]:
        return {each.lower() for each in self.values(name)}

    def party(self, name: str) -> Party:
        return party(self.first(name))

    def parties(self, name: str) -> list[Party]:
        """An unquoted comma in a display name leaves a piece with no URI, which is dropped."""
        found = map(party, self.values(name))
        return [each for each in found if each.uri == "*" or re.search("[:@]", each.uri)]

    def tag(self, name: str) -> str:
        return self.party(name).params.get("tag", "")

    @property
    def sdp(self) -> str:
        """The SDP may be in a multipart body, as in an emergency call that gives its location."""
        if found := re.search(r"(?m)^ *v=0\s", self.body):
            return re.split("(?m)^--", self.body[found.start() :].lstrip(), maxsplit=1)[0]
        return self.body if self.content_type == "application/sdp" and self.body.strip() else ""


def number(text: str) -> int | None:
    """A number that is too large for SIP counts as the largest."""
    if not re.fullmatch("[0-9]+", text := text.strip()):
        return None
    return min(int(text.lstrip("0")[:11] or 0), 2**32 - 1)


def split(text: str, separator: str) -> list[str]:
    """Split at each separator outside quotes and brackets."""
    found = re.finditer(f"{_QUOTED_OR_BRACKETED}|({separator})", text)
    cuts = [-1, *(each.start() for each in found if each[1]), len(text)]
    pieces = (text[cuts[n] + 1 : cuts[n + 1]].strip() for n in range(len(cuts) - 1))
    return list(filter(None, pieces))


def params(text: str, separator: str = ";") -> dict[str, str]:
    """Names are put in lower case. A value keeps its quotes, and is empty if there is none."""
    pairs = (each.partition("=") for each in split(text, separator)[:MAX_VALUES])
    return {name.strip().lower(): value.strip() for name, _, value in pairs}


def unquoted(value: str) -> str:
    return re.sub(r"\\(.)", r"\1", value[1:].removesuffix('"')) if value[:1] == '"' else value


def party(text: str) -> Party:
    pieces = (each for each in re.finditer(_QUOTED_OR_BRACKETED, text) if each[0][0] == "<")
    found = next((each for each in pieces if re.search("[:@]", each[0])), None)
    # The name's quotes may not be closed, or the URI may have no brackets.
    if found := found or next(reversed(list(_BRACKETED_URI.finditer(text))), None):
        name, uri, rest = text[: found.start()], found[0][1:-1], text[found.end() :]
    else:
        scheme = re.search(r"(?i)\bsips?:", text) or re.search(r"(?i)\b(?:tel|urn):", text)
        bare = _BARE_URI.match(text, scheme.start() if scheme else 0)
        assert bare  # The pattern matches even an empty string.
        name, uri, rest = "", bare[0].strip("<>"), text[bare.end() :]
    return Party(unquoted(name.strip()), _escaped(uri), params(rest.partition(";")[2]))


def _escaped(uri: str) -> str:
    return quote(uri.strip(), safe="!#$%&'()*+,/:;=?@[]")


def _cut(body: bytes, length: int | None) -> bytes:
    """A datagram holds one message, so a length that would cut a body short is taken for wrong."""
    if length and body[:length].endswith(b"\n"):
        goes_on = re.match(rb"\s*+(?:\w+ ?=|--)", body[length:]) or body.lstrip().startswith(b"--")
        body = body if goes_on else body[:length]
    return body.rstrip(b"\0")
