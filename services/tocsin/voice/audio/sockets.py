"""Makes the UDP sockets of SIP and RTP."""

import errno
import socket
import sys

from tocsin.runtime.endpoints import IP_FREEBIND


def udp_socket(floating: bool = False) -> socket.socket:
    """A `floating` socket can be bound to an address that has yet to arrive on this machine."""
    if floating and sys.platform != "linux":
        raise OSError(errno.ENOTSUP, "a floating address needs Linux")
    opened = socket.socket(type=socket.SOCK_DGRAM)
    opened.setblocking(False)
    if floating:
        opened.setsockopt(socket.IPPROTO_IP, IP_FREEBIND, 1)
    return opened
