"""The types of text that several sections share: labels, names, numbers and addresses."""

import re
import unicodedata
from ipaddress import IPv4Address
from urllib.parse import urlsplit

from tocsin.importers.cells.phone_numbers import user_part
from tocsin.plan import limits
from tocsin.plan.keys.values import matching, text
from tocsin.wording import quoted, suggestion

_HOST = r"[A-Za-z0-9_-]{1,63}(\.[A-Za-z0-9_-]{1,63})*|[0-9a-fA-F.]*:.*:[0-9a-fA-F.]*"


def has_controls(text: str) -> bool:
    return any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in text)


def one_line(text: str) -> str:
    if has_controls(text):
        raise ValueError(f"must be one line of printable text, not {quoted(text)}")
    return text.strip()


def label(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be blank")
    return one_line(text)


def known_encoding(text: str) -> str:
    try:
        "a".encode(text)
    except (LookupError, ValueError):
        usual = ("utf-8", "utf-16", "windows-1252", "latin-1", "mac-roman", "cp437")
        raise ValueError(f"{quoted(text)} is unknown; {suggestion(text, usual)}") from None
    return text


def _name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", text):
        raise ValueError(
            "must be letters (A to Z), digits, - and _, starting with a letter or digit, "
            f"not {quoted(text)}"
        )
    return text


def _host(text: str) -> str:
    if not re.fullmatch(_HOST, text):
        raise ValueError(
            f"must be a name or an address alone, not {quoted(text)}; port is a key too"
        )
    return text


def _ipv4(address: str) -> str:
    try:
        return str(IPv4Address(address))
    except ValueError:
        raise ValueError(f"must be an IPv4 address, not {quoted(address)}") from None


def _webhook(url: str) -> str:
    # The address is often its own password, so no message repeats it.
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if url and not (usable and url.isprintable() and " " not in url):
        raise ValueError("must be an http or https address, with a host and no spaces")
    return url


LABEL = text().then(label)
NAME = text(limits.MAX_NAME_CHARS).then(_name, "name")
ENCODING = text().then(known_encoding, "name of an encoding")
HOST = text(253).then(_host, "host name or address")
IPV4 = text().then(_ipv4, "IPv4 address")
WEBHOOK = text(limits.MAX_WEBHOOK_CHARS).then(_webhook, "webhook")
PHONE_NUMBER = matching(r"[A-Za-z0-9*#+._-]{1,40}", "a number or a SIP user name").first(user_part)
