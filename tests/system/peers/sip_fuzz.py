"""Damaged SIP, SDP and RTP. A line that names a host is damaged only after its host."""

import re
import struct

from tests.fuzzing import mutated

WORDS = (
    *(b"", b" ", b"0", b"-1", b"65536", b"9" * 30, b"1e9", b"nan", b"x" * 500, b"\0", b"\xff"),
    *(b'"', b"<", b">", b";", b"=", b",", b":", b"%", b"%ff", b"\\", b"*", b"/", b";tag=", b";lr"),
    *("²é".encode(), b"tel:", b"INVITE", b"ACK", b"BYE", b"CANCEL", b"200", b"302", b"401"),
)
HEADERS = (
    *(b"Expires: 1", b"Require: 100rel", b"RSeq: 1", b"RAck: 1 1 INVITE", b"Max-Forwards: 0"),
    *(b"Reason: SIP;cause=200", b"Content-Type: multipart/mixed;boundary=b", b"Supported: timer"),
    b"Record-Route: <sip:proxy@127.0.0.2;lr>",
    b'Authorization: Digest username="1", realm="tocsin", nonce="n", uri="u", response="r"',
    b'WWW-Authenticate: Digest realm="t", nonce="n", qop="auth", algorithm=MD5',
    b'Proxy-Authenticate: Digest realm="t", nonce="n"',
)
_HOST = re.compile(rb"\b127(?:\.\d+){3}\b")
_NAMES_A_HOST = re.compile(rb"(?i)\s|(?:via|v|contact|m|route|record-route)\s*:|[co]\s*=|a=rtcp")
_ON_LOOPBACK = re.compile(
    rb"(?:Via: SIP/2.0/UDP |(?:Contact|Record-Route): <sip:\w+@|(?:c=|o=[-\w ]+ )IN IP4 )"
    rb"127\.0\.0\.\d(?:[:;>][^@,<.]*)?"
)
SDP = (
    "v=0\r\no=- 1 1 IN IP4 127.0.0.2\r\ns=-\r\nc=IN IP4 127.0.0.2\r\nt=0 0\r\n"
    "m=audio 9 RTP/AVP 0 8 101\r\na=rtpmap:0 PCMU/8000\r\na=rtpmap:101 telephone-event/8000\r\n"
    "a=fmtp:101 0-16\r\na=ptime:20\r\na=sendrecv\r\n"
)


def message(first, *lines, body=""):
    lines += ("Contact: <sip:phone@127.0.0.2:9>", f"Content-Length: {len(body)}")
    lines += ("Content-Type: application/sdp",) * bool(body)
    return "\r\n".join((first, *lines, "", body)).encode()


def request(method, call, *lines, user="1001", seq=1, to=None, body=""):
    """Its Via names no host that sends it, so that no damage can aim a response at a port."""
    return message(
        f"{method} sip:fire@127.0.0.1 SIP/2.0",
        f"Via: SIP/2.0/UDP 127.0.0.7:9;branch=z9hG4bK{call}x{seq}",
        f'From: "Box" <sip:{user}@127.0.0.2>;tag=phone',
        to or f"To: <sip:{user}@127.0.0.1>",
        *(f"Call-ID: {call}", f"CSeq: {seq} {method}", "Max-Forwards: 70", *lines),
        body=body,
    )


def response(asked, status, *lines, body=""):
    copied = re.findall(r"(?m)^(?:Via|From|Call-ID|CSeq): [^\r]*", asked)
    to = re.search(r"(?m)^To: <[^>]*>", asked)[0] + ";tag=phone"
    return message(f"SIP/2.0 {status}", *copied, to, *lines, body=body)


def damaged(rng, message):
    """Its Content-Length mostly stays true, or little would get past the first check."""
    while True:
        lines = message.split(b"\r\n")
        for _ in range(rng.choice((1, 1, 2, 3))):
            _damage(rng, lines)
        head, gap, body = b"\r\n".join(lines).partition(b"\r\n\r\n")
        if rng.random() < 0.9:
            head = re.sub(rb"(?m)^Content-Length: \d+", b"Content-Length: %d" % len(body), head)
        made = head + gap + body
        naming = filter(_NAMES_A_HOST.match, made.splitlines())
        if all(map(_ON_LOOPBACK.fullmatch, naming)) and len(made) < 16_000:
            return made


def _damage(rng, lines):
    at = rng.randrange(len(lines))
    host = _NAMES_A_HOST.match(lines[at]) and _HOST.search(lines[at])
    kept, rest = lines[at][: host.end() if host else 0], lines[at][host.end() if host else 0 :]
    match rng.randrange(8):
        case 0:
            del lines[at]
        case 1:
            lines.insert(at, lines[at])
        case 2:
            header = rng.choice(HEADERS)
            lines.insert(1, rng.choice((header, mutated(rng, header, WORDS))))
        case 3 | 4:
            lines[at] = kept + mutated(rng, rest, WORDS)
        case _:
            words = re.split(rb"(\w+)", rest)
            words[rng.randrange(len(words))] = rng.choice(WORDS)
            lines[at] = kept + b"".join(words)


def damaged_rtp(rng, count):
    """Speech and keys, with every flag, length and leap of time."""
    stamp = 0
    for number in range(count):
        stamp = (stamp + rng.choice((160, 160, 160, 0, 1, -160, 2**31, 8000))) % 2**32
        kind = rng.choice((0, 0, 8, 101, 101, 200))
        key = struct.pack("!BBH", rng.choice((1, 11, 15, 16, 255)), rng.choice((10, 138)), 160)
        payload = key if kind == 101 else rng.randbytes(rng.choice((160, 160, 0, 1, 80, 1400)))
        flags = rng.choice((0x80, 0x80, 0x80 | rng.randrange(64)))
        packet = struct.pack("!BBHII", flags, kind, number % 2**16, stamp, 7) + payload
        yield mutated(rng, packet) if rng.random() < 0.5 else packet
