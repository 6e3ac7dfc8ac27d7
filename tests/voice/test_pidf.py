"""Reading PIDF-LO: every shape, addresses, odd spellings, and what must be refused."""

import random
import re
from collections import Counter

import pytest

from tests import needs
from tests.fuzzing import TIMES, mutated
from tests.system.peers.pidf import (
    ADDRESS,
    BAD,
    CIRCLE,
    DEGREES,
    METRES,
    SOLID,
    civic,
    held,
    pidf,
    polygon,
    presence,
    shape,
)
from tocsin.console.api.calls.caller_location import caller_location_json
from tocsin.plan.ground import GroundPoint
from tocsin.voice.location.document import BadLocationError
from tocsin.voice.location.pidf import read_pidf
from tocsin.wire.caller_locations import in_words, is_sound

TOWN = GroundPoint(42.5, -73.25)
NORTH, EAST = 111_195, 81_982  # These are the metres in a degree at TOWN.
ELLIPSE = {"semiMajorAxis": 1000, "semiMinorAxis": 200, "orientation": 90}
BAND = {"innerRadius": 1000, "outerRadius": 2000, "startAngle": 45, "openingAngle": 90}
SQUARE = "42 -73 42 -73.02 42.02 -73.02 42.02 -73 42 -73"
PRISM = (
    f'<gs:Prism srsName="{SOLID}"><gs:base>'
    + polygon("42 -73 9 42 -73.02 9 42.02 -73.02 9 42.02 -73 9 42 -73 9", "")
    + f'</gs:base><gs:height uom="{METRES}">2.4</gs:height></gs:Prism>'
)


def read(document, town=None, charset=""):
    data = document if isinstance(document, bytes) else document.encode()
    return caller_location_json(read_pidf(data, charset, town))


def offsets(outline):
    """Metres to the north and to the east of TOWN, by flat arithmetic that is not the reader's."""
    return [((north - TOWN[0]) * NORTH, (east - TOWN[1]) * EAST) for north, east in outline]


@pytest.mark.parametrize(
    ("name", "kind", "point", "radius", "corners", "address"),
    [
        ("DeviceCircleLocation", "area", (41.760537, -88.261914), 50, 0, None),
        ("DeviceCivicLocation", "address", None, None, 0, "2106 E NEW YORK ST, AURORA, IL"),
        ("DevicePointLocation", "point", (41.772035, -88.473291), None, 0, None),
        (
            "PersonDeviceCivicCircleLocation",
            "area",
            (34.268544, -118.666519),
            50,
            0,
            "1657 Kay Ave, Simi Valley, CA 93063",
        ),
        ("RFC5491TupleCircleLocation", "area", (42.5463, -73.2512), 850.24, 0, None),
        (
            "RFC5491TupleCivicLocation",
            "address",
            None,
            None,
            0,
            "123 Broadway, Suite 75, New York, New York 10027-0401",
        ),
        ("RFC5491TupleEllipseLocation", "area", (42.5463, -73.2512), 1275, 32, None),
        ("RFC5491TuplePointLocation", "point", (37.775, -122.4194444), None, 0, None),
        (
            "RFC5491TuplePolygonLocation",
            "area",
            (43.261, -73.272),
            pytest.approx(17_165, 0.001),
            6,
            None,
        ),
        (
            "RFC6848CivicExtendedExample1",
            "address",
            None,
            None,
            0,
            "Deckport Cross, Monkokehampton, Devon",
        ),
    ],
)
def test_the_public_samples(name, kind, point, radius, corners, address):
    found = read(needs.public_file(f"locations/{name}.xml").read_bytes())
    assert (found["latitude"], found["longitude"]) == (point or (None, None))
    assert (found["kind"], found["radius"], found["address"]) == (kind, radius, address)
    assert len(found["outline"]) == corners


@pytest.mark.parametrize(
    ("place", "radius"),
    [
        (shape("Point"), None),
        (shape("Point", "42.5 -73.25 26.3", SOLID), None),
        (shape("Point", "-73.25 42.5", "urn:ogc:def:crs:OGC:1.3:CRS84"), None),
        (shape("Point", "\n +4.25e1,\t-73.250 ", ""), None),
        (shape("Point", "73:15W 42:30:00.0N", "http://www.opengis.net/def/crs/EPSG/0/4326"), None),
        (shape("Circle", radius=0), None),
        (CIRCLE, 50),
        (CIRCLE.replace("9001", "9002"), 15.24),
        (shape("Sphere", "42.5 -73.25 26.3", SOLID, radius=850.24), 850.24),
    ],
)
def test_a_point_and_a_circle(place, radius):
    found = read(pidf(place), TOWN)
    assert (found["latitude"], found["longitude"], found["radius"]) == (*TOWN, radius)
    assert (found["outline"], found["method"], found["doubt"]) == ([], "GPS", None)


