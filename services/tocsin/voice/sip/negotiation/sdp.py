"""Makes and reads offers and answers (RFC 3264), for one stream of G.711 and its keys."""

import re
from collections.abc import Mapping
from contextlib import suppress
from ipaddress import IPv4Address

from tocsin.voice.audio.samples import PCMA, PCMU
from tocsin.voice.audio.stream_settings import NO_HOST, StreamSettings
from tocsin.voice.sip.negotiation.description import Encoding, MediaSection, parse
from tocsin.wire.audio import FRAME_SAMPLES, SAMPLE_RATE

PLAIN_RTP = ("RTP/AVP", "RTP/AVPF", "RTP/AVP/UDP")
EVENTS, USUAL_EVENT_TYPE = "telephone-event", 101
MAX_NAMED = 5  # An objection names at most this many codecs.
_NAMES = {PCMU: "PCMU", PCMA: "PCMA"}
_LAWS = {
    **dict.fromkeys(("pcmu", "g711u", "g711mu", "g711ulaw", "ulaw", "mulaw"), PCMU),
    **dict.fromkeys(("pcma", "g711a", "g711alaw", "alaw"), PCMA),
}
# RFC 3551 defines these types, so they need no rtpmap.
_STATIC = _NAMES | {2: "G726-32", 3: "GSM", 4: "G723", 5: "DVI4", 6: "DVI4", 7: "LPC", 9: "G722"}
_STATIC |= {10: "L16", 11: "L16", 12: "QCELP", 13: "CN", 14: "MPA", 15: "G728", 18: "G729"}
_MIRRORED = {"sendonly": "recvonly", "recvonly": "sendonly"}
_ORIGIN = re.compile(r"(?m)^o=- (\d+) (\d+) IN IP4 (\S+)")


def settings_from(
    sdp: str, before: StreamSettings | None = None, ours: str = ""
) -> StreamSettings | None:
    """Returns None unless there is unencrypted G.711. `ours` is the last SDP that we sent."""
    own = [each for each in parse(ours).sections if each.port]
    known = own[0].encodings if own else {}
    found = (
        _settings(number, section, known, before)
        for number, section in enumerate(parse(sdp).sections)
        if _is_audio(section) and section.protocol.upper() in PLAIN_RTP
    )

    def merit(settings: StreamSettings) -> tuple[bool, int, bool]:
        in_use = before is not None and settings.line == before.line
        return in_use, settings.listens + settings.speaks, settings.address[0] != NO_HOST

    return max(filter(None, found), key=merit, default=None)


def is_switched_off(sdp: str) -> bool:
    """Returns whether every stream has port 0, which is how some telephones hold a call."""
    sections = parse(sdp).sections
    return bool(sections) and not any(each.port for each in sections)


def objection(sdp: str) -> str:
    """Returns why this SDP can give no speech, for the log and the board, or "" if it can."""
    if settings_from(sdp):
        return ""
    sections = parse(sdp).sections
    audio = [each for each in sections if _is_audio(each)]
    for each in audio:
        if _settings(0, each, {}, None):
            how = "encrypted" if "SAVP" in each.protocol.upper() else "in a form that we lack"
            return f"it offered G.711 only {how} ({each.protocol})"
    if codecs := [*dict.fromkeys(name for each in audio for name in _codecs(each))]:
        more = " and others" * (len(codecs) > MAX_NAMED)
        return f"it offered no G.711, only {', '.join(codecs[:MAX_NAMED])}{more}"
    if audio:
        return "it offered no G.711, nor any other codec for speech"
    if any(each.media.lower() == "audio" for each in sections):
        return "it gave no port for speech"
    return "it offered no speech" if sections else "it did not say how to send it speech (no SDP)"


def answer(
    offered: str, settings: StreamSettings | None, address: str, port: int, version: int
) -> str:
    """Accept the m= line that `settings` came from, and refuse every other with port 0."""
    sections, timing = parse(offered)
    media = [_refused(each) for each in sections]
    if settings:
        theirs = sections[settings.line]
        formats, direction = _chosen(settings), _MIRRORED.get(theirs.direction, theirs.direction)
        media[settings.line] = _audio(
            port, theirs.protocol, formats, settings.packet_samples, direction
        )
    return _text(address, port, version, timing, media)


def offer(
    address: str, port: int, version: int, settings: StreamSettings | None = None, ours: str = ""
) -> str:
    """A later offer keeps the lines of our last SDP, and what each payload type means."""
    sections, timing = parse(ours)
    if not (settings and settings.line < len(sections)):
        first = _audio(port, PLAIN_RTP[0], _NAMES | {USUAL_EVENT_TYPE: EVENTS}, FRAME_SAMPLES)
        return _text(address, port, version, timing, [first])
    last, media = sections[settings.line], [_refused(each) for each in sections]
    formats = {number: each.name for number, each in last.encodings.items()} or _chosen(settings)
    spare = [each for each in (USUAL_EVENT_TYPE, *range(96, 128)) if each not in settings.named]
    for name, usual in (("PCMU", PCMU), ("PCMA", PCMA), (EVENTS, None)):
        numbers = [usual] if usual is not None and settings.laws.get(usual) == usual else spare
        free = [each for each in numbers if each not in formats]
        if free and name not in formats.values():
            formats[free[0]] = name
    media[settings.line] = _audio(port, last.protocol, formats, settings.packet_samples)
    return _text(address, port, version, timing, media)


