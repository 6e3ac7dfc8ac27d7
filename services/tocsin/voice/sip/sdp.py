"""Offers and answers, for G.711 and DTMF."""

from ipaddress import IPv4Address

from aiosipua import (
    SdpMessage,
    SdpNegotiationError,
    build_sdp,
    negotiate_sdp,
    parse_sdp,
    serialize_sdp,
)

from tocsin.voice.audio.rtp import Terms
from tocsin.voice.audio.samples import PCMA, PCMU

_EVENT_TYPES = frozenset(range(128)) - {PCMU, PCMA}  # RTP has seven bits for a type


def terms_of(sdp: str) -> Terms | None:
    """None unless it has unencrypted G.711 at an IPv4 address."""
    try:
        message = parse_sdp(sdp)
        audio, address = message.audio, message.rtp_address
        if not (audio and address and audio.proto == "RTP/AVP" and 0 <= address[1] < 2**16):
            return None
        host = IPv4Address(address[0])
    except ValueError:
        return None
    voice = next(
        (each.payload_type for each in audio.codecs if each.payload_type in (PCMU, PCMA)), None
    )
    events = (e for e in audio.codecs if e.encoding_name.lower() == "telephone-event")
    types = (each.payload_type for each in events if each.clock_rate == 8000)
    dtmf = next((each for each in types if each in _EVENT_TYPES), None)
    listens = audio.direction in ("sendrecv", "recvonly") and bool(address[1] and int(host))
    return None if voice is None else Terms(address, voice, dtmf, listens)


def objection(sdp: str) -> str:
    """Why it can give no speech, for a log line and the board; empty if it can."""
    return "" if terms_of(sdp) else "it offered no G.711"


def answer(offered: str, terms: Terms, address: str, port: int, version: int) -> str | None:
    try:
        # It would answer with 101 whatever type was offered for DTMF.
        made, _ = negotiate_sdp(
            parse_sdp(offered),
            address,
            port,
            [PCMU, PCMA],
            terms.dtmf_type or 0,
            session_id=str(port),
        )
    except SdpNegotiationError:
        return None
    return _text(made, version)


def offer(address: str, port: int, version: int) -> str:
    made = build_sdp(address, port, PCMU, "PCMU", session_id=str(port))
    assert made.audio
    made.audio.formats.insert(1, str(PCMA))
    made.audio.attributes["rtpmap"].insert(1, f"{PCMA} PCMA/8000")
    return _text(made, version)


def _text(message: SdpMessage, version: int) -> str:
    """A telephone ignores an SDP whose version it has seen."""
    message.origin.session_version = str(version)
    return serialize_sdp(message)
