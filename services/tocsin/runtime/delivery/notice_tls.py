"""Shares one TLS context among all of Apprise's HTTPS calls, and one among its e-mails.

Each connection would otherwise read every trusted authority afresh, which takes a megabyte and much
of a core. A few dozen notices to a hung server would slow the rest, and hundreds would use up the
memory.
"""

import socket
import ssl
import threading
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import requests
from apprise.plugins.email import smtp
from requests.adapters import HTTPAdapter

_making = threading.Lock()


class _Shared(ssl.SSLContext):
    def set_alpn_protocols(self, alpn_protocols: Iterable[str]) -> None:
        """urllib3 calls this for each connection, which is unsafe while other threads connect."""


@cache
def _context(authorities: str) -> ssl.SSLContext:
    context = _Shared(ssl.PROTOCOL_TLS_CLIENT)  # This checks the certificate and its host name.
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    ssl.SSLContext.set_alpn_protocols(context, ["http/1.1"])
    context.load_verify_locations(authorities)
    return context


class _Adapter(HTTPAdapter):
    def build_connection_pool_key_attributes(
        self, request: Any, verify: Any, cert: Any = None
    ) -> Any:
        host, pool = super().build_connection_pool_key_attributes(request, verify, cert)
        if authorities := _authorities(request.url, verify, cert):
            with _making:
                return host, {"cert_reqs": "CERT_REQUIRED", "ssl_context": _context(authorities)}
        return host, pool

    def cert_verify(self, conn: Any, url: Any, verify: Any, cert: Any) -> None:
        if not _authorities(url, verify, cert):
            super().cert_verify(conn, url, verify, cert)


def _authorities(url: str, verify: bool | str, cert: object) -> str:
    """Return the authorities' file for a usual HTTPS call, or "" to leave the call as it is."""
    path = requests.utils.DEFAULT_CA_BUNDLE_PATH if verify is True else verify or ""
    return path if url.lower().startswith("https") and not cert and Path(path).is_file() else ""


@cache
def _mail_context(verify: bool, _authorities: ssl.DefaultVerifyPaths) -> ssl.SSLContext:
    context = ssl.create_default_context()
    if not verify:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


class _MailContext:
    """Apprise changes its context for `verify=no`, so each e-mail has one of these to change."""

    verify_mode = ssl.CERT_REQUIRED

    def wrap_socket(self, opened: socket.socket, server_hostname: str) -> ssl.SSLSocket:
        with _making:
            verify = self.verify_mode != ssl.CERT_NONE
            context = _mail_context(verify, ssl.get_default_verify_paths())
        return context.wrap_socket(opened, server_hostname=server_hostname)


@cache
def share() -> None:
    """Apprise's plugins take no session of ours, so this is for the whole process."""
    requests.sessions.HTTPAdapter = _Adapter  # type: ignore[attr-defined]
    own = SimpleNamespace(**vars(ssl) | {"create_default_context": _MailContext})
    smtp.ssl = own  # type: ignore[attr-defined, assignment]
