"""Unit and group lists, in the shapes that radio people keep."""

import csv
import io
import time
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tocsin.importers.errors import PlanError
from tocsin.plan.lists.subscriber_kinds import GROUPS, UNITS
from tocsin.plan.lists.subscribers import read_subscribers
from tocsin.plan.model.partitions import ALL, Backup, Partitioning
from tocsin.plan.model.subscribers import Group, Unit

FIRE = (Group(1001, "FD Disp"), Group(1002, "FD Tac"))
RECORDER = (
    "Decimal,Hex,Mode,Alpha Tag,Description,Tag,Category,Priority\n"
    "1001,3e9,D,FD Disp,Dispatch,Fire,County,1\n1002,3ea,DE,FD Tac,Fireground,Fire,County,-1\n"
)

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


@pytest.fixture
def read(tmp_path):
    def read(text, kind=GROUPS, **options):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        return read_subscribers(tmp_path / "list.csv", kind, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "id,name\n1001,FD Disp\n1002,FD Tac\n",
        "1001,FD Disp\n1002,FD Tac\n",
        "FD Disp\t1001\nFD Tac\t1002\n",
        "Description,Alpha Tag,HEX,DEC\nDispatch,FD Disp,3E9,1001\nGround,FD Tac,03ea,1002\n",
        "Talkgroup;TGID\nFD Disp;1001\nFD Tac;1002\n",
        "Talkgroup,Description\n1001,FD Disp\n1002,FD Tac\n",
        "Decimal,Description,Group\n1.001E+03,FD Disp,Fire\n1.0020E+03,FD Tac,Fire\n",
        "Hex,Alpha Tag\n3e9,FD Disp\n3ea,FD Tac\n",
        "TGID (hex),TGID (dec),Name\n3e9,1001,FD Disp\n3ea,1002,FD Tac\n",
        "id,name\n0x3E9,FD Disp\n01002.0,FD  Tac\n",
        'id,name\n"1,001",FD Disp\n\'1002,FD Tac\n',
        "Decimal,Hex,Alpha Tag\n1001,3.00E+09,FD Disp\n1002,,FD Tac\n",
        "Decimal,Alpha Tag,Description\n1001,FD Disp,Dispatch\n1002,,FD Tac\n",
        "id,name\n1001,\n1002,FD Tac\n1001,FD Disp\n1002,fd tac\n",
    ],
)
def test_shapes_that_need_no_warning(read, text):
    result = read(text)
    assert (result.entries, result.warnings) == (FIRE, ())


@pytest.mark.parametrize(
    ("text", "name_column"),
    [
        (RECORDER.partition("\n")[2], 4),
        ("1001,3e9,FD Disp,D,Dispatch,Fire,County\n1002,3ea,FD Tac,De,Ground,Fire,County\n", 3),
        ("County fire dispatch,3e9,D,FD Disp,1001\nCounty fireground two,3ea,D,FD Tac,1002\n", 4),
    ],
)
def test_exports_without_a_header(read, text, name_column):
    result = read(text)
    assert result.entries == FIRE
    (warning,) = result.warnings
    assert f'"{name_column}" as the name' in warning


def test_hex_that_has_only_digits_is_not_taken_for_decimal(read):
    assert read("10,16,A\n20,32,B\n").entries == (Group(16, "A"), Group(32, "B"))
    assert read("ID (hex),name\n10,A\n").entries == (Group(16, "A"),)
    assert read("Hex,name\n10,A\n", columns={"id": "Hex"}).entries == (Group(16, "A"),)
    assert read("DEC,HEX,Alpha Tag\n1616,065,A\n").entries == (Group(1616, "A"),)


def test_trunk_recorders_priority_is_not_ours(read):
    result = read(RECORDER)
    assert result.entries == FIRE
    assert "taken as trunk-recorder's" in result.warnings[0]
    assert read(RECORDER, columns={"priority": ""}).warnings == ()
    both = read("Decimal,Alpha Tag,Priority,Queue Priority\n1,A,1,6\n")
    assert (both.entries, both.warnings) == ((Group(1, "A", 6),), ())
    named = read("Decimal,Alpha Tag,Priority\n1,A,1\n", columns={"priority": "Priority"})
    assert named.entries == (Group(1, "A", 1),)


def test_unit_tags(read):
    result = read("1234,Engine 12\n16777215,Truck 4\n/^7(\\d{3})$/,Medic $1\n", UNITS)
    assert result.entries == (Unit(1234, "Engine 12"), Unit(16_777_215, "Truck 4"))
    (warning,) = result.warnings
    assert "line 3: skipped a pattern" in warning


@pytest.mark.parametrize(
    "text",
    [
        "Decimal,Alpha Tag\n7,Chief\n",
        "id,name,talkgroup,location\n7,Chief,101,Station 1\n",
        "Unit,Radio ID,TGID\nChief,7,101\n",
    ],
)
def test_units_that_resemble_other_lists(read, text):
    assert read(text, UNITS).entries == (Unit(7, "Chief"),)


