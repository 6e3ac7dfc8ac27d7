"""A whole town with `simulate` off. Its reports and alarms are held against what was done to it."""

import time
from datetime import datetime

import pytest

from tests.system.peers.sip_peers import baresip_hears
from tests.system.towns.alertville import member
from tests.system.towns.campus import BARE, BARESIP, BEHIND_PBX, DIRECT, STEADY, campus
from tests.system.towns.testville import small_town
from tests.system.towns.town import until
from tests.system.towns.voiceville import AT, CALLER, DESK, talk
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control

NORTH = "line-group-north"
# Between them, each thing outside the town goes deaf once and dies once.
ROUNDS = [
    {"direct": "go_deaf", "exchange": "die", "server": "go_deaf"},
    {"baresip": "go_deaf", "kamailio": "die", "server": "die"},
    {"direct": "die", "exchange": "go_deaf", "proxied": "go_deaf"},
    {"baresip": "die", "kamailio": "go_deaf"},
]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with campus(tmp_path_factory.mktemp("campus")) as town:
        line = town.exchange.phone.dial(user=BEHIND_PBX)
        release(town, town.call_from(BEHIND_PBX))
        line.hung_up_on()
        until(lambda: town.get("/phones") and all(map(is_sound, town.get("/phones"))), "telephones")
        yield town


def is_sound(phone):
    return phone["state"] in ("registered", "behind_pbx")


def release(town, call):
    town.answer(call)
    town.insist("POST", f"/calls/{call}/release", AT)


def availability(town):
    return {row["box"]: row for row in town.get("/reports/availability")}


def dead(town):
    return {source for kind, source in town.alarms() if kind == "line_open"}


def reported_faulty(town):
    return {box for box, row in availability(town).items() if row["fault"]}


def line_test(town, box):
    run = town.post("/test-frames/north/tests", test="line", box=box)["id"]
    path = f"/test-frames/north/tests/{run}"
    return until(lambda: town.get(path)["last"], f"the test of {box}")


def seconds(moment):
    return datetime.fromisoformat(moment).timestamp()


def test_a_box_with_no_telephone_is_unsupervised_in_the_report_and_in_an_alarm(town):
    def percents():
        return {box: row["percent_available"] for box, row in availability(town).items()}

    assert percents()[BARE] is None
    until(lambda: [box for box, percent in percents().items() if percent is None] == [BARE])
    assert [box for box, row in availability(town).items() if not row["supervised"]] == [BARE]
    assert [box["id"] for box in town.get("/boxes") if not box["supervised"]] == [BARE]
    assert line_test(town, BARE)["result"] == "untested"


def test_a_line_test_through_a_pbx_names_only_what_was_measured(town):
    reading = line_test(town, BEHIND_PBX)["reading"]
    assert (reading["end_of_line"], reading["handset"], reading["tone"]) == (True, None, None)


