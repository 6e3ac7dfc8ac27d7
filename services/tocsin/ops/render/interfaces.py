"""Finds which of this host's network interfaces has an address."""

import fcntl
import socket
import struct
import sys
from contextlib import suppress

_SIOCGIFADDR = 0x8915
_REQUEST = struct.Struct("16s4x4s16x")  # This is an ifreq, with its name and IPv4 address.


def interface_with(address: str) -> str:
    """Returns "" if none has it as its first address, or if this is not Linux."""
    with socket.socket(type=socket.SOCK_DGRAM) as asker:
        for _, name in socket.if_nameindex() if sys.platform == "linux" else ():
            with suppress(OSError):
                answer = fcntl.ioctl(asker, _SIOCGIFADDR, _REQUEST.pack(name.encode(), b""))
                if socket.inet_ntoa(_REQUEST.unpack(answer)[1]) == address:
                    return name
    return ""