def test_settings(read):
    result = read(
        "id,name,priority,sites,valid,Primary Partition,backup_1,when_1,"
        "Backup 2,Backup 2 Condition,backup 3 partition,condition 3\n"
        "1,A,,,,,,,,,,\n"
        "2,B,0,1 3 - 5,no,ALL,,,,,,\n"
        '3,C,7.0,"1,200",TRUE,2,3,Failed or Busy,,Not Used,all,emergency\n'
        "4,D,3,none,y,15,1,failed,,,,\n"
    )
    backups = (Backup(3, "failed_or_busy"), None, Backup(ALL, "emergency"))
    assert result.entries == (
        Group(1, "A", 3, None, None, True),
        Group(2, "B", 0, Partitioning(ALL), frozenset({1, 3, 4, 5}), False),
        Group(3, "C", 7, Partitioning(2, backups), frozenset({1, 200}), True),
        Group(4, "D", 3, Partitioning(15, (Backup(1, "failed"),)), frozenset(), True),
    )
    assert [group.valid_at(1) for group in result.entries] == [True, False, True, False]
    assert result.warnings == ()


def test_call_settings(read):
    result = read(
        "id;name;Digital Voice Priority;data_priority;Hang Time (s);Channel Test;Wide Area Enable;"
        "Confirmed Call\n1;A;;;;;;\n2;B;7;0;2,5;Y;x;TRUE\n3;C;;4;2.55E+02;no;-;0\n4;D;;;3 s;;;\n"
    )
    ticks = {"channel_test": True, "wide_area": True, "confirmed": True}
    assert result.entries == (
        Group(1, "A"),
        Group(2, "B", digital_priority=7, data_priority=0, hang_time=2.5, **ticks),
        Group(3, "C", data_priority=4, hang_time=255),
        Group(4, "D", hang_time=3),
    )
    assert result.warnings == ()


def test_any_order_of_an_export_without_a_header_gives_the_alpha_tags(read):
    rows = [
        ("1001", "3e9", "FD Disp", "D", "Dispatch", "County"),
        ("1002", "3ea", "FD Tac", "DE", "Fireground", "County"),
        ("1003", "3eb", "FD Ops", "D", "Operations", "County"),
        ("1004", "3ec", "PD Disp", "D", "Dispatch", "County"),
    ]
    for order in [(0, 5, 4, 3, 2, 1), (0, 2, 3, 4, 1, 5), (4, 2, 1, 0, 3, 5), (5, 3, 4, 2, 0, 1)]:
        text = "".join(",".join(row[n] for n in order) + "\n" for row in rows)
        assert [group.name for group in read(text).entries] == [row[2] for row in rows]


