"""Input past each limit is refused by name, in a process with little memory."""

import io
import resource
import struct
import subprocess
import sys
import zipfile
import zlib

import pytest
from openpyxl import Workbook

from tocsin.importers.errors import PlanError
from tocsin.importers.formats import workbook_archive
from tocsin.plan.lists.boxes import read_boxes

MEMORY_BYTES = 400_000_000
SHEET, STRINGS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
READER = """
import sys
from pathlib import Path
from tocsin.plan.errors import PlanError
from tocsin.plan.lists.boxes import read_boxes
from tocsin.plan.lists.members import read_members
from tocsin.plan.lists.radio_log import read_radio_log
from tocsin.plan.load import load_plan

readers = {
    ".toml": load_plan,
    ".log": lambda path: read_radio_log(path, len),
    ".people": lambda path: read_members(path, bool),
}
for line in sys.stdin:
    path = Path(line.strip())
    try:
        readers.get(path.suffix, read_boxes)(path)
        print("read", flush=True)
    except (PlanError, MemoryError) as error:
        print(ascii(error), flush=True)
"""


def xlsx(rows="", strings="", *, head="", sheets=1, padding=0, **others):
    """`padding` bytes are stored as they are, which brings the file within the ratio."""
    Workbook().save(file := io.BytesIO())
    with zipfile.ZipFile(file) as blank:
        parts = {name: blank.read(name).decode() for name in blank.namelist()}
    parts[SHEET] = f"<worksheet {MAIN}>{head}<sheetData>{rows}</sheetData></worksheet>"
    parts[STRINGS] = f"<sst {MAIN}>{strings}</sst>"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    listed = f'<Override PartName="/{STRINGS}" ContentType="{kind}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", listed)
    more = "".join(f'<sheet name="{n}" sheetId="{n}" r:id="rId1"/>' for n in range(2, sheets + 1))
    book = parts["xl/workbook.xml"].replace("</sheets>", f"{more}</sheets>")
    parts["xl/workbook.xml"] = book
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in (parts | others).items():
            archive.writestr(name, part)
        archive.writestr("padding", bytes(padding), zipfile.ZIP_STORED)
    return file.getvalue()


def understated():
    """A part that says it has 1,000 bytes, and inflates to 500 MB."""
    packer = zlib.compressobj(wbits=-15)
    megabyte = packer.compress(bytes(10**6)) + packer.flush(zlib.Z_FULL_FLUSH)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.writestr("[Content_Types].xml", megabyte * 500)
    data = bytearray(file.getvalue())
    entry = data.rindex(b"PK\x01\x02")
    struct.pack_into("<H", data, entry + 10, zipfile.ZIP_DEFLATED)
    struct.pack_into("<I", data, entry + 24, 1000)
    return bytes(data)


def features(*properties):
    return '{"features": [' + ",".join(f'{{"properties": {{{p}}}}}' for p in properties) + "]}"


