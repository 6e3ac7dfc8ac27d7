"""One run names every fault."""

import re

import pytest

from tests.plan.checking import BOARD, TRUNK, load, refusal
from tocsin.importers.errors import PlanError
from tocsin.importers.logs.call_log import read_call_log
from tocsin.importers.logs.radio_log import read_radio_log

LONG = "x" * 300
# Each with the line of every fault.
LISTS = {
    "boxes": (
        f'id,location\n1,Elm\n1,Oak\n#REF!,{LONG}\n4,Mill, north\n5,"Ash\n6,Fir\n6,Yew\n7,Bay\n',
        [3, 4, 4, 5, 6, 8],
    ),
    "units": (
        f"id,name,priority,valid\n1,A,9,maybe\nx2,{LONG},,\n3,C,,\n3,D,1,\n1,A,3,\n4,E,1,no,5\n",
        [2, 2, 3, 3, 5, 5, 7],
    ),
    "groups": (
        "id,hex,name,partition,backup_1,backup_2\n17,12,A,,,\n70000,,B,,,\n19,,C,1,2,3\n",
        [2, 3, 4, 4],
    ),
    "people": (
        "name,sip,notify,duty\nA,soon,bad://x,maybe\n,4021,,\nB,4022,,\nb,4023,,\nC,1.2E+9,,\n",
        [2, 2, 2, 3, 5, 6],
    ),
}
SENT = "[2024-05-{} 12:22:46.01] (info) [p25] 6C TG: 21 - Transmission src: 1 pos: 0 length: {}\n"


def lines_of(text):
    return [int(line) for line in re.findall(r"(?m)^[^:]*, line (\d+): ", text)]


@pytest.mark.parametrize("kind", LISTS)
def test_in_a_list(tmp_path, kind):
    text, lines = LISTS[kind]
    assert lines_of(refusal(tmp_path, kind, text)) == lines


@pytest.mark.parametrize(
    ("read", "text", "lines"),
    [
        (
            lambda path: read_call_log(path, lengths=True),
            "time,box,duration\n2024-01-31 10:00,1,5\nsoon,..,long\n2024-02-30 10:00,2,5\n"
            "01/02/2024 10:00,3,5\n2024-03-01 10:00Z,4,5\n",
            [3, 3, 3, 4, 5, 6],
        ),
        (
            lambda path: read_radio_log(path, print),
            SENT.format("09", "x") + SENT.format("09", 1) + SENT.format(32, 1),
            [1, 3],
        ),
    ],
)
def test_in_a_log(tmp_path, read, text, lines):
    (tmp_path / "log").write_text(text)
    with pytest.raises(PlanError) as refused:
        read(tmp_path / "log")
    assert lines_of(str(refused.value)) == lines


def test_among_the_columns_that_the_plan_names(tmp_path):
    said = refusal(tmp_path, "boxes", "a,b\n1,Elm\n", 'columns = { id = "No", location = "At" }')
    assert re.findall(r'no column is named "(\w+)"', said) == ["No", "At"]


def test_across_the_lists_of_a_plan(tmp_path):
    sections = (
        f'{BOARD}{TRUNK}[[direct_lines]]\nname = "a"\nboxes = "boxes"\n'
        '[[direct_lines]]\nname = "b"\nboxes = "absent"\n'
        '[radio]\nunits = "units"\ngroups = "groups"\n'
        '[[alert_group]]\nname = "a"\nmembers = "people"\n[fire_line]\nrepresentatives = "people"\n'
    )
    with pytest.raises(PlanError) as refused:
        load(tmp_path, sections, **{kind: text for kind, (text, _) in LISTS.items()})
    files = re.findall(r"(?m)^[^:]*/([\w.]+), line", str(refused.value))
    assert {name: files.count(name) for name in files} == {
        "plan.toml": 1,
        **{kind: len(lines) for kind, (_, lines) in LISTS.items()},
    }


def test_among_boxes_that_two_lists_share(tmp_path):
    sections = BOARD + "".join(f'[[direct_lines]]\nname = "{n}"\nboxes = "{n}"\n' for n in "ab")
    with pytest.raises(PlanError) as refused:
        load(tmp_path, sections, a="id,location\n1,A\n2,B\n", b="id,location\n1,A\n3,C\n2,B\n")
    assert lines_of(str(refused.value)) == [2, 4]


@pytest.mark.parametrize("row", ["{},A,9", "{},A,1,extra", '{},"A,1'])
def test_up_to_a_bound(tmp_path, row):
    rows = "".join(f"{row.format(n)}\n" for n in range(2, 1000))
    said = refusal(tmp_path, "units", f"id,name,priority\n1,A,1\n{rows}")
    assert lines_of(said) == list(range(3, 203)) and said.endswith("there may be more.")
