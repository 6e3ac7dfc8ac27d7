"""Locations as a PBX or a carrier sends them. This shares no code with their reader."""

HEADERS = (
    "Geolocation: <cid:where@pbx.invalid>",
    "Geolocation-Routing: yes",
    "Content-Type: multipart/mixed; boundary=cut",
)
METRES, DEGREES = "urn:ogc:def:uom:EPSG::9001", "urn:ogc:def:uom:EPSG::9102"
FLAT, SOLID = "urn:ogc:def:crs:EPSG::4326", "urn:ogc:def:crs:EPSG::4979"


def shape(name, position="42.5 -73.25", system=FLAT, **measures):
    def measure(key, value):
        unit = DEGREES if key.endswith(("Angle", "orientation")) else METRES
        return f'<gs:{key} uom="{unit}">{value}</gs:{key}>'

    inside = "".join(measure(*each) for each in measures.items())
    return f'<gs:{name} srsName="{system}"><gml:pos>{position}</gml:pos>{inside}</gs:{name}>'


def polygon(numbers, system=FLAT):
    ring = f"<gml:LinearRing><gml:posList>{numbers}</gml:posList></gml:LinearRing>"
    return f'<gml:Polygon srsName="{system}"><gml:exterior>{ring}</gml:exterior></gml:Polygon>'


def civic(**parts):
    inside = "".join(f"<ca:{name}>{text}</ca:{name}>" for name, text in parts.items())
    return f"<ca:civicAddress>{inside}</ca:civicAddress>"


def held(place, by="tuple", method="GPS"):
    info = f"<gp:location-info>{place}</gp:location-info><gp:method>{method}</gp:method>"
    return f'<{by} id="a"><status><gp:geopriv>{info}</gp:geopriv></status></{by}>'


def presence(*holders, entity="pres:caller@pbx.invalid"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\r\n<presence xmlns="urn:ietf:params:xml:ns:pidf"'
        ' xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" xmlns:gml="http://www.opengis.net/gml"'
        ' xmlns:ca="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"'
        ' xmlns:dm="urn:ietf:params:xml:ns:pidf:data-model"'
        f' xmlns:gs="http://www.opengis.net/pidflo/1.0" entity="{entity}">'
        f"{''.join(holders)}</presence>"
    )


def pidf(*places):
    return presence(held("".join(places)))


def part(document, name="where@pbx.invalid", *headers):
    lines = "Content-Type: application/pidf+xml", f"Content-ID: <{name}>", *headers
    return "\r\n".join((*lines, "", document))


def multipart(sdp, *parts, boundary="cut"):
    whole = [f"Content-Type: application/sdp\r\n\r\n{sdp}"] * bool(sdp) + list(parts)
    return "".join(f"--{boundary}\r\n{each}\r\n" for each in whole) + f"--{boundary}--\r\n"


def carrying(document):
    """The scripted phone's quirk `wrap`."""
    return lambda sdp: (HEADERS, multipart(sdp, part(document)))


CIRCLE = shape("Circle", radius=50)
ADDRESS = civic(country="US", A1="MA", A3="Riverton", RD="Mill", STS="St", HNO="12")
_ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
# Each has words from the reason that it must be refused for.
BAD = {
    "cut short": (pidf(CIRCLE)[:-40], "XML is damaged"),
    "empty": ("", "XML is damaged"),
    "no XML": ("\x01\x02 12 Mill St", "XML is damaged"),
    "entity bomb": (f'<!DOCTYPE p [<!ENTITY e0 "ha">{_ENTITIES}]><p>&e12;</p>', "DOCTYPE"),
    "outside entity": ('<!DOCTYPE p [<!ENTITY e SYSTEM "absent.txt">]><p>&e;</p>', "DOCTYPE"),
    "unknown entity": (pidf(civic(RD="&nbsp;")), "XML is damaged"),
    "huge": (pidf(CIRCLE) + " " * 60_000, "longer than 32,768"),
    "deep": ("<a>" * 900 + "</a>" * 900, "nested too deeply"),
    "wide": (pidf("<a/>" * 5000, CIRCLE), "too many elements"),
    "no place": (pidf(), "no shape and no address"),
    "only a country": (pidf(civic(country="US", A1="MA")), "no shape and no address"),
    "no fix": (pidf(shape("Point", "0 0")), "not a place"),
    "past the pole": (pidf(shape("Point", "142.5 -173.25")), "not a place"),
    "round the world": (pidf(shape("Point", "42.5 1e9")), "not a place"),
    "not a number": (pidf(shape("Point", "NaN inf")), "where a number belongs"),
    "decimal commas": (pidf(shape("Point", "42,5 -73,25")), "wrong count"),
    "one number": (pidf(shape("Point", "42.5")), "wrong count"),
    "no position": (pidf(shape("Point", "")), "no position"),
    "a grid": (pidf(shape("Point", "42 73", "urn:ogc:def:crs:EPSG::27700")), "not a latitude"),
    "no radius": (pidf(shape("Circle")), "lacks a length"),
    "negative radius": (pidf(shape("Circle", radius=-5)), "negative"),
    "half the earth": (pidf(shape("Circle", radius=1e7)), "over 200 km"),
    "furlongs": (pidf(CIRCLE.replace(METRES, "furlong")), "unknown unit"),
    "a line": (pidf(polygon("42 -73 42.1 -73 42 -73")), "fewer than three"),
    "endless polygon": (pidf(polygon("42 -73 " * 2000)), "too many corners"),
    "inverted band": (
        pidf(shape("ArcBand", innerRadius=9, outerRadius=5, startAngle=0, openingAngle=9)),
        "no width",
    ),
}
