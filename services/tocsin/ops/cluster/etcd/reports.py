"""Machines ask each other about their members here, since they must before etcd can run."""

import json
import socket
import ssl
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import asdict

from tocsin.ops.cluster.etcd.admin import ASK_SECONDS, JsonClient
from tocsin.ops.cluster.etcd.member import PROTOCOL, EtcdMember, Holding, MemberReport

ANSWERERS = 8  # A caller that says nothing holds one of these threads for `ASK_SECONDS`.
MAX_ASKED = 16


def serve_reports(me: EtcdMember, tls: ssl.SSLContext, report: Callable[[], MemberReport]) -> None:
    """Answer any request from a machine of the town with the report, until the process ends."""
    listener = socket.create_server((me.address, me.port + 2))

    def answer() -> None:
        while True:
            with suppress(OSError), listener.accept()[0] as plain:
                plain.settimeout(ASK_SECONDS)
                plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                with tls.wrap_socket(plain, server_side=True) as caller:
                    caller.recv(4096)
                    body = json.dumps(asdict(report()))
                    head = f"HTTP/1.0 200 OK\r\nContent-Length: {len(body)}\r\n\r\n"
                    caller.sendall((head + body).encode())

    for _ in range(ANSWERERS):
        threading.Thread(target=answer, daemon=True).start()


def ask_reports(peer_urls: Iterable[str], tls: ssl.SSLContext) -> dict[str, MemberReport]:
    """The reports of those that answer in time. All are asked at once."""
    urls = sorted(peer_urls)[:MAX_ASKED]
    with ThreadPoolExecutor(MAX_ASKED) as pool:
        reports = pool.map(lambda url: _ask(EtcdMember.at(url), tls), urls)
        return {url: report for url, report in zip(urls, reports, strict=True) if report}


def _ask(member: EtcdMember, tls: ssl.SSLContext) -> MemberReport | None:
    """An answer that cannot be understood counts as none, and so never as an empty machine."""
    with (
        suppress(OSError, ValueError, LookupError, TypeError),
        closing(JsonClient(member.report_url, tls)) as client,
    ):
        said = client.ask("/")
        if said["protocol"] == PROTOCOL:
            return MemberReport(
                tuple(map(str, said["planned"])),
                Holding(said["holding"]),
                str(said["nonce"]),
                int(said["voters"]),
                *(said[key] is True for key in ("running", "votes", "bloated")),
            )
    return None
