"""`tocsin-probe PORT`: a container's health check. It runs often, so it imports almost nothing."""

import socket
import sys

WAIT_SECONDS = 4


def main() -> None:
    if len(sys.argv) != 2 or not sys.argv[1].isdecimal():
        sys.exit("usage: tocsin-probe PORT")
    try:
        with socket.socket() as service:
            service.settimeout(WAIT_SECONDS)
            service.connect(("127.0.0.1", int(sys.argv[1])))
            service.sendall(b"GET /readyz HTTP/1.0\r\n\r\n")
            status = service.recv(4096).partition(b"\r\n")[0]
    except (OSError, OverflowError) as error:
        sys.exit(f"no answer: {error}")
    if b" 200 " not in status:
        sys.exit("not ready: it has reached neither bus, or is still starting")
