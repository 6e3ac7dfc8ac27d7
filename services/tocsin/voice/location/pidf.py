"""Reads a PIDF-LO document (RFC 4119), which may hold several places, as one location."""

from collections.abc import Iterator
from itertools import islice
from xml.etree.ElementTree import Element

from tocsin.plan.ground import GroundPoint
from tocsin.voice.location import civic
from tocsin.voice.location.document import BadLocationError, read_document, words_in
from tocsin.voice.location.shapes import SHAPES, Area, read_shape
from tocsin.wire.reporting_pb2 import CallerLocation

MAX_PLACES, MAX_METHOD_CHARS = 8, 40
DECIMALS = 7  # This is a centimetre.
_CIVIC = "civicaddress"
_RANKS = {"device": 0, "tuple": 1, "person": 2}  # RFC 5491, rule 8, gives this order.


def read_pidf(data: bytes, charset: str = "", town: GroundPoint | None = None) -> CallerLocation:
    """Takes the first shape and the first address that are sound, or raises BadLocationError."""
    location, fault = CallerLocation(), None
    for place, method in islice(_places(read_document(data, charset)), MAX_PLACES):
        if place.tag in SHAPES and not location.HasField("latitude"):
            try:
                _set_area(location, read_shape(place, town))
                location.method = method
            except BadLocationError as error:
                fault = fault or error
        elif place.tag == _CIVIC and not location.address and (line := civic.address_line(place)):
            location.address, location.occupant = line, civic.occupant(place)
            location.method = location.method if location.HasField("latitude") else method
    if not (location.HasField("latitude") or location.address):
        raise fault or BadLocationError("it has no shape and no address")
    return location


def _places(presence: Element) -> Iterator[tuple[Element, str]]:
    """Yields each shape and address, best first, with the method by which it was found."""
    for holder in sorted(presence, key=lambda each: _RANKS.get(each.tag, len(_RANKS))):
        for geopriv in islice(holder.iter("geopriv"), MAX_PLACES):
            method = words_in(geopriv.find("method"), MAX_METHOD_CHARS)
            for info in geopriv.findall("location-info"):
                for each in (*info, *info.findall("location/*")):  # RFC 4119 wrapped its point.
                    if each.tag in SHAPES or each.tag == _CIVIC:
                        yield each, method


def _set_area(location: CallerLocation, area: Area) -> None:
    location.latitude, location.longitude = (round(each, DECIMALS) for each in area.middle)
    location.radius, location.doubt = round(area.radius, 2), area.doubt
    if location.radius:
        location.outline.extend(round(each, DECIMALS) for point in area.outline for each in point)
