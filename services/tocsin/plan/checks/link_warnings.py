"""Warnings that members cannot open the link by which they answer an alert."""

from collections.abc import Iterator
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from tocsin.plan.model.alerting import Alerting
from tocsin.wording import quoted

MAX_TEXTED_LINK_CHARS = 50  # A page and a member's token follow it.
NO_LINK = (
    "members are sent a link to answer by, which their telephones cannot open unless the consoles' "
    "public address is known; give `link` under [alerting], or set TOCSIN_CONSOLE_URLS"
)


def is_local(host: str) -> bool:
    """Says whether another machine could not reach this one by this host name."""
    with suppress(ValueError):
        return ip_address(host).is_loopback or ip_address(host).is_unspecified
    return not host or host.rstrip(".").rpartition(".")[2] == "localhost"


def link_warnings(alerting: Alerting) -> Iterator[str]:
    members = (member for group in alerting.groups.values() for member in group.members)
    if alerting.mail_server or alerting.sms_gateway or any(each.notify for each in members):
        if not alerting.link:
            yield NO_LINK
        elif is_local(host := urlsplit(alerting.link).hostname or ""):
            yield f"link leads to {quoted(host)}, which members' telephones cannot reach"
        elif alerting.sms_gateway and len(alerting.link) > MAX_TEXTED_LINK_CHARS:
            yield (
                f"link is too long for a text message of 160 characters to hold both it and the "
                f"place; keep it to {MAX_TEXTED_LINK_CHARS} characters"
            )