def relocated(ours: str, address: str, port: int, version: int) -> str:
    """Returns our last SDP with this address and port, and with a hold left as it is."""
    ours = re.sub(r"(?m)^(o=- \d+) \d+", rf"\g<1> {version}", ours)
    ours = re.sub(r"(?m)^c=IN IP4 \S+", f"c=IN IP4 {address}", ours)
    return re.sub(r"(?m)^m=audio [1-9]\d*", f"m=audio {port}", ours)


def with_origin(text: str, earlier: str) -> str:
    """Only the version in the o= line may ever change, even if we move (RFC 3264, 8)."""
    if not (first := _ORIGIN.search(earlier)):
        return text
    return _ORIGIN.sub(lambda now: f"o=- {first[1]} {now[2]} IN IP4 {first[3]}", text)


def _chosen(settings: StreamSettings) -> dict[int, str]:
    events = {} if settings.dtmf_type is None else {settings.dtmf_type: EVENTS}
    return {settings.payload_type: _NAMES[settings.law]} | events


def _is_audio(section: MediaSection) -> bool:
    return section.media.lower() == "audio" and bool(section.port)


def _settings(
    line: int, section: MediaSection, known: Mapping[int, Encoding], before: StreamSettings | None
) -> StreamSettings | None:
    meanings = {number: Encoding(name) for number, name in _STATIC.items()}
    meanings |= {**known, **section.encodings}
    listed = section.payload_types
    laws = {n: law for n, each in meanings.items() if (law := _law(n, each)) is not None}
    voice = next((each for each in listed if each in laws), None)
    if voice is None:
        return None
    events = {n for n, each in (*known.items(), *meanings.items()) if _is_events(each)}
    usable = (n for n in listed if n in events and n not in _NAMES and _is_events(meanings[n]))
    dtmf = next((n for n in usable if meanings[n].rate == SAMPLE_RATE), None)
    events |= {USUAL_EVENT_TYPE} & {*listed} - meanings.keys()  # Its rtpmap was left out.
    named = frozenset({*listed, *known})
    if before:  # Packets of the earlier types are still on their way.
        laws |= {n: law for n, law in before.laws.items() if n not in meanings}
        events |= before.events - meanings.keys()
        named |= before.named
    # RFC 2543 held a call with 0.0.0.0, but at the start it means that the address is unknown.
    held = section.hosts == [NO_HOST] and before is not None and before.address[0] != NO_HOST
    short = (section.longest_packet_ms or 20) < 20
    return StreamSettings(
        address=before.address if before and held else (_host(section), section.port),
        payload_type=voice,
        dtmf_type=dtmf,
        listens=section.direction in ("sendrecv", "recvonly") and not held,
        speaks=section.direction in ("sendrecv", "sendonly"),
        laws=laws,
        events=frozenset(events),
        named=named,
        line=line,
        packet_samples=FRAME_SAMPLES // 2 if short else FRAME_SAMPLES,
    )


def _law(number: int, encoding: Encoding) -> int | None:
    if (encoding.rate, encoding.channels) != (SAMPLE_RATE, 1):
        return None
    name = re.sub("[._-]", "", encoding.name.lower())
    return number if name == "g711" and number in _NAMES else _LAWS.get(name)


def _is_events(encoding: Encoding) -> bool:
    return encoding.name.lower() == EVENTS


def _host(section: MediaSection) -> str:
    """A name is not looked up: the signalling has come from an address that reaches it."""
    for host in section.hosts:
        with suppress(ValueError):
            if not ((address := IPv4Address(host)).is_multicast or address.is_reserved):
                return str(address)
    return NO_HOST


def _codecs(section: MediaSection) -> list[str]:
    names = []
    for number in section.payload_types:
        each = section.encodings.get(number) or Encoding(_STATIC.get(number, f"type {number}"))
        if each.name.lower() in _LAWS:
            names.append(f"{each.name}/{each.rate}/{each.channels}")
        elif each.name.lower() not in (EVENTS, "cn"):
            names.append(each.name)
    return names


def _audio(
    port: int, protocol: str, formats: Mapping[int, str], samples: int, direction: str = "sendrecv"
) -> list[str]:
    lines = [f"m=audio {port} {protocol} {' '.join(map(str, formats))}"]
    for number, name in formats.items():
        lines += [f"a=rtpmap:{number} {name}/{SAMPLE_RATE}"]
        lines += [f"a=fmtp:{number} 0-15"] * (name == EVENTS)
    return [*lines, f"a=ptime:{1000 * samples // SAMPLE_RATE}", f"a={direction}"]


def _refused(section: MediaSection) -> list[str]:
    media, protocol = section.media or "audio", section.protocol or PLAIN_RTP[0]
    return [f"m={media} 0 {protocol} {section.formats[0] if section.formats else 0}"]


def _text(address: str, port: int, version: int, timing: str, media: list[list[str]]) -> str:
    lines = ["v=0", f"o=- {port} {version} IN IP4 {address}", "s=-", f"c=IN IP4 {address}"]
    lines += [f"t={timing}", *(line for each in media for line in each)]
    return "\r\n".join([*lines, ""])
