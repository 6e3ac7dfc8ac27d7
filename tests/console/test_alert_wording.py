"""What and where in words, and how often the event stream tells of alerts."""

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tocsin.console.api.calls.alert_changes import AlertChanges
from tocsin.plan.model.alerting import AlertGroup
from tocsin.wire.incidents_pb2 import Scene
from tocsin.wire.scenes import what_and_where

# Each has a title, a location, an address, whether that is only the nearest, and the words.
WORDINGS = [
    ("Fire", "Garage H", "2 Mill St", True, "Fire at Garage H, near 2 Mill St"),
    ("Fire", "Garage H", "2 Mill St", False, "Fire at Garage H, 2 Mill St"),
    ("Fire", "Rear of 2 MILL ST.", "2 Mill St", True, "Fire at Rear of 2 MILL ST."),
    ("Fire", "12 Mill St", "2 Mill St", True, "Fire at 12 Mill St, near 2 Mill St"),
    ("Fire", "Near 2 Mill St", "2 Mill St", True, "Fire near 2 Mill St"),
    ("Fire", "Nearing Farm", "", False, "Fire at Nearing Farm"),
    ("", "Garage H", "", False, "Garage H"),
    ("Fire", "ÄLVGATAN 2", "Älvgatan 2", False, "Fire at ÄLVGATAN 2"),
    ("Fire", "?", "2 Mill St", True, "Fire at ?, near 2 Mill St"),
]


@pytest.mark.parametrize(("title", "location", "address", "is_nearest", "words"), WORDINGS)
def test_the_words_say_what_and_where_once(title, location, address, is_nearest, words):
    scene = Scene(location=location, address=address, address_is_nearest=is_nearest)
    assert what_and_where(title, scene) == words
    assert what_and_where(title, scene, besides=f"{words}. Two are inside") == ""


@pytest.mark.parametrize(
    ("text", "heading"),
    [
        ("Two are inside", "Fire at Garage H, near 2 Mill St"),
        ("Firefighters to Garage Hill", "Fire at Garage H, near 2 Mill St"),
        ("A fire, spreading", "Garage H, near 2 Mill St"),
        ("Go to garage h", "Fire near 2 Mill St"),
        ("Fire in Garage H", "Near 2 Mill St"),
        ("Garage H, by 2 Mill St", "Fire"),
    ],
)
def test_a_heading_has_only_what_the_text_lacks(text, heading):
    scene = Scene(location="Garage H", address="2 Mill St", address_is_nearest=True)
    assert what_and_where("Fire", scene, besides=text) == heading


def test_a_change_is_due_at_once_and_a_burst_is_told_once_more_after_a_gap():
    group = AlertGroup("engine", members=people("ann"))
    rig = AlertingRig(alerting_town(groups={"engine": group}))
    changes, hooks = AlertChanges(rig.console), rig.console.alerting.on_change
    assert (changes.is_board_due(1), changes.versions_due()) == (False, None)
    rig.alert()
    assert changes.is_board_due(1)
    first = changes.versions_due()["a1"]

    for _ in range(1000):
        hooks[-1]("a1")
        assert (changes.is_board_due(1), changes.versions_due()) == (False, None)
    assert "alerts" in rig.console.io.schedule, "nothing else may come to wake the console"
    rig.run(rig.console.io.timers.heartbeat)
    assert changes.is_board_due(1) and not changes.is_board_due(1)
    assert changes.versions_due()["a1"] > first
