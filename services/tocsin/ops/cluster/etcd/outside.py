"""An etcd that someone else runs, which `--store` names."""

import ipaddress
import os
import ssl
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urlsplit

from tocsin.ops.errors import UsageError

AUTHORITY, CERTIFICATE, KEY = "TOCSIN_STORE_CA", "TOCSIN_STORE_CERT", "TOCSIN_STORE_KEY"
DEFAULT_PORT = 2379
MAX_URLS = 9


@dataclass(frozen=True)
class OutsideStore:
    urls: tuple[str, ...]
    tls: ssl.SSLContext | None
    prefix: str


def outside_store(
    urls: str, prefix: str, variables: Mapping[str, str] = os.environ
) -> OutsideStore:
    checked = store_urls(urls)
    secure = any(url.startswith("https:") for url in checked)
    return OutsideStore(checked, _tls(variables) if secure else None, prefix)


def store_urls(urls: str) -> tuple[str, ...]:
    checked = tuple(dict.fromkeys(_checked(url.strip()) for url in urls.split(",")))
    if len(checked) > MAX_URLS:
        raise UsageError(f"--store takes at most {MAX_URLS} URLs")
    return checked


def _checked(text: str) -> str:
    if "@" in text:  # The URL is not repeated, since it may hold a password.
        raise UsageError(f"--store takes no user or password; set {CERTIFICATE} and {KEY}")
    advice = "--store takes URLs such as https://10.0.0.5:2379, with commas between"
    wrong = UsageError(f"{advice}, not {text[:100]!r}")
    try:
        url = urlsplit(text)
        host, port = url.hostname or "", DEFAULT_PORT if url.port is None else url.port
        host.encode("idna")
    except ValueError:
        raise wrong from None
    extras = url.path.strip("/") or url.query or url.fragment
    plain = text.isprintable() and " " not in text
    if url.scheme not in ("http", "https") or not (host and port and plain) or extras:
        raise wrong
    if url.scheme == "http" and not is_loopback(host):
        raise UsageError(f"--store allows http only to loopback; use https for {host}")
    return f"{url.scheme}://{f'[{host}]' if ':' in host else host}:{port}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _tls(variables: Mapping[str, str]) -> ssl.SSLContext:
    authority, certificate, key = (variables.get(n) or None for n in (AUTHORITY, CERTIFICATE, KEY))
    if key and not certificate:
        raise UsageError(f"{KEY} is set, so {CERTIFICATE} must be too")
    try:
        context = ssl.create_default_context(cafile=authority)
    except OSError as error:
        raise UsageError(f"{AUTHORITY} must name a certificate in PEM: {error}") from None
    try:
        if certificate:
            context.load_cert_chain(certificate, key, password="")  # It must never prompt for one.
    except OSError as error:
        needed = "a certificate and its key in PEM, with no passphrase"
        raise UsageError(f"{CERTIFICATE} and {KEY} must name {needed}: {error}") from None
    return context