@pytest.mark.parametrize(
    "place",
    [
        shape("Ellipse", **ELLIPSE),
        shape("Ellipsoid", "42.5 -73.25 26.3", SOLID, verticalAxis=28.7, **ELLIPSE),
        shape("Ellipse", **ELLIPSE | {"orientation": 1.5708}).replace(DEGREES, "EPSG::9101"),
    ],
)
def test_an_ellipse_lies_along_its_bearing(place):
    found = read(pidf(place))
    assert (found["radius"], len(found["outline"])) == (1000, 32)
    for north, east in offsets(found["outline"]):
        assert (east / 1000) ** 2 + (north / 200) ** 2 == pytest.approx(1, 0.005)


def test_an_arc_band_is_shown_where_the_caller_is_and_not_at_the_mast():
    found = read(pidf(shape("ArcBand", **BAND)))
    assert offsets([(found["latitude"], found["longitude"])])[0] == pytest.approx((0, 1500), abs=1)
    corners = offsets(found["outline"])
    assert {round(abs(complex(*each)), -1) for each in corners} == {1000, 2000}
    assert corners[0] == pytest.approx((1414, 1414), abs=1)
    assert found["radius"] == pytest.approx(1417, abs=1)
    ring = read(pidf(shape("ArcBand", **BAND | {"openingAngle": 360})))
    assert (ring["latitude"], ring["longitude"], ring["radius"]) == (*TOWN, pytest.approx(2000))


@pytest.mark.parametrize("place", [polygon(SQUARE), polygon(SQUARE.rsplit(" ", 2)[0]), PRISM])
def test_a_polygon_and_a_prism(place):
    found = read(pidf(place))
    assert found["outline"] == [[42, -73], [42, -73.02], [42.02, -73.02], [42.02, -73]]
    assert (found["latitude"], found["longitude"]) == (42.01, -73.01)
    assert found["radius"] == pytest.approx(1385, abs=1)


def test_a_polygon_across_the_date_line_and_one_with_too_many_corners():
    fiji = read(pidf(polygon("-16.8 179.99 -16.8 -179.97 -16.82 -179.97")))
    assert fiji["longitude"] == -179.99 and fiji["radius"] < 3000
    many = read(pidf(polygon(" ".join(f"42.{n:04} -73.00{n % 2}" for n in range(200)))))
    assert (many["kind"], many["outline"]) == ("area", []) and 1100 < many["radius"] < 1120