SHARED = '<c t="s"><v>0</v></c>'
CALL = "[2024-05-09 12:22:40] (info) [p25] 6C TG: 2001 Transmission src: 1 pos: 0 length: "
# A number is the size of a file with nothing in it.
CASES = {
    "size.toml": (lambda: 10**10, "at most 1,048,576 bytes"),
    "brackets.toml": (lambda: "a = " + "[" * 10**6, "at most 32 levels"),
    "dots.toml": (lambda: "a." * 500_000, "at most 32 levels"),
    "number.toml": (lambda: "a = " + "9" * 10**6, "at most 500 characters"),
    "values.toml": (lambda: "site = [" + "{}," * 340_000 + "]", "at most 200,000 commas"),
    "name.toml": (lambda: f'name = "{"x" * 101}"', "100 characters"),
    "size.csv": (lambda: 10**10, "larger than 50 MB"),
    "rows.csv": (lambda: "1,a\n" * 4_000_000, "more than 500,000 rows"),
    "legacy rows.csv": (lambda: b"abc\n" * 7_000_000 + b"\xe9", "more than 500,000 rows"),
    "columns.csv": (lambda: "a," * 501, "more than 500 columns"),
    "cells.csv": (
        lambda: "id,location" + ",x" * 498 + "\n" + "1,a\n" * 10_001,
        "more than 5,000,000 cells",
    ),
    "cell.csv": (lambda: "id,location\n1," + "x" * 32_768, "more than 32,767 characters"),
    "line.csv": (lambda: "," * 10**7, "over 1,000,000 characters"),
    "location.csv": (lambda: "id,location\n1," + "x" * 201, "longer than 200 characters"),
    "id.csv": (lambda: "id,location\n" + "x" * 41 + ",Elm", "longer than 40 characters"),
    "many.people": (
        lambda: "name,sip\n" + "".join(f"P{n},\n" for n in range(2001)),
        "1 to 2,000 people",
    ),
    "size.log": (lambda: 10**10, "larger than 50 MB"),
    "rows.log": (lambda: CALL + "1" + "\nab" * 8_000_000, "more than 500,000 rows"),
    "length.log": (lambda: CALL + "86401", "up to a day"),
    "nesting.json": (lambda: "[" * 10**6, "nested too deeply"),
    "values.json": (lambda: "[" + "[]," * 5_000_000, "more than 5,000,000 cells"),
    "objects.json": (
        lambda: "[" + ('{"":' * 100 + "0" + "}" * 100 + ",") * 30_000 + "0]",
        "more than 500,000 rows",
    ),
    "properties.json": (
        lambda: features(*(f'"{n}": 1' for n in range(501))),
        "more than 500 properties",
    ),
    "ratio.xlsx": (lambda: xlsx(" " * 5_000_000), "200 times its size"),
    "expanded.xlsx": (lambda: xlsx(padding=10**6, big=bytes(50_000_000)), "more than 50 MB"),
    "understated.xlsx": (understated, "damaged"),
    "parts.xlsx": (lambda: xlsx(**{str(n): "" for n in range(2000)}), "2,000 parts"),
    "last row.xlsx": (lambda: xlsx('<row r="2000000000"/>'), "more than 1,048,576 rows"),
    "last column.xlsx": (
        lambda: xlsx('<row><c r="XFD1"><v>1</v></c></row>'),
        "more than 500 columns",
    ),
    "blanks.xlsx": (lambda: xlsx('<row><c r="XFD1"/></row>' * 611), "more than 10,000,000 cells"),
    "one row.xlsx": (
        lambda: xlsx(f"<row>{'<c/>' * 2_000_000}</row>", padding=10**5),
        "more than 100,000 XML elements",
    ),
    "long string.xlsx": (
        lambda: xlsx(f"<row>{SHARED}</row>", f"<si><t>{'x' * 10**6}</t></si>"),
        "more than 32,767 characters",
    ),
    "shared string.xlsx": (
        lambda: xlsx(f"<row>{SHARED * 100}</row>" * 200, f"<si><t>{'x' * 32_000} </t></si>"),
        "more than 50,000,000 characters",
    ),
    "other elements.xlsx": (
        lambda: xlsx(head="<x/>" * 2_000_000, padding=10**5),
        "more than 300,000 XML elements",
    ),
    "nesting.xlsx": (lambda: xlsx("<x>" * 2_000_000, padding=10**5), "more than 32 levels"),
    "entities.xlsx": (lambda: xlsx(**{STRINGS: '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}), "damaged"),
    "one part for all.xlsx": (lambda: xlsx(" " * 500_000, sheets=2000), "damaged"),
    # What a sheet says of its size is not believed, so it costs nothing.
    "dimension.xlsx": (
        lambda: xlsx(
            f"<row><c><v>7</v></c>{SHARED}</row>",
            "<si><t>Elm St</t></si>",
            head='<dimension ref="A1:XFD1048576"/>',
        ),
        "read",
    ),
    # Each of these once made a pattern backtrack for minutes.
    "digits.log": (lambda: "] " + "1C" * 400_000, "32,767 characters"),
    "letters.csv": (lambda: b"x" * 65_000 + b" \xe0\xe1\xe2", "line 1"),
    "marks.people": (
        lambda: "name,notify\n" + "".join(f"P{n},a{';' * 32_000}\n" for n in range(50)),
        "read",
    ),
}


@pytest.fixture(scope="module")
def capped():
    """One process for all the cases, since starting it costs more than they do."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", READER], **pipes) as process:
        resource.prlimit(process.pid, resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
        resource.prlimit(process.pid, resource.RLIMIT_CPU, (60, 60))
        yield process
        process.kill()


@pytest.mark.parametrize("name", CASES)
def test_input_past_a_limit(capped, tmp_path, name):
    make, answer = CASES[name]
    path, content = tmp_path / f"input.{name.partition('.')[2]}", make()
    with path.open("wb") as file:
        if isinstance(content, int):
            file.truncate(content)
        else:
            file.write(content.encode() if isinstance(content, str) else content)
    print(path, file=capped.stdin, flush=True)
    said = capped.stdout.readline().strip()
    path.unlink()
    assert said == answer if answer == "read" else answer in said


def test_a_workbooks_strings_and_cells_are_counted_before_they_are_read(tmp_path, monkeypatch):
    """With lower limits, as counting to the real ones takes seconds."""
    monkeypatch.setitem(workbook_archive._ITEMS, "si", (9, "shared strings"))
    monkeypatch.setattr(workbook_archive, "MAX_IN_ITEMS", 9)
    for data, cause in (
        (xlsx(strings="<si/>" * 10), "more than 9 shared strings"),
        (xlsx("<row><c/></row>" * 10), "more than 9 XML elements in rows and strings"),
    ):
        (tmp_path / "list").write_bytes(data)
        with pytest.raises(PlanError, match=cause):
            read_boxes(tmp_path / "list")
