"""An uploaded list is read as the plan reads its own, by the process that a console starts."""

import io
import json
import re
import subprocess
import sys
from subprocess import PIPE

import pytest
from openpyxl import Workbook

from tests.plan.checking import SECTIONS, load
from tocsin.plan.lists import upload

CITY = "No,Ref,Corner,Status\nQ1,11,Elm St,on\nQ2,12,Oak St,off\nB3,13,Ash St,on\n"
NAMED = 'columns = { id = "No", location = "Corner" }'


def workbook():
    book = Workbook()
    for name in ("Old", "New"):
        sheet = book.create_sheet(name)
        sheet.append(["id", "location"])
        sheet.append([7, f"{name} St"])
    book.save(file := io.BytesIO())
    return file.getvalue()


def imported(folder, keys, own, other=None, noun="box", **asked):
    plan = load(folder, SECTIONS["boxes" if noun == "box" else "groups"] % f", {keys}", list=own)
    planned = plan.readings["box north" if noun == "box" else noun]
    data = (folder / "list").read_bytes() if other is None else other.encode()
    return plan, upload._read(data, noun, json.dumps({"columns": {}, "planned": planned, **asked}))


@pytest.mark.parametrize(
    ("keys", "own"),
    [
        (NAMED, CITY),
        ('columns = { id = "2", location = "3" }', CITY.partition("\n")[2]),
        ('columns = { id = "" }', "id,location\n1,Elm St\n"),
        (f'{NAMED}, where = {{ Status = "on" }}, prefix = "Q"', CITY),
        ('encoding = "cp1250"', "id,location\n1,Řeka\n".encode("cp1250")),
        ('sheet = "New"', workbook()),
    ],
    ids=["names", "numbers", "no id", "filters", "encoding", "sheet"],
)
def test_the_plans_own_list_gives_the_plans_boxes(tmp_path, keys, own):
    plan, said = imported(tmp_path, keys, own)
    assert [row[:2] for row in said["rows"]] == [(b.id, b.location) for _, b in plan.boxes.values()]


@pytest.mark.parametrize(
    ("keys", "own"),
    [
        ('columns = { id = "2", location = "3" }, where = { Status = "on" }, prefix = "0"', CITY),
        ('columns = { id = "" }', "OBJECTID,Corner\n1,Elm St\n"),
        ('sheet = "New", encoding = "cp1250"', workbook()),
        ('prefix = "Q"', "id,location\nQ1,Elm St\n"),
    ],
    ids=["numbers", "no id", "sheet", "prefix"],
)
def test_another_list_is_read_without_the_keys_that_do_not_suit_it(tmp_path, keys, own):
    _, said = imported(tmp_path, keys, own, "id,location\nZ9,Café\n")
    assert said == {"rows": [("Z9", "Café", None, None)], "warnings": []}


def test_rows_that_the_plans_keys_leave_out_are_a_warning_whose_advice_works(tmp_path):
    keys = f'{NAMED}, where = {{ Status = "on" }}, prefix = "Q"'
    advice = re.findall("`(.*?)`", "".join(imported(tmp_path, keys, CITY)[1]["warnings"]))
    plan = load(tmp_path, SECTIONS["boxes"] % f", {keys}")
    options = {"planned": plan.readings["box north"], "keys": ", ".join(advice)}
    said = upload._read(CITY.encode(), "box", json.dumps(options))
    assert ([row[0] for row in said["rows"]], said["warnings"]) == (["Q1", "Q2", "B3"], [])


def test_groups_are_read_with_the_plans_columns(tmp_path):
    own = "id,name,Short\n17,Fire Dispatch,FD\n17,Fire Dispatch,FD2\n"
    keys = 'columns = { name = "Short" }, keep_first_name = true'
    assert imported(tmp_path, keys, own, noun="group")[1]["rows"] == [{"id": 17, "name": "FD"}]


def test_an_imports_faults_give_advice_that_an_import_can_follow():
    data = b"Decimal,Hex,Alpha Tag\n17,99,Fire\n18,12,East\n18,12,West\n"
    error = upload._read(data, "group", "{}")["error"]
    assert "plan" not in error and error.count("in the import's keys") == 2
    keys = ", ".join(re.findall("`(.*?)`", error))
    said = upload._read(data, "group", json.dumps({"keys": keys}))
    assert said["rows"] == [{"id": 17, "name": "Fire"}, {"id": 18, "name": "East"}]


@pytest.mark.parametrize("keys", ["columns = {", "colour = 1", "where = 3", "a = " + "[" * 1900])
def test_bad_keys_are_refused(keys):
    said = upload._read(b"id,location\n1,Elm St\n", "box", json.dumps({"keys": keys}))
    assert said["error"].startswith("keys: ")


@pytest.mark.parametrize("sent", [b"", b"{", b"{}\n"])
def test_the_reader_ends_quietly_when_its_console_has_gone(sent):
    command = sys.executable, "-m", upload.__name__, "box"
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE) as reader:
        reader.stdout.close()
        reader.stdin.write(sent)
        reader.stdin.close()
        assert reader.stderr.read() == b""