@pytest.mark.parametrize(
    ("text", "name", "warning"),
    [
        ("id,name\n5,A\nTotal,1\n", "A", "line 3: skipped a row"),
        ("id,name\nFire Department\n5,A\n", "A", "line 2: skipped a row"),
        ("id\n5\n", "5", "line 2: no name"),
        ("id,name,vaild\n5,A,no\n", "A", 'columns = { valid = "vaild" }'),
    ],
)
def test_warnings(read, text, name, warning):
    result = read(text)
    assert result.entries == (Group(5, name),)
    (found,) = result.warnings
    assert warning in found


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("id,name\n1,A\n2,B\n01,C\n", 4, 'group 1 is "C" here but "A" on line 2'),
        ("id,name,valid\n1,A,\n1,A,no\n", 3, "differs in `valid` from its row on line 2"),
        ("id,name\n65535,A\n65536,B\n", 3, "1 to 65,535; is this a list of radios?"),
        ("id,name\n0,A\n", 2, "from 1 to"),
        ("id,name\n3e9,A\n", 2, 'head it "hex"'),
        ("id,name\n1.00E+03,A\n", 2, "digits alone"),
        ("1.001,A\n1.002,B\n", 1, "digits alone"),
        ("id,name\n1.001,A\n", 2, "digits alone"),
        (f"id,name\n{'9' * 5000},A\n", 2, "not a whole number"),
        ("id,name\n1,A\n2 Fire Tac\n", 3, "not a whole number"),
        ("id,name\n1,A\n,B\n", 3, "has no id"),
        ("16,10,A\n32,20,B\n48,31,C\n", 3, "is 30 in hexadecimal"),
        ("Decimal,Hex,Alpha Tag\n1001,3ea,A\n", 2, "is 3e9 in hexadecimal"),
        (f"id,name\n1,{'x' * 101}\n", 2, "longer than 100"),
        ("id,name,priority\n1,A,8\n", 2, '"8" in column "priority" is not a level'),
        ("id,name,data priority\n1,A,8\n", 2, "is not a level"),
        ("id,name,hang time\n1,A,256\n", 2, "seconds from 0 to 255"),
        ("id,name,hang time\n1,A,1.500\n", 2, "seconds from 0 to 255"),
        ("id,name,wide area\n1,A,maybe\n", 2, "neither yes nor no"),
        ("id,name,confirmed\n1,A,\n1,A,y\n", 3, "differs in `confirmed`"),
        ("id,name,valid\n1,A,none\n", 2, "neither yes nor no"),
        ("id,name,sites\n1,A,3-Jan\n", 2, "site ids and ranges"),
        ("id,name,sites\n1,A,-\n", 2, "site ids and ranges"),
        ("id,name,sites\n1,A,1-65535\n", 2, "more than 64 sites"),
        ("id,name,partition\n1,A,16\n", 2, "from 1 to 15"),
        ("id,name,partition,backup_1\n1,A,2,3\n", 2, "backup 1 has no condition"),
        ("id,name,partition,when_2\n1,A,2,failed\n", 2, "backup 2 has a condition but no"),
        ("id,name,backup_1,when_1\n1,A,2,failed\n", 2, "needs a primary"),
        ("id,partition,backup,when_1\n1,2,3,emergancy\n", 2, 'did you mean "emergency"'),
        ("1,42,A\n2,43,B\n", 1, "could each be the id"),
        ("1,Fire,Engine\n2,Police,Car\n", 1, "could each be the name"),
        ("1,Alias,Primary\n2,Police,Car\n", 1, "whether this row is a header"),
        ("name,notes\nA,B\n", 1, "no column of group ids"),
        ("id,location\n1,Elm St\n", 1, "list of boxes"),
        ("box,name\n1,Elm St\n", 1, "list of boxes"),
        ("1,Elm St,41.5034,-73.2001\n2,Oak St,41.5134,-73.2101\n", 1, "list of boxes"),
        ("time,talkgroup,source\n2024-01-02 10:00,101,7\n", 1, "log of calls"),
        ("[2024-01-02 10:00:00.5] (info) [a]\t1C\tTG: 101\n", 1, "log of calls"),
        ("name,sip,notify\nAnn,100,\n", 1, "list of members"),
        ("Radio ID,Alias\n7,Chief\n", 1, "list of radios"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_refusals(read, text, line, cause):
    with pytest.raises(PlanError) as caught:
        read(text)
    assert caught.value.file.endswith("list.csv")
    assert caught.value.line == line
    assert cause in caught.value.cause


@pytest.mark.parametrize("text", [RECORDER, RECORDER.partition("\n")[2], "TGID,Name\n1,A\n"])
def test_talkgroups_are_not_units(read, text):
    with pytest.raises(PlanError, match="list of talkgroups, not a list of radios"):
        read(text, UNITS)
    assert read(text, UNITS, columns={"id": "1"}).entries[0].name in ("FD Disp", "A")


def test_a_wrong_hex_column_can_be_left_out(read):
    result = read("Decimal,Hex,Alpha Tag\n1001,0,A\n", columns={"hex": ""})
    assert result.entries == (Group(1001, "A"),)


def test_sixteen_thousand_units_read_quickly(read):
    rows = "".join(f"{n},Radio {n},{n % 8},1-3,{n % 15 + 1}\n" for n in range(1, 16_001))
    start = time.process_time()
    units = read("id,name,priority,sites,partition\n" + rows, UNITS).entries
    assert time.process_time() - start < 3
    assert len(units) == 16_000
    assert units[-1] == Unit(16_000, "Radio 16000", 0, Partitioning(11), frozenset({1, 2, 3}))


def test_a_list_has_a_limit(read, monkeypatch):
    monkeypatch.setattr("tocsin.plan.lists.subscribers.MAX_UNITS", 2)
    with pytest.raises(PlanError, match="line 4: a plan has at most 2 units"):
        read("id,name\n1,A\n2,B\n3,C\n", UNITS)


groups = st.builds(
    Group,
    id=st.integers(1, 65_535),
    name=st.text('Abé1-,"', min_size=1, max_size=16),
    priority=st.integers(0, 7),
    sites=st.none() | st.frozensets(st.integers(1, 300), min_size=1, max_size=3),
    valid=st.booleans(),
)


@seeded
@given(
    st.lists(groups, min_size=1, max_size=5, unique_by=lambda group: group.id),
    st.permutations(range(6)),
    st.sampled_from(",;\t"),
)
def test_any_column_order_gives_the_same_groups(read, written, order, separator):
    rows = [("Decimal", "Hex", "Alpha Tag", "Queue Priority", "Sites", "Valid")]
    for group in written:
        sites = " ".join(map(str, group.sites or ()))
        rows.append((group.id, f"{group.id:x}", group.name, group.priority, sites, group.valid))
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([row[n] for n in order] for row in rows)
    assert read(text.getvalue()).entries == tuple(written)


WORDS = "id name hex Decimal Mode Tag unit tgid priority sites valid partition backup when1 all"
cells = st.sampled_from([*WORDS.split(), "", "1", "16", "10", "3e9", "D", "1-3", "inf", "²"])


@seeded
@given(st.lists(st.lists(cells | st.text(max_size=3), max_size=5).map(",".join), max_size=5))
def test_any_table_gives_a_result_or_a_plan_error(read, rows):
    for kind in (UNITS, GROUPS):
        with suppress(PlanError):
            entries = read("\n".join(rows), kind).entries
            assert len({entry.id for entry in entries}) == len(entries) > 0
            assert all(entry.name and 1 <= entry.id <= kind.largest for entry in entries)
