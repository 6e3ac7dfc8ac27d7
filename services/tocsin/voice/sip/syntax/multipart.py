"""Finds the parts of a message's body by their Content-ID (RFC 2046 and 2392)."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple
from urllib.parse import unquote

from tocsin.voice.sip.syntax.message import Message, params, unquoted

MAX_PARTS, MAX_NESTING, MAX_HEAD_BYTES = 20, 2, 2000
_BLANK_LINE = re.compile(rb"(?:\A|\n)\r?\n")
_HEADERS = ("content-type", "content-id", "content-transfer-encoding")


class BodyPart(NamedTuple):
    content_type: str
    id: str
    encoding: str
    data: bytes

    def parameter(self, name: str) -> str:
        return unquoted(params(self.content_type[:MAX_HEAD_BYTES]).get(name, ""))


def content_id(text: str) -> str:
    """Senders differ on brackets, escapes and capitals, so an id is compared without them."""
    return unquote(text).lower().strip('<>" ').removeprefix("cid:").strip("<> ")


def parts_by_id(message: Message) -> dict[str, BodyPart]:
    """The whole body counts as a part. Of two parts with one id, the first is taken."""
    kind, name, encoding = map(message.first, _HEADERS)
    found = islice(_walk(BodyPart(kind, name, encoding, message.raw_body), 0), MAX_PARTS + 1)
    return {content_id(each.id): each for each in reversed(list(found)) if each.id}


def _walk(part: BodyPart, depth: int) -> Iterator[BodyPart]:
    yield part
    if depth < MAX_NESTING and (boundary := part.parameter("boundary")):
        pieces = (b"\n" + part.data).split(b"\n--" + boundary.encode(), MAX_PARTS + 1)
        for piece in pieces[1:]:
            if not piece.startswith(b"--"):
                yield from _walk(_read(piece.partition(b"\n")[2].removesuffix(b"\r")), depth + 1)


def _read(piece: bytes) -> BodyPart:
    head, *data = _BLANK_LINE.split(piece, 1)
    lines = re.sub(r"\r?\n[ \t]", " ", head[:MAX_HEAD_BYTES].decode(errors="replace")).split("\n")
    pairs = (line.partition(":") for line in lines)
    headers = {name.strip().lower(): value.strip() for name, _, value in pairs}
    kind, name, encoding = (headers.get(each, "") for each in _HEADERS)
    return BodyPart(kind, name, encoding, b"".join(data))
