"""Tells a list's format from its bytes, and reads the beginning of a large one."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from tocsin.importers.errors import MAX_FAULTS, PlanError
from tocsin.importers.formats.delimited import read_delimited
from tocsin.importers.formats.geojson import looks_like_json, read_geojson, whole_features
from tocsin.importers.formats.grid import Grid, check_size
from tocsin.importers.formats.text import decode
from tocsin.importers.formats.vcard import looks_like_vcard, read_vcards, with_whole_characters
from tocsin.importers.formats.workbook import read_workbook, unpacked_size

_FIRST_BYTES = 100_000  # This is enough to show that the columns are wrong.
_SMALL_BYTES = 2_000_000
_WORTHWHILE = 0.6  # A beginning that is more of the file than this saves too little time.
_CACHED_BYTES = 8_000_000
_WORKBOOK = (b"PK\x03\x04", b"PK\x05\x06")
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel file (.xls), or one with a password",
    rb"%PDF-": "a PDF",
    rb"\x1f\x8b": "a compressed file",
    rb"\{\\rtf": "a rich text document",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"(?s)\0...ftyp|\x1aE\xdf\xa3|RIFF....(?:AVI |WAVE)": "a video or a recording",
}
_RECORDER_LOG = re.compile(r"\[\d{4}-\d\d-\d\d [\d:.]+\] \([a-z]+\) ")
_FENCE = re.compile(r"```\w*(?=\n)")
_SAVE_AS = "save the list as CSV, xlsx or GeoJSON"


def read_grids(
    path: Path, data: bytes, sheet: str | None, encoding: str | None
) -> tuple[Grid, ...]:
    return (_cached_grids if len(data) <= _CACHED_BYTES else _grids)(path, data, sheet, encoding)


def beginnings(
    path: Path, data: bytes, sheet: str | None, encoding: str | None, most: int | None = None
) -> Iterator[tuple[tuple[Grid, ...], bool]]:
    """Yields ever longer beginnings of a large file, and whether each is enough to judge by.

    One of them has somewhat more than `most` rows, to show if there are too many.
    """
    size = unpacked_size(path, data) if data.startswith(_WORKBOOK) else len(data)
    cuts = [_FIRST_BYTES, _SMALL_BYTES] if size > _SMALL_BYTES else []
    while cuts and (cut := cuts.pop(0)) < _WORTHWHILE * size:
        try:
            grids = _grids(path, data, sheet, encoding, cut)
        except PlanError as error:
            if len(error.others) + 1 >= MAX_FAULTS:
                raise
            continue  # The cut may be the cause; if not, the whole file fails as early.
        rows = max((len(grid.rows) for grid in grids), default=0)
        if cut == _FIRST_BYTES and most and 0 < rows <= most:
            # Later rows tend to be longer, as their numbers are.
            cuts = sorted([*cuts, int(1.3 * cut * most / rows)])
        yield grids, cut >= _SMALL_BYTES


def _grids(
    path: Path, data: bytes, sheet: str | None, encoding: str | None, cut: int | None = None
) -> tuple[Grid, ...]:
    if data.startswith(_WORKBOOK):
        return read_workbook(path, data, sheet, cut)
    for magic, kind in _OTHER_FORMATS.items():
        if re.match(magic, data):
            raise PlanError(path, None, f"this is {kind}; {_SAVE_AS}")
    if sheet is not None:
        raise PlanError(path, None, "this is not an xlsx workbook; remove `sheet` from the plan")
    text, warnings = decode(path, with_whole_characters(_first(data, cut)), encoding)
    if re.match(r"\s*<(?:[?!]|html|table|kml)", text, re.IGNORECASE):
        raise PlanError(path, None, f"this is a web page or XML; {_SAVE_AS}")
    if _RECORDER_LOG.match(text):
        cause = "this looks like a log of calls as trunk-recorder prints it, which is no table"
        raise PlanError(path, 1, f"{cause}; name a CSV, xlsx or GeoJSON file")
    if fence := _FENCE.match(text):  # Text that was pasted from a chat has a fence around it.
        text = text[fence.end() :].rstrip().removesuffix("```")
    if looks_like_vcard(text):
        return (read_vcards(path, text, warnings),)
    if looks_like_json(text) or path.suffix.lower() in (".json", ".geojson"):
        text = whole_features(text) if cut else text
        return (read_geojson(path, text, warnings),) if text and not text.isspace() else ()
    if cut:
        check_size(path, data.count(b"\n") // 2, 0)  # The whole would fail this check too.
        text = text[: text.rfind("\n") + 1]
    return (read_delimited(path, text, warnings),)


def _first(data: bytes, cut: int | None) -> bytes:
    """Cuts the bytes between two characters, in all but the rarest of cases."""
    start = data[:cut]
    return start if not cut or b"\0" in start else start.rstrip(bytes(range(0x40, 0x100)))


# One plan may cut several line sets from one file. The key holds the bytes, not the time of
# writing, which two quick saves can share.
_cached_grids = lru_cache(maxsize=4)(_grids)
