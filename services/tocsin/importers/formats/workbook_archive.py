"""A workbook's archive, and the bounds on what is unpacked from it."""

import io
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NoReturn
from xml.parsers import expat

from tocsin.importers.errors import PlanError

MAX_EXPANDED_BYTES = 50_000_000
MAX_EXPANSION = 200  # A file may unpack to this many times its size.
MAX_PARTS = 2_000
MAX_SHEET_ROWS = 1_048_576  # This is Excel's own limit.
MAX_STRINGS = 1_000_000
MAX_DEPTH = 32
# These count XML elements. openpyxl holds a whole row or string at once, and the rest to the end.
MAX_IN_ITEM = 100_000
MAX_IN_ITEMS = 5_000_000
MAX_OTHER = 300_000

# Each byte may be read this often. A sheet is opened twice, but many can share a part.
_READINGS = 3
_ITEMS = {"row": (MAX_SHEET_ROWS, "rows in a sheet"), "si": (MAX_STRINGS, "shared strings")}


def too_much(path: Path, limit: int, what: str) -> PlanError:
    cause = f"this workbook has more than {limit:,} {what}; save the one sheet as CSV"
    return PlanError(path, None, cause)


class Parts(zipfile.ZipFile):
    """Measures each part as it is opened, so that those which nobody reads cost nothing."""

    def __init__(self, path: Path, data: bytes, cut: int | None = None) -> None:
        # The parts are counted first, since zipfile makes an object of each.
        many = data.count(b"PK\x01\x02") > MAX_PARTS
        super().__init__(io.BytesIO(b"PK\x05\x06" + bytes(18) if many else data))
        self._path, self._cut = path, cut
        self._counter = _ElementCounter(path)
        self._measured: set[str] = set()
        self.size = size = sum(part.file_size for part in self.infolist())
        self._unread = _READINGS * size
        if many or size > min(MAX_EXPANDED_BYTES, MAX_EXPANSION * len(data)):
            raise PlanError(
                path,
                None,
                f"this workbook expands to more than {MAX_EXPANDED_BYTES // 10**6} MB, "
                f"{MAX_EXPANSION} times its size or {MAX_PARTS:,} parts; save the one sheet as CSV",
            )
        # zipfile stops at the declared size, but only bounds its work for these two methods.
        methods = {part.compress_type for part in self.infolist()}
        if methods - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED} or (
            "xl/workbook.xml" not in self.namelist()
        ):
            raise PlanError(
                path,
                None,
                "this is a zip archive or another kind of document, not an xlsx workbook; "
                "unpack it, or save the list as xlsx or CSV",
            )

    def open(self, name: str | zipfile.ZipInfo, *args: Any, **options: Any) -> IO[bytes]:
        part = name if isinstance(name, zipfile.ZipInfo) else self.getinfo(name)
        self._unread -= part.file_size
        if self._unread < 0:
            raise zipfile.BadZipFile("its sheets share a part")
        with super().open(part) as file:
            # With no size, all is inflated before it is cut.
            data = file.read(min(part.file_size, self._cut or part.file_size))
            if len(data) < part.file_size:
                data = _closed(data) or data + file.read(part.file_size - len(data))
        if part.filename not in self._measured:
            self._measured.add(part.filename)
            self._counter.take(data)
        return io.BytesIO(data)


def _closed(start: bytes) -> bytes:
    """Makes whole XML of the beginning of a sheet or the shared strings, and of no other part."""
    for item, parents in ((b"row", (b"sheetData", b"worksheet")), (b"si", (b"sst",))):
        if last := re.match(rb"(?s).*</(\w{1,20}:|)%s>" % item, start):
            return last[0] + b"".join(b"</%s%s>" % (last[1], parent) for parent in parents)
    return b""


class _ElementCounter:
    """Counts elements without keeping them: a few bytes of XML make a large object."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._depth = self._item_depth = self._in_item = self._in_items = self._other = 0
        self._parents: list[str] = []
        self._items = 0

    def take(self, data: bytes) -> None:
        self._depth = self._item_depth = self._items = 0
        self._parents = []
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = self._doctype
        with suppress(expat.ExpatError):  # It is a picture, or damage that openpyxl will meet.
            parser.Parse(data, True)

    def _start(self, tag: str, _: object) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise too_much(self._path, MAX_DEPTH, "levels of nesting")
        if self._item_depth:
            self._in_item += 1
            self._in_items += 1
            if self._in_item > MAX_IN_ITEM:
                raise too_much(self._path, MAX_IN_ITEM, "XML elements in one row or string")
            if self._in_items > MAX_IN_ITEMS:
                raise too_much(self._path, MAX_IN_ITEMS, "XML elements in rows and strings")
            return
        tag = tag.rpartition(":")[2]
        self._parents[self._depth - 1 :] = [tag]
        if self._parents in (["worksheet", "sheetData", "row"], ["sst", "si"]):
            self._item_depth, self._in_item = self._depth, 0
            self._items += 1
            if self._items > _ITEMS[tag][0]:
                raise too_much(self._path, *_ITEMS[tag])
        else:
            self._other += 1
            if self._other > MAX_OTHER:
                raise too_much(self._path, MAX_OTHER, "XML elements of styles, links and the like")

    def _end(self, _: str) -> None:
        if self._depth == self._item_depth:
            self._item_depth = 0
        self._depth -= 1

    def _doctype(self, *_: object) -> NoReturn:
        raise zipfile.BadZipFile("no spreadsheet writes a DTD, whose entities can multiply")
