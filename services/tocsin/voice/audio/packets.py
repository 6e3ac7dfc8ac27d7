"""Reads and writes RTP packets (RFC 3550). A header's optional parts are skipped."""

import struct
from typing import NamedTuple

_HEADER = struct.Struct("!BBHII")
_VERSION, _PADDED, _EXTENDED, _MARKED = 0x80, 0x20, 0x10, 0x80
_RTCP = range(200, 208)


class Packet(NamedTuple):
    payload_type: int
    marker: bool
    sequence: int
    timestamp: int
    ssrc: int
    payload: bytes

    def datagram(self) -> bytes:
        kind = _MARKED * self.marker | self.payload_type
        return _HEADER.pack(_VERSION, kind, self.sequence, self.timestamp, self.ssrc) + self.payload


def parse(data: bytes) -> Packet | None:
    """Returns None for anything but RTP, such as RTCP or STUN on the same port."""
    if len(data) < _HEADER.size or data[0] & 0xC0 != _VERSION or data[1] in _RTCP:
        return None
    flags, kind, sequence, timestamp, ssrc = _HEADER.unpack_from(data)
    start = _HEADER.size + 4 * (flags & 0x0F)
    if flags & _EXTENDED:
        start += 4 + 4 * int.from_bytes(data[start + 2 : start + 4])
    end = len(data) - (data[-1] if flags & _PADDED else 0)
    if end < start:
        return None
    return Packet(kind & 0x7F, bool(kind & _MARKED), sequence, timestamp, ssrc, data[start:end])


def ahead(timestamp: int, of: int) -> int:
    """Returns the difference in samples, allowing for timestamps that wrap round."""
    return (timestamp - of + 2**31) % 2**32 - 2**31
