"""An alert's messages in the Common Alerting Protocol."""

from xml.etree import ElementTree

import pytest
import xmlschema

from tests import needs
from tests.rigs.rig import town
from tocsin.console.api.alerting.cap import cap
from tocsin.wire.alerting_pb2 import Alert, AlertUpdate
from tocsin.wire.incidents_pb2 import Scene

PLAN = town()
MILL = Scene(location="The mill", address="12 Race St", latitude=41.5, longitude=-88.25)
BEGAN_MS = 1_800_000_000_000


def history(stand_down):
    """Give the alert as it stood after each of its four messages."""
    alert = Alert(id="a1", group="engine", groups=["engine"], kind="real", began_ms=BEGAN_MS)
    alert.MergeFrom(
        Alert(text="Bring <foam>", heading="Fire at the mill", title="Fire", scene=MILL)
    )
    moved = AlertUpdate(text="It is the barn", title="Barn fire", scene=Scene(location="The barn"))
    last = [AlertUpdate(text="Fire is out", stand_down=True, at_ms=BEGAN_MS + 9000)] * stand_down
    moved.at_ms = BEGAN_MS + 1000
    yield alert
    for change in (
        Alert(updates=[moved]),
        Alert(updates=[AlertUpdate(text="\x0bTwo trapped", at_ms=BEGAN_MS + 5000)]),
        Alert(updates=last, ended_ms=BEGAN_MS + 9000),
    ):
        alert.MergeFrom(change)
        yield alert


def texts(documents, name):
    return [ElementTree.fromstring(each).findtext(f".//{{*}}{name}") for each in documents]


@pytest.mark.parametrize("stand_down", [True, False])
def test_each_message_has_its_own_identifier_and_refers_to_all_before_it(stand_down):
    documents = [cap(PLAN, alert, None) for alert in history(stand_down)]
    assert texts(documents, "msgType") == ["Alert", "Update", "Update", "Cancel"]
    assert texts(documents, "identifier") == ["a1", "a1.2", "a1.3", "a1.4"]
    parts = (texts(documents, name) for name in ("sender", "identifier", "sent"))
    named = list(map(",".join, zip(*parts, strict=True)))
    assert texts(documents, "references") == [" ".join(named[:n]) or None for n in range(4)]
    assert texts(documents, "responseType")[2:] == ["Execute", "AllClear" if stand_down else "None"]
    *_, ended = history(stand_down)
    assert [cap(PLAN, ended, None, number) for number in range(1, 5)] == documents


def test_a_message_says_what_and_where_as_they_then_were():
    documents = [cap(PLAN, alert, None) for alert in history(True)]
    assert texts(documents, "description")[0] == "Bring <foam>"
    assert texts(documents, "event") == ["Fire", *["Barn fire"] * 3]
    assert texts(documents, "areaDesc") == ["The mill, 12 Race St", *["The barn"] * 3]
    assert texts(documents, "circle") == ["41.500000,-88.250000 0", None, None, None]


@pytest.mark.parametrize("stand_down", [True, False])
def test_each_message_is_valid(stand_down):
    schema = xmlschema.XMLSchema(needs.public_file("CAP-v1.2.xsd"))
    assert all(schema.is_valid(cap(PLAN, alert, None)) for alert in history(stand_down))
