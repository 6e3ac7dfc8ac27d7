"""`tocsin-probe`: a container's health check. It runs often, so it imports almost nothing."""

import socket
import sys

WAIT_SECONDS = 4
NO_BUS = "it has reached neither bus, or is still starting"
USAGE = "usage: tocsin-probe PORT|/PATH/OF/SOCKET [ROUTE]"


def main() -> None:
    where, *more = sys.argv[1:] or [""]
    if len(more) > 1 or not (where.isdecimal() or where.startswith("/")):
        sys.exit(USAGE)
    on_port = where.isdecimal()
    try:
        with socket.socket(socket.AF_INET if on_port else socket.AF_UNIX) as service:
            service.settimeout(WAIT_SECONDS)
            service.connect(("127.0.0.1", int(where)) if on_port else where)
            service.sendall(f"GET {more[0] if more else '/readyz'} HTTP/1.0\r\n\r\n".encode())
            head, _, body = service.recv(4096).decode(errors="replace").partition("\r\n\r\n")
    except (OSError, OverflowError) as error:
        sys.exit(f"no answer: {error}")
    if " 200 " not in head.partition("\r\n")[0]:
        # A supervisor gives the cause in words, and a service answers in JSON.
        sys.exit(f"not ready: {body if body and not body.startswith('{') else NO_BUS}")
