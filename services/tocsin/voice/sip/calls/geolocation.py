"""Takes a caller's location from a request (RFC 6442). A bad one never stops the call."""

import binascii
import logging
from collections.abc import Callable

from tocsin.plan.ground import GroundPoint
from tocsin.runtime.shell import Shell
from tocsin.runtime.support.rate_limits import Buckets
from tocsin.voice.location.document import BadLocationError
from tocsin.voice.location.pidf import read_pidf
from tocsin.voice.sip.syntax.message import Message, split
from tocsin.voice.sip.syntax.multipart import BodyPart, content_id, parts_by_id
from tocsin.wire.reporting_pb2 import CallerLocation

log = logging.getLogger(__name__)

# These have a database of where their callers are. Any other telephone is where our list says.
BELIEVED = ("pbx", "trunk")
MAX_REFERENCES = 4
LOG_LINES = 20, 10.0  # There may be a burst, and then so many seconds for each line.
RESULTS = ("taken", "unusable", "not_believed")


class LocationReader:
    def __init__(self, shell: Shell, town: Callable[[], GroundPoint | None]) -> None:
        self._shell, self._town = shell, town
        self._lines = Buckets(*LOG_LINES, lambda: shell.io.now)
        self._results = shell.io.metrics.counter(
            "tocsin_sip_locations_total", "Locations that came with calls", "result", RESULTS
        )

    def read(self, request: Message, via: str) -> CallerLocation | None:
        """`via` says who sent the request, as in `Exchange.invited`."""
        if not request.first("geolocation"):
            return None
        if via not in BELIEVED:
            self._results.inc("not_believed")
            return None
        try:
            location = location_in(request, self._town())
        except BadLocationError as error:
            self._report(via, str(error))
        except Exception as error:  # A fault in the reader must not cost a call for help.
            log.debug("could not read a location: %r", error)
            self._report(via, f"reading it raised {type(error).__name__}")
        else:
            self._results.inc("taken")
            location.given_by = via
            return location
        return None

    def _report(self, via: str, why: str) -> None:
        self._results.inc("unusable")
        if self._lines.wait("") <= 0:
            self._lines.spend("")
            text = f"a location from the {via} was not used, since {why}"
            self._shell.call(self._shell.io.log, text, "warning")


def location_in(request: Message, town: GroundPoint | None = None) -> CallerLocation:
    """Takes the first that can be used. One at a URL is never fetched, as no peer may aim us."""
    uris = (piece for value in request.values("geolocation") for piece in split(value, ";")[:1])
    ids = [content_id(uri) for uri in uris if uri.lstrip("< ").lower().startswith("cid:")]
    if not ids:
        raise BadLocationError("it is given by reference, and Tocsin fetches none")
    parts, fault = parts_by_id(request), None
    for part in [parts[each] for each in dict.fromkeys(ids) if each in parts][:MAX_REFERENCES]:
        try:
            return read_pidf(_content(part), part.parameter("charset"), town)
        except BadLocationError as error:
            fault = fault or error
    raise fault or BadLocationError("no part of the body has the Content-ID that it names")


def _content(part: BodyPart) -> bytes:
    if part.encoding.lower() != "base64":
        return part.data
    try:
        return binascii.a2b_base64(part.data)
    except binascii.Error:
        raise BadLocationError("its base64 is damaged") from None