def test_reports_and_alarms_follow_all_that_dies_goes_deaf_and_returns(town):
    town.steady.phone.dial()  # and nobody answers until the end
    truth = []  # each box, and when it was struck, seen to fail, mended and seen to work
    for blows in ROUNDS:
        peers, struck = [getattr(town, name) for name in blows], time.time()
        for peer, blow in zip(peers, blows.values(), strict=True):
            getattr(peer, blow)()
        boxes = {peer.box for peer in peers} - {""}
        if "server" in blows:
            alert = town.post("/alerts", group="engine-1", text=f"Round {len(truth)}")["id"]
            town.ann.rung().refuse("486 Busy Here")
        until(lambda boxes=boxes: dead(town) == boxes, f"alarms about {boxes} alone")
        noticed = time.time()
        # An alarm goes out at once, and the report has its fault only after the commit.
        until(lambda boxes=boxes: reported_faulty(town) == boxes, f"a report of {boxes} alone")
        assert {phone["box"] for phone in town.get("/phones") if not is_sound(phone)} == boxes
        for alarm in (each for each in town.get("/alarms") if each["kind"] == "line_open"):
            assert town.get(f"/boxes/{alarm['source']}")["location"] in alarm["text"]
        if BEHIND_PBX in boxes:
            assert line_test(town, BEHIND_PBX)["result"] == "failed"
        if "server" in blows:
            until(lambda: any(kind == "extension_failed" for kind, _ in town.alarms()), "an alarm")
            assert member(town, alert, "Dee")["state"] != "reached"
        mended = time.time()
        for peer in peers:
            peer.come_back()
        if "server" in blows:
            member(town, alert, "Dee", state="reached")
            assert town.pager.heard(f"Round {len(truth)}")
            town.post(f"/alerts/{alert}/end")
            until(lambda: all(kind != "extension_failed" for kind, _ in town.alarms()), "no alarm")
        until(lambda: not dead(town), "every telephone to return")
        truth += [(box, struck, noticed, mended, time.time()) for box in sorted(boxes)]

    until(lambda: sum(bool(f["repaired"]) for f in town.get("/reports/faults")) == len(truth))
    faults = sorted(town.get("/reports/faults"), key=lambda each: (each["box"], each["began"]))
    for fault, (box, struck, noticed, mended, working) in zip(faults, sorted(truth), strict=True):
        assert fault["box"] == box
        assert struck <= seconds(fault["began"]) <= noticed
        assert mended - 0.001 <= seconds(fault["repaired"]) <= working
    rows = availability(town)
    for box, row in rows.items():
        own = [fault["seconds_to_repair"] for fault in faults if fault["box"] == box]
        assert (row["faults"], row["seconds_down"]) == (len(own), pytest.approx(sum(own)))
        assert (row["percent_available"] == 100) == (box == STEADY)
    town.wait_for_alarm("unsupervised", NORTH)
    path = "/reports/answer-times?period=all"
    times = until(
        lambda: (row := town.get(path)[0])["unanswered"] and row, "the late call to count"
    )
    assert times["percent_in_20"] < 100 and times["longest_seconds"] > 20
    release(town, town.call_from(STEADY))


def test_a_real_telephones_call_goes_from_lift_to_speech_to_ticket_to_a_volunteers_1(town):
    town.ann.unanswered.clear()
    phone = town.baresip.phone
    phone.do("dial", "911")
    call = town.call_from(BARESIP)
    town.answer(call)
    town.headset(DESK).plug(call=call, **AT).hears(CALLER)
    baresip_hears(phone, DESK)
    assert town.wait_for_ticket(call)["box"] == BARESIP
    alert = town.post("/alerts", group="engine-1", call=call)["id"]
    line = town.ann.rung().answer()
    member(town, alert, "Ann", state="unconfirmed")
    line.press("1")
    member(town, alert, "Ann", response="coming")
    town.post(f"/alerts/{alert}/end")
    release(town, call)


def test_a_caller_shows_while_the_line_group_is_held_down_and_waits_from_the_lift(town):
    control.order(DataDir(town.data), "kill", NORTH, True)
    lifted = time.time()
    line = town.direct.phone.dial(pitch=CALLER)
    shown = town.wait_for(town.call_from(DIRECT), unconfirmed=True)
    listed = time.time()
    assert town.get("/headquarters/fire/board")["buzzer"]
    town.revive()
    call = town.wait_for(shown["id"], unconfirmed=False, state="ringing")
    assert lifted - 0.001 <= seconds(call["since"]) < listed
    release(town, call["id"])
    line.hung_up_on()


def test_a_telephone_whose_box_is_retired_still_rings_and_is_heard(town):
    assert town.insist("DELETE", f"/boxes/{DIRECT}")[0] == 200
    call, *_ = talk(town, town.direct.phone)
    assert "Corner 1" in town.wait_for_ticket(call)["location"]
    town.wait_for_alarm("phone_without_box", DIRECT)
    assert [phone["box"] for phone in town.get("/phones") if not phone["listed"]] == [DIRECT]
    release(town, call)


def test_a_frozen_line_group_is_restarted_after_three_seconds_and_its_caller_rings(tmp_path):
    with small_town(tmp_path, {}) as town:
        control.order(DataDir(town.data), "freeze", NORTH, False)
        town.ring("1001")
        assert f"{NORTH} has been silent for 3 s" in town.output.read_text()
