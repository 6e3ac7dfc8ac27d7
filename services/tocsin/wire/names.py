"""Names that both ends of a bus share. An instance's is a kind, a place and a copy's letter."""

import re

BUSES = ("primary", "backup")
FIELD = "field"
SYSTEM_MANAGER = "system-manager"
ALARM_PANEL = "alarm-panel"
MULTISITE = "multisite"
INCIDENTS = "incidents"
SIP, RECORDER = "sip", "recorder"
SITE_CONTROLLER, GETC = "site-controller-", "getc-"  # The place follows.
INTERCONNECT = "interconnect-"
JACKS_TOPIC = "jacks"
ALERTING, FIRE_LINE, PUBLIC_ADDRESS = "alerting", "fire-line", "public-address"
ANNOUNCERS = ALERTING, FIRE_LINE, PUBLIC_ADDRESS
TELEPHONE_USERS = INTERCONNECT, *ANNOUNCERS  # The names of the services that use `sip` begin so.
DELIVERIES_TOPIC, DUTY_TOPIC, SIRENS_TOPIC = "deliveries", "duty", "sirens"
TICKET_BOOK, ALARM_BOOK = "tickets", "alarms"  # These name the System Manager's histories.
TICKET_TIMES_BOOK = "ticket-times"  # This has the span of each block of tickets.
BLOCK = 500  # One summary covers so many entries of a history.
OUTAGE_BOOK, TROUBLE_BOOK = "outages", "troubles"
AUDIT_BOOK, ACCESS_BOOK = "audit", "access"
ACCOUNTS_TOPIC, SEATS_TOPIC = "accounts", "seats"
HISTORY_ITEM = "history"  # This is the key of its one status item.

# A name becomes one token of a subject, so nothing else may pass for one.
VALID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}")


def _pair(stem: str) -> tuple[str, str]:
    return f"{stem}-a", f"{stem}-b"


CONSOLES = _pair("console")


def consoles(machines: int) -> tuple[str, ...]:
    """There are two, or one on each machine."""
    return tuple(f"console-{letter}" for letter in "abcde"[: max(machines, 2)])


def machine(name: str) -> str:
    """The agent of a machine, which is also the source of alarms about it."""
    return f"machine-{name}"


def bus(name: str) -> str:
    return f"bus-{name}"


def line_group(line_set: str) -> str:
    return f"line-group-{line_set}"


def controllers(concentrator: str) -> tuple[str, str]:
    return _pair(f"controller-{concentrator}")


def sender(concentrator: str) -> str:
    return f"sender-{concentrator}"


def test_frame(line_set: str) -> str:
    """This also names the box of its test line."""
    return f"test-frame-{line_set}"


def receiver(headquarters: str) -> str:
    return f"receiver-{headquarters}"


def switchboards(headquarters: str) -> tuple[str, str]:
    return _pair(f"switchboard-{headquarters}")


def printer(headquarters: str) -> str:
    return f"printer-{headquarters}"


def site(site: int) -> str:
    """The source of an alarm about a whole site."""
    return f"site-{site}"


def site_controller(site: int | str) -> str:
    return f"{SITE_CONTROLLER}{site}"


def getc(site: int | str, channel: int | str) -> str:
    return f"{GETC}{site}-{channel}"


def downlink(site: int | str, which: str) -> str:
    return f"downlink-{site}-{which}"


def tu(site: int | str) -> str:
    return f"tu-{site}"


def pmu(site: int | str) -> str:
    return f"pmu-{site}"


def acu(site: int | str) -> str:
    return f"acu-{site}"


def guardog(site: int | str) -> str:
    return f"guardog-{site}"


def interconnect(site: int | str) -> str:
    return f"{INTERCONNECT}{site}"


def fire_line_position(headquarters: str) -> str:
    """The position at which the fire line answers a box's call."""
    return f"{FIRE_LINE}-{headquarters}"