@pytest.mark.parametrize(
    ("parts", "line"),
    [
        (
            {"HNO": "12", "HNS": "B", "PRM": "Old", "RD": "Mill", "STS": "Rd", "POD": "NW"},
            "12 B Old Mill Rd NW",
        ),
        (
            {"RD": "Elm", "ROOM": "7", "FLR": "2nd floor", "UNIT": "4", "BLD": "C", "PCN": "Lee"},
            "Elm, Building C, 2nd floor, Unit 4, Room 7, Lee",
        ),
        ({"STP": "Route", "RD": "9", "MP": "41.5", "A2": "Kane"}, "Route 9, Milepost 41.5, Kane"),
        ({"LMK": "Town Hall", "phone": "5550142", "NAM": "A. Caller"}, "Town Hall"),
        ({"LOC": "5th & Main &amp; <![CDATA[R&D <b>]]>"}, "5th & Main & R&D <b>"),
        ({"RD": " Mill\n\t St\u202e\u0085 "}, "Mill St"),
        ({"RD": "x" * 5000}, "x" * 60),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_address_is_one_printable_line(parts, line):
    found = read(pidf(civic(**parts)))
    assert (found["address"], found["occupant"]) == (line, parts.get("NAM"))


def test_the_longest_address_fits_an_incident_and_begins_with_the_street():
    names = "A1", "A3", "A4", "LOC", "LMK", "RD", "HNO"
    line = read(pidf(civic(**{name: name * 60 for name in names})))["address"]
    assert len(line) == 200 and line.startswith("HNO" * 20 + " RD")


@pytest.mark.parametrize(
    "reform",
    [
        lambda text: re.sub(' entity=".*?"', "", text),
        lambda text: re.sub(' xmlns.*?=".*?"', "", text),
        lambda text: re.sub(r"(</?)\w+:", r"\1ns0:", text),
        lambda text: re.sub(r"</?[\w:-]+", lambda tag: tag[0].upper(), text),
        lambda text: "\ufeff\r\n\r\n" + text,
        lambda text: text.replace("UTF-8", "UTF-16"),
        lambda text: text.replace("UTF-8", "punycode"),
        lambda text: text.replace("><", "><!-- & --><?pi?>\n<"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("latin-1"),
        lambda text: text.replace("UTF-8", "ISO-8859-99").encode("latin-1"),
    ],
)
def test_odd_prefixes_and_encodings_are_read(reform):
    found = read(reform(pidf(CIRCLE, civic(RD="Peña Blvd"))))
    assert (found["radius"], found["address"]) == (50, "Peña Blvd")


def test_a_charset_is_taken_from_the_part_or_from_the_document():
    text = pidf(civic(RD="Łąkowa"))
    assert read(text.encode("iso-8859-2"), charset="ISO-8859-2")["address"] == "Łąkowa"
    assert read(text.replace("UTF-8", "windows-1250").encode("cp1250"))["address"] == "Łąkowa"


def test_of_several_places_the_device_comes_first_and_a_bad_one_is_passed_over():
    def at(north, by, method):
        return held(shape("Point", f"{north} -73"), by, method)

    holders = [at(41, "dm:person", "Manual"), at(42, "tuple", "Cell"), at(43, "dm:device", "GPS")]
    assert [read(presence(*holders[:n]))["latitude"] for n in (1, 2, 3)] == [41, 42, 43]
    found = read(
        presence(held(ADDRESS, "dm:device", "DHCP"), at(99, "dm:device", "GPS"), *holders[:2])
    )
    assert (found["latitude"], found["method"]) == (42, "Cell")
    assert found["address"] == "12 Mill St, Riverton, MA"


def test_swapped_coordinates_are_turned_round_only_into_the_town_and_marked():
    swapped = read(pidf(polygon("-73 42 -73.02 42 -73.02 42.02")), TOWN)
    assert (swapped["outline"][0], swapped["doubt"]) == ([42, -73], "swapped")
    west = read(pidf(shape("Point", "-118.7 34.3")), GroundPoint(34, -118))
    assert (west["latitude"], west["doubt"]) == (34.3, "swapped")
    far = read_pidf(pidf(shape("Circle", "-33.9 18.4", radius=50)).encode(), "", TOWN)
    assert in_words(far) == "-33.90000, 18.40000 (within 50 m, far from the town)"
    assert read(pidf(shape("Point", "-73.25 42.5")))["doubt"] is None


@pytest.mark.parametrize("name", BAD)
def test_a_bad_one_is_refused_with_its_reason(name):
    document, reason = BAD[name]
    with pytest.raises(BadLocationError, match=reason):
        read(document, TOWN)


def test_damage_gives_a_sound_location_or_our_own_error():
    rng, outcomes = random.Random(6442), Counter()
    places = CIRCLE + ADDRESS, shape("Ellipse", **ELLIPSE), shape("ArcBand", **BAND), PRISM
    seeds = [pidf(each).encode() for each in places]
    words = [b"&", b"&#0;", b"&#xD800;", b"<![CDATA[", b"<!DOCTYPE a>", b"\xff\xfe", b"\0", b"<a>"]
    numbers = b"0", b"90", b"-90", b"180", b"-180", b"360", b"1e99", b"1e-99", b"199999", b"", b"-1"

    def renumbered(found):
        return rng.choice(numbers) if rng.random() < 0.2 else found[0]

    for _ in range(4000 * TIMES):
        data = rng.choice(seeds)
        if rng.random() < 0.5:
            data = mutated(rng, data, words)
        else:
            data = re.sub(rb"(?<=[> ])-?[0-9.]+(?=[< ])", renumbered, data)
        try:
            location = read_pidf(data, "", rng.choice((None, TOWN)))
        except BadLocationError:
            outcomes["refused"] += 1
        else:
            outcomes["read"] += 1
            assert is_sound(location) and in_words(location).isprintable(), data
    assert min(outcomes["read"], outcomes["refused"]) > 1000
