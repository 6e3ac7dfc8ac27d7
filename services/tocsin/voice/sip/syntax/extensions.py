"""Handles the extensions of SIP that a caller may require."""

import re

from tocsin.voice.sip.syntax.message import METHODS, Message, number, params

RELIABLE, TIMER = "100rel", "timer"
ALLOW = f"Allow: {', '.join(METHODS)}"
SUPPORTED = f"Supported: {RELIABLE}, {TIMER}"
MAX_NAMED = 10
# A call is better answered without its location than refused for how that is sent (RFC 6442).
_LOCATING = {"geolocation", "geolocation-sip", "geolocation-http"}


def unsupported(request: Message) -> str:
    """Returns what the request requires and we lack, as a list for a header or a log line."""
    lacking = sorted(request.options("require") - {RELIABLE, TIMER} - _LOCATING)
    return ", ".join(
        each for each in lacking[:MAX_NAMED] if re.fullmatch("[a-z0-9._+-]{1,40}", each)
    )


def session_timer(request: Message) -> list[str]:
    """Returns a 200's headers (RFC 4028). Either the other side refreshes, or there is no timer.

    We never refresh, and never end a call for want of a refresh.
    """
    interval, _, rest = request.first("session-expires").partition(";")
    seconds, refresher = number(interval), params(rest).get("refresher", "uac").lower()
    is_able = TIMER in request.options("supported") | request.options("require")
    if not (seconds and is_able and refresher == "uac"):
        return []
    return [f"Session-Expires: {seconds};refresher=uac", f"Require: {TIMER}"]
