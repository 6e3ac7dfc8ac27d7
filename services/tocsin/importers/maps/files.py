"""Finding a map file's bytes, and telling what kind of file it is."""

import bz2
import gzip
import hashlib
import io
import re
import stat
import zlib
from collections.abc import Iterable, Iterator
from itertools import count, takewhile
from pathlib import Path

from tocsin.importers.errors import PlanError
from tocsin.importers.maps.features import CUT_IT, MapFile
from tocsin.importers.maps.geojson import read_geojson_map
from tocsin.importers.maps.osm import read_osm

MAX_MAP_BYTES = 100_000_000
MAX_PBF_BYTES = 50_000_000
_CONVERT = "convert it with `ogr2ogr -f GeoJSON -t_srs EPSG:4326 new.geojson FILE`"
_OTHERS = {
    b"PK\x03\x04": "a zip archive; unpack it, and if it holds a shapefile or KML,",
    b"\x00\x00\x27\x0a": "a shapefile;",
    b"SQLite format 3": "a GeoPackage or another database;",
}


def piece_name(name: str, number: int) -> str:
    """Where a file cannot be kept whole, as in a ConfigMap, its pieces have these names."""
    return f"{name}.{number:03d}"


def sources(path: Path) -> list[Path]:
    """Returns the file, or else its pieces if it has any."""
    pieces = (path.with_name(piece_name(path.name, number)) for number in count(1))
    return [path] if path.exists() else list(takewhile(Path.exists, pieces)) or [path]


def map_bytes(path: Path) -> bytes:
    too_large = PlanError(path, None, f"larger than {MAX_MAP_BYTES // 10**6} MB; {CUT_IT}")
    try:
        found = {each: each.stat() for each in sources(path)}
        # Opening a pipe or a device could wait for ever.
        if not all(stat.S_ISREG(each.st_mode) for each in found.values()):
            raise PlanError(path, None, "this is not a file; name each of the map's files")
        if sum(each.st_size for each in found.values()) > MAX_MAP_BYTES:
            raise too_large
        return b"".join(each.read_bytes() for each in found)
    except FileNotFoundError:
        raise PlanError(path, None, "no such file; paths start from the plan's folder") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise PlanError(path, None, f"cannot be read: {reason}") from None


def read_maps(paths: Iterable[Path]) -> Iterator[MapFile | PlanError]:
    """Yields each file's features, or its fault. One bad file does not spoil the others."""
    features = points = 0
    for path in paths:
        found = MapFile(path, features, points)
        try:
            _read(found)
        except PlanError as error:
            yield error.with_traceback(None)
        except MemoryError:
            found.features.clear()
            yield found.fault(f"it needs too much memory; {CUT_IT}")
        else:
            features, points = features + len(found.features), found.points
            yield found


def _read(found: MapFile) -> None:
    """The content decides the format, since names are often wrong."""
    data = _unpacked(found, map_bytes(found.path))
    found.digest = hashlib.sha256(data).hexdigest()
    opening = data[:2000].translate(None, b"\0\xff\xfe\xef\xbb\xbf\x1e").lstrip()
    if b"OSMHeader" in data[:20]:
        if len(data) > MAX_PBF_BYTES:
            raise found.fault(f"an extract may have {MAX_PBF_BYTES // 10**6} MB; {CUT_IT}")
        read_osm(found, data, "pbf")
    elif opening.startswith(b"<") and re.search(rb"<osm[\s>]", opening):
        read_osm(found, data, "osm")
    elif opening.startswith((b"{", b"[")):
        read_geojson_map(found, data)
    else:
        raise found.fault(_what_it_is(data, opening))
    if not found.features:
        raise found.fault("it has no street, building, address or named place")


def _unpacked(found: MapFile, data: bytes) -> bytes:
    for _ in range(2):  # A rendering packs each file, which may have been packed already.
        if data.startswith(b"\x1f\x8b"):
            packed: io.BufferedIOBase = gzip.GzipFile(fileobj=io.BytesIO(data))
        elif data.startswith(b"BZh"):
            packed = bz2.BZ2File(io.BytesIO(data))
        else:
            break
        try:
            data = packed.read(MAX_MAP_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise found.fault("this packed file is damaged or cut short; copy it again") from None
        if len(data) > MAX_MAP_BYTES:
            raise found.fault(f"unpacked, it is larger than {MAX_MAP_BYTES // 10**6} MB; {CUT_IT}")
    return data


def _what_it_is(data: bytes, opening: bytes) -> str:
    if not opening:
        return "the file is empty"
    if re.match(rb"(?i)<!doctype html|<html", opening):
        return "this is a web page; download the map itself"
    for mark, words in _OTHERS.items():
        if data.startswith(mark):
            return f"this is {words} {_CONVERT}"
    return f"this is neither GeoJSON nor an OpenStreetMap extract; {_CONVERT}"
