"""Small maps for tests, laid out in metres from one corner."""

import json

CORNER = 41.5, -90.4


def at(east, north):
    """The longitude and the latitude."""
    return [round(CORNER[1] + east / 83_373, 7), round(CORNER[0] + north / 111_319, 7)]


def feature(shape, coordinates, **properties):
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def point(east, north, **properties):
    return feature("Point", at(east, north), **properties)


def line(*points, **properties):
    return feature("LineString", [at(*each) for each in points], **properties)


def area(*points, **properties):
    return feature("Polygon", [[at(*each) for each in (*points, points[0])]], **properties)


def house(east, north, size=10, **properties):
    corners = ((east + u, north + v) for u, v in ((0, 0), (size, 0), (size, size), (0, size)))
    return area(*corners, **properties)


def write(path, *features, **members):
    lines = ",\n".join(map(json.dumps, features))
    path.write_text(json.dumps(members | {"features": "@"}).replace('"@"', f"[\n{lines}\n]"))
    return path


def _node(number, east, north, tags=""):
    longitude, latitude = at(east, north)
    return f'<node id="{number}" lat="{latitude}" lon="{longitude}">{tags}</node>'


def _tags(**tags):
    return "".join(f'<tag k="{k.replace("_", ":")}" v="{v}"/>' for k, v in tags.items())


def _way(number, nodes, tags=""):
    refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
    return f'<way id="{number}">{refs}{tags}</way>'


def _square(first, east, north, size):
    corners = enumerate(((0, 0), (size, 0), (size, size), (0, size)), first)
    return [_node(n, east + u, north + v) for n, (u, v) in corners]


EXTRACT = "\n".join(
    [
        '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">',
        *(_node(n, *xy) for n, xy in enumerate(((0, 0), (100, 0), (200, 0), (100, 100)), 1)),
        _node(5, 150, -50),
        _node(6, 150, 50),
        _node(7, 20, 20, _tags(amenity="cafe", name="Café Noël")),
        _node(8, 30, 20, _tags(highway="crossing")),
        *_square(10, 10, 10, 40),
        *_square(20, 20, 20, 10),
        *_square(30, 300, 0, 90),
        _way(1, (1, 2, 3, 99), _tags(highway="primary", name="Mill Street")),
        _way(2, (2, 4), _tags(highway="residential", name="Oak Lane")),
        _way(3, (5, 6), _tags(highway="residential", name="High Road", bridge="yes")),
        _way(4, (1, 4), _tags(highway="footway", footway="sidewalk")),
        _way(5, (10, 11, 12, 13, 10)),
        _way(6, (20, 21, 22, 23, 20)),
        _way(7, (30, 31, 32, 33, 30), _tags(natural="water", name="Mill Pond")),
        _way(8, (97, 98), _tags(highway="residential", name="Lost Way")),
        _way(9, (4, 97, 98, 4), _tags(building="yes", addr_housenumber=9, addr_street="Oak Lane")),
        '<relation id="1"><member type="way" ref="5" role="outer"/>',
        '<member type="way" ref="6" role="inner"/>',
        _tags(type="multipolygon", building="yes", addr_housenumber=7, addr_street="Mill Street"),
        "</relation></osm>",
    ]
)
