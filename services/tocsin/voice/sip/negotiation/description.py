"""Reads SDP. Whatever can be made out is kept, and a bad line spoils no other."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

DIRECTIONS = ("sendrecv", "sendonly", "recvonly", "inactive")
MAX_TOKEN_CHARS = 32
_FIELD = re.compile(r"\s*([a-z])\s*=(.*)", re.IGNORECASE)
_NOT_IN_A_TOKEN = re.compile(r"[^\w./*+-]", re.ASCII)
_RTPMAP = re.compile(
    r"(\d{1,3})\s+([a-z][\w.+-]*)(?:\s*/\s*(\d{1,6})\b)?(?:\s*/\s*(\d{1,2}))?",
    re.ASCII | re.IGNORECASE,
)


class Encoding(NamedTuple):
    name: str
    rate: int = 8000
    channels: int = 1


@dataclass
class MediaSection:
    """An m= line with the lines that follow it, or the lines before the first m= line."""

    media: str = ""
    port: int = 0
    protocol: str = ""
    formats: list[str] = field(default_factory=list)
    hosts: list[str] = field(default_factory=list)
    encodings: dict[int, Encoding] = field(default_factory=dict)
    direction: str = ""
    longest_packet_ms: int | None = None

    @property
    def payload_types(self) -> list[int]:
        """RTP has only seven bits for a payload type."""
        return [int(each) for each in self.formats if each.isdigit() and int(each) < 128]


class Description(NamedTuple):
    sections: list[MediaSection]  # Each m= line has one, with the session's defaults filled in.
    timing: str


def parse(text: str) -> Description:
    session, sections, timing = MediaSection(), [], "0 0"
    for found in filter(None, map(_FIELD.match, re.split(r"[\r\n\0]+", text))):
        kind, value = found[1].lower(), found[2].strip()
        if kind == "m":
            sections.append(_media(value))
        section = sections[-1] if sections else session
        if kind == "c" and value:
            section.hosts.append(value.split()[-1].partition("/")[0])
        elif kind == "a":
            _attribute(section, value)
        elif kind == "t" and re.fullmatch(r"[0-9]{1,20}\s+[0-9]{1,20}", value):
            timing = " ".join(value.split())
    # The session's c= line may be out of order, and so seem to belong to one m= line alone.
    misplaced = [host for each in sections for host in each.hosts][:1]
    for each in sections:
        each.hosts = each.hosts or session.hosts or misplaced
        each.encodings = session.encodings | each.encodings
        each.direction = each.direction or session.direction or "sendrecv"
        each.longest_packet_ms = each.longest_packet_ms or session.longest_packet_ms
    return Description(sections, timing)


def _media(value: str) -> MediaSection:
    """Its words go back in our answer and into the log, so only plain characters are kept."""
    spaced = re.sub(r" ?/ ?", "/", " ".join(value.split())).replace(",", " ").split()
    words = [_NOT_IN_A_TOKEN.sub("", word)[:MAX_TOKEN_CHARS] for word in spaced]
    media, ports, protocol, *formats = [*words, "", "", ""]
    port = int(first) if (first := ports.partition("/")[0]).isdigit() else 0
    return MediaSection(media, port if port < 2**16 else 0, protocol, [*filter(None, formats)])


def _attribute(section: MediaSection, text: str) -> None:
    name, _, value = (part.strip() for part in text.partition(":"))
    name = name.lower()
    if name in DIRECTIONS:
        section.direction = name
    elif name == "maxptime" and (ms := re.match("[0-9]{1,4}", value)):
        section.longest_packet_ms = int(ms[0])
    elif name == "rtpmap" and (found := _RTPMAP.match(value)):
        rate, channels = int(found[3] or 8000), int(found[4] or 1)
        section.encodings[int(found[1])] = Encoding(found[2][:MAX_TOKEN_CHARS], rate, channels)
