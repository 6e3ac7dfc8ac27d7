"""Reading URIs."""

import re


def as_sip(text: str) -> str:
    """With each tel: and urn:service: URI in it as the user of a SIP URI."""
    return re.sub(r"(?i)\b(?:tel|urn:service):([^>;\s]+)", r"sip:\1@uri.invalid", text)


def without_alias(contact: str) -> str:
    """As the telephone wrote it, before a proxy added where it really is."""
    return re.sub(";alias=[^;]*", "", contact)


def hosts_of(source: str, contact: str) -> frozenset[str]:
    """Where a telephone's speech may come from, besides the address in its SDP."""
    return frozenset((source, *re.findall(";alias=([0-9.]+)~", contact)))
