"""Each kind of list, given to each reader of another kind."""

from functools import partial

import pytest

from tocsin.importers.errors import PlanError
from tocsin.importers.logs.call_log import read_call_log
from tocsin.plan.lists.boxes import read_boxes
from tocsin.plan.lists.subscriber_kinds import GROUPS, UNITS
from tocsin.plan.lists.subscribers import read_subscribers

READERS = {
    "boxes": read_boxes,
    "radios": partial(read_subscribers, kind=UNITS),
    "talkgroups": partial(read_subscribers, kind=GROUPS),
    "calls": read_call_log,
}
LISTS = [
    ("boxes", "id,location\n12,The mill\n13,Library\n"),
    ("boxes", "1024,Dogwood Ave & Tannery St\n1025,40 Elm Street\n"),
    ("radios", "Radio ID,Alias\n7,Engine 1\n8,Car 2\n"),
    ("radios", "unit,name\n7,Engine 1\n8,Car 2\n"),
    ("radios", "RID,Name\n7,Engine 1\n8,Car 2\n"),
    ("talkgroups", "group,name\n101,Fire\n102,Police\n"),
    ("talkgroups", "DEC,HEX,Mode,Description\n101,65,D,Fire\n102,66,D,Police\n"),
    ("talkgroups", "1001,3e9,D,FD Disp,Dispatch\n1002,3ea,DE,FD Tac,Fireground\n"),
    ("calls", "time,box\n2024-01-01 10:00:00,12\n2024-01-01 10:01:00,13\n"),
    ("calls", "2024-01-01 10:00:00,12\n2024-01-01 10:01:00,13\n"),
    ("calls", "start_time,talkgroup,unit,duration\n1715271751,101,7,2.5\n1715271761,102,8,3\n"),
]


@pytest.mark.parametrize(("kind", "text"), LISTS, ids=lambda value: value[:20])
def test_only_its_own_reader_takes_a_list_and_the_others_say_what_it_is(tmp_path, kind, text):
    path = tmp_path / "list.csv"
    path.write_text(text)
    assert READERS[kind](path)
    for other in READERS.keys() - {kind}:
        with pytest.raises(PlanError, match=f"looks like a (list|log) of {kind}"):
            READERS[other](path)


@pytest.mark.parametrize(
    "text", ["id,name,group\n12,Library,1\n13,Mill,2\n", "location,unit\nLibrary,1\nMill,2\n"]
)
def test_boxes_may_have_groups_and_units_of_their_own(tmp_path, text):
    (tmp_path / "list.csv").write_text(text)
    boxes = read_boxes(tmp_path / "list.csv").boxes
    assert [box.location for box in boxes] == ["Library", "Mill"]
