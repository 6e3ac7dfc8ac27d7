"""A huge file that was named by mistake is refused by its beginning, and a right one still loads.

Work is counted in rows read and bytes allocated. The files are a tenth of the limit.
"""

import json
import tracemalloc
from functools import cache

import pytest

from tests.plan.checking import read, refusal
from tests.plan.test_limits import xlsx
from tocsin.importers.errors import PlanError
from tocsin.importers.formats import grid
from tocsin.importers.logs.radio_log import read_radio_log

SIZE = 5_000_000
WORDS = "lorem ipsum " * 8


def repeated(head, row, tail="", size=SIZE):
    count = size // len(row.replace("#", "10000"))
    return head + "".join(row.replace("#", str(n)) for n in range(1, count)) + tail


def sheet(row, size=SIZE):
    cells = "".join(f'<c t="inlineStr"><is><t>{cell}</t></is></c>' for cell in row)
    return repeated("", f"<row>{cells}</row>", size=size)


MISTAKES = {
    "video": lambda: b"\0\0\0 ftypisom" + bytes(range(256)) * (SIZE // 256),
    "log": lambda: repeated("", 'web # - "GET /a/# HTTP/1.1" 200 "Mozilla/5.0 (KHTML, Gecko)"\n'),
    "json": lambda: repeated("[", '{"id": #, "tags": ["a", "b"]},\n', "{}]"),
    "json object": lambda: repeated('{"rows": [', '{"id": #, "tags": ["a", "b"]},\n', "{}]}"),
    "line": lambda: repeated("", WORDS),
    "csv": lambda: repeated("price,weight,notes\n", f"#.25,#.5,{WORDS}\n"),
    "xlsx": lambda: xlsx(sheet(["#.25", "#.125 kg"])),
}


@cache
def mistake(name):
    made = MISTAKES[name]()
    return made if isinstance(made, bytes) else made.encode()


@pytest.fixture
def rows_read(monkeypatch):
    """Every row that is read is held against the limits."""
    counted, check = [], grid.check_size
    monkeypatch.setattr(grid, "check_size", lambda *args: counted.append(1) or check(*args))
    return counted


@pytest.mark.parametrize("kind", ["boxes", "units", "groups", "people", "log"])
@pytest.mark.parametrize("name", MISTAKES)
def test_only_the_beginning_is_read(tmp_path, rows_read, name, kind):
    if kind == "log":
        (tmp_path / "log").write_bytes(mistake(name))
        with pytest.raises(PlanError):
            read_radio_log(tmp_path / "log", print)
    else:
        refusal(tmp_path, kind, mistake(name))
    assert len(rows_read) < 3000


@pytest.mark.parametrize("name", [name for name in MISTAKES if name != "xlsx"])
def test_little_more_is_held_than_the_file(tmp_path, name):
    content = mistake(name)
    tracemalloc.start()
    try:
        refusal(tmp_path, "boxes", content)
        assert tracemalloc.get_traced_memory()[1] < 4.5 * SIZE
    finally:
        tracemalloc.stop()


def test_reading_stops_once_there_are_too_many(tmp_path, rows_read):
    said = refusal(tmp_path, "people", repeated("name,phone\n", "Person #,4021\n"))
    assert "1 to 2,000 people" in said and len(rows_read) < 10_000
    said = refusal(tmp_path, "boxes", repeated("id,name\n", "#,Item #\n"))
    assert "the limit is 10,000" in said and len(rows_read) < 60_000


FEATURE = json.dumps({"type": "Feature", "properties": {"id": "#", "name": "é #", "a": WORDS * 20}})
LARGE = 2_600_000


@pytest.mark.parametrize(
    "make",
    [
        lambda: repeated("id,name,notes\n", f'#,é #,"{WORDS * 10}\n{WORDS * 10}"\n', size=LARGE),
        lambda: repeated("id\tname\tnotes\n", f"#\té #\t{WORDS * 10}\n", size=LARGE // 2).encode(
            "utf-16"
        ),
        lambda: repeated(
            '{"features": [', f"{FEATURE},\n", FEATURE.replace("#", "1") + "]}", LARGE
        ),
        lambda: xlsx(sheet(["#", "é #", WORDS * 20], LARGE), padding=10**5),
    ],
)
def test_a_large_list_loads_whole(tmp_path, make):
    keys = 'columns = { id = "1", name = "2" }'
    units, _ = read(tmp_path, "units", make(), keys)
    assert len(units) > 1000 and units == {n: f"é {n}" for n in range(1, len(units) + 1)}


def test_what_the_beginning_lacks_may_come_later(tmp_path):
    text = repeated("id,location,ward,notes\n", f",,1,{WORDS * 20}\n", "7,Elm St,2,\n", LARGE)
    assert read(tmp_path, "boxes", text)[0] == {"0007": "Elm St"}
    text = text.replace("\n,,", "\n1,Oak St,")
    for keys in ("where = { ward = 2 }", 'prefix = "0007"'):
        assert read(tmp_path, "boxes", text, keys)[0] == {"0007": "Elm St"}
