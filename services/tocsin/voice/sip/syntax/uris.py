"""Reads the parts of SIP, tel: and urn:service: URIs."""

import re
from urllib.parse import unquote

MAX_USER_CHARS = 64
_URI = re.compile(r"(?i)(?:sips?:)?(?:([^@]*)@)?(\[[^\]]*\]|[^:;?]*)(?::([0-9]{1,5}))?")
_ALIAS = re.compile(r";alias=([0-9.]{7,15})~[0-9]{1,5}~[0-9]")
_NUMBER = re.compile(r"\+?[0-9*#().-]+")


def as_sip(uri: str) -> str:
    """Make a tel: or urn:service: URI the user of a SIP URI. Any other is left as it is."""
    if found := re.match(r"(?i)tel:([^;@]+)", uri):
        return f"sip:{found[1]}@uri.invalid;user=phone"
    if found := re.match(r"(?i)urn:service:([^;@]+)", uri):
        return f"sip:{found[1].lower()}@uri.invalid"
    return uri


def _parts(uri: str) -> re.Match[str]:
    found = _URI.match(as_sip(uri))
    assert found  # Every part is optional.
    return found


def user_of(uri: str) -> str:
    """Returns it unescaped and printable, without parameters or a number's punctuation."""
    user = unquote(re.split("[;:]", _parts(uri)[1] or "")[0])
    if ";user=phone" in as_sip(uri).lower() and _NUMBER.fullmatch(user):
        user = re.sub("[().-]", "", user)
    return "".join(filter(str.isprintable, user[:MAX_USER_CHARS])).strip()


def host_of(uri: str) -> str:
    """Returns "" for a URI that names no host, such as a tel: URI."""
    return _parts(uri)[2].lower().removesuffix(".") if as_sip(uri) == uri else ""


def port_of(uri: str) -> int | None:
    port = int(_parts(uri)[3] or 0)
    return port if 0 < port < 2**16 else None


def is_same(one: str, other: str) -> bool:
    """Returns whether two contacts match, whatever their case, escapes and parameters."""
    first, second = ((user_of(uri), host_of(uri), port_of(uri) or 5060) for uri in (one, other))
    return first == second


def alias_in(text: str) -> str:
    """Returns the parameter in which a proxy says where a telephone really is."""
    found = _ALIAS.search(text)
    return found[0] if found else ""


def without_alias(contact: str) -> str:
    """Returns the contact as the telephone wrote it, before a proxy added its alias."""
    return re.sub(";alias=[^;]*", "", contact)


def hosts_of(source: str, contact: str) -> frozenset[str]:
    """Returns the hosts that a telephone's speech may come from, besides the one in its SDP."""
    return frozenset((source, *_ALIAS.findall(contact)))
