"""What a line's status rests on when no simulation answers for it."""

from dataclasses import replace

import pytest

from tests.rigs.phones_rig import POLL, PhonesRig, real_town
from tests.rigs.rig import NORTH, POLICE
from tocsin.console.api.plant.equipment import line_set_json
from tocsin.plan.model.telephony import Telephony, Trunk
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.reporting_pb2 import Loop
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

UNSUPERVISED = "unsupervised", NORTH
NOTICED = 3 * POLL + 0.5


def test_a_box_with_no_telephone_is_unsupervised_and_an_alarm_counts_them():
    rig = PhonesRig()
    for box in ("1000", "1001"):
        rig.give_phone(box)
    rig.give_phone("1002", register=False)
    rig.run(5)
    assert rig.alarms() == {UNSUPERVISED}
    assert rig.text("unsupervised").startswith("8 boxes of north are unsupervised")
    assert "Corner 1002 (box 1002)" in rig.text("unsupervised")
    lines = rig.console.io.plan.line_set("north")
    assert line_set_json(rig.console, lines)["unsupervised"] == 8
    assert [rig.box(box)["supervised"] for box in ("1000", "1002", "1003")] == [True, False, False]
    assert [rig.availability(box)["percent_available"] for box in ("1000", "1003")] == [100, None]
    assert dict(rig.tested("line").counts) == {"passed": 2, "failed": 1, "untested": 7}
    assert rig.text("line_open") == "the telephone at Corner 1002 (box 1002) is not registered"
    for box in lines.boxes[2:]:
        rig.give_phone(box.id)
    assert rig.run(35, lambda: not rig.alarms())


def test_a_line_whose_telephone_is_removed_is_unsupervised_and_that_time_counts_for_nothing():
    rig = PhonesRig()
    uri = rig.give_phone("1000")
    rig.run(10)
    rig.answers[uri] = None
    assert rig.test_line("1000")["result"] == "failed"
    rig.run(10)
    rig.remove_phone("1000")
    rig.run(100)
    assert (rig.alarms(), rig.box("1000")["supervised"]) == ({UNSUPERVISED}, False)
    assert rig.test_line("1000")["cause"] == "no_edge"
    assert rig.availability("1000")["percent_available"] is None
    rig.answers[rig.give_phone("1000")] = 200
    rig.run(1)
    row = rig.availability("1000")
    assert row["seconds_unsupervised"] == pytest.approx(100, abs=1)
    assert row["percent_available"] == pytest.approx(100 * 13 / 23, abs=3)


@pytest.mark.parametrize("status", [None, 408, 477, 500, 503])
def test_a_proxys_own_error_is_no_answer_from_the_telephone(status):
    rig = PhonesRig()
    rig.answers[rig.give_phone("1000")] = status
    assert rig.run(NOTICED, lambda: ("line_open", "1000") in rig.alarms())
    assert rig.text("line_open") == "the telephone at Corner 1000 (box 1000) has stopped answering"
    rig.register("1000", 0)
    rig.run(1.5)
    assert rig.text("line_open") == "the telephone at Corner 1000 (box 1000) is not registered"
    rig.restart("sip")
    rig.run(2 * POLL)
    assert rig.box("1000")["fault"] == "open"


@pytest.mark.parametrize("status", [200, 404, 405, 486, 501])
def test_a_telephone_that_refuses_options_is_still_there(status):
    rig = PhonesRig()
    rig.answers[rig.give_phone("1000")] = status
    assert not rig.run(2 * NOTICED, lambda: ("line_open", "1000") in rig.alarms())


def test_a_line_test_asks_the_telephone_now_and_names_only_what_it_measured():
    rig = PhonesRig(real_town(phone_poll=3600))
    uri = rig.give_phone("1000")
    result = rig.test_line("1000")
    assert (result["result"], rig.asked) == ("passed", [uri])
    assert (result["reading"]["handset"], result["reading"]["tone"]) == (None, None)
    rig.answers[uri] = None
    assert rig.test_line("1000")["cause"] == "open"
    assert ("line_open", "1000") in rig.alarms()
    rig.answers[uri] = 200
    assert rig.run(40, lambda: ("line_open", "1000") not in rig.alarms())


def behind_pbx(rig, status=200):
    rig.answers[uri := rig.route("1000").uri] = status
    rig.end(rig.dial("1000", "pbx"))
    rig.release_all()
    return uri


@pytest.mark.parametrize("status", [None, 404, 408, 480, 503])
def test_a_box_that_called_through_a_pbx_is_watched_and_tested_through_it(status):
    rig = PhonesRig()
    uri = behind_pbx(rig)
    rig.restart("sip")
    rig.run(1)
    result = rig.test_line("1000")
    assert (result["result"], result["reading"]["tone"]) == ("passed", None)
    assert result["reading"]["through_pbx"] and rig.box("1000")["supervised_by"] == "pbx"
    rig.answers[uri] = status
    assert rig.run(NOTICED, lambda: ("line_open", "1000") in rig.alarms())
    assert "cannot be reached through its PBX" in rig.text("line_open")
    assert rig.test_line("1000")["result"] == "failed"
    rig.answers[uri] = 200
    assert rig.run(NOTICED, lambda: ("line_open", "1000") not in rig.alarms())


@pytest.mark.parametrize("status", [401, 403, 404, 405, 501])
def test_a_pbx_that_will_not_say_leaves_its_box_unsupervised(status):
    rig = PhonesRig()
    behind_pbx(rig, status)
    rig.run(2 * NOTICED)
    assert (rig.alarms(), rig.box("1000")["supervised"]) == ({UNSUPERVISED}, False)
    result = rig.test_line("1000")
    assert (result["result"], result["cause"]) == ("untested", "pbx_only")


def test_the_trunks_incoming_lines_are_as_sound_as_the_trunk():
    rig = PhonesRig(real_town(sip=Telephony(trunk=Trunk("trunk.invalid"), incoming=("1009",))))
    assert rig.run(3, lambda: rig.box("1009")["supervised_by"] == "trunk")
    rig.answers["sip:trunk.invalid"] = None
    assert rig.run(NOTICED, lambda: ("line_open", "1009") in rig.alarms())
    assert "the trunk has stopped answering" in rig.text("line_open")


@pytest.mark.parametrize(("service", "least"), [("sip", 59), (NORTH, 50)])
def test_a_box_is_unknown_while_a_service_is_down_and_was_not_available_then(service, least):
    rig = PhonesRig()
    rig.give_phone("1000")
    rig.run(40)
    rig.kill(service)
    rig.run(60)
    assert not rig.box("1000")["supervised"]
    assert rig.availability("1000")["percent_available"] is None
    rig.start(service)
    rig.run(3)
    row = rig.availability("1000")
    assert least <= row["seconds_down"] <= 63 and (row["supervised"], row["faults"]) == (True, 0)


def test_a_line_group_that_has_lost_its_journal_is_told_again_what_is_watched():
    rig = PhonesRig()
    rig.give_phone("1000")
    rig.kill(NORTH)
    rig.disks[NORTH] = type(rig.disks[NORTH])()
    rig.start(NORTH)
    rig.run(2 * POLL)
    assert rig.box("1000")["supervised"]


def test_an_edge_from_outside_the_plan_is_believed_only_while_it_is_heard():
    rig = PhonesRig(real_town(line_test=20))
    io = rig.node(NORTH).io
    io.heard_at["street"] = io.now
    rig.call(NORTH, lambda: io.handlers[Loop]("street", Loop(box="1000")))
    rig.run(30)
    assert rig.box("1000")["supervised_by"] == "edge"
    rig.run(15)
    assert not rig.box("1000")["supervised"] and "10 boxes" in rig.text("unsupervised")


def test_twenty_dead_telephones_are_not_called_a_cable():
    rig = PhonesRig(real_town(lines=25))
    uris = [rig.give_phone(str(box)) for box in range(1000, 1025)]
    rig.answers = dict.fromkeys(uris)
    rig.run(NOTICED + 2)
    assert rig.text("cable_fault").endswith("so check their network; out: 25")


def test_a_telephone_whose_box_has_left_the_list_rings_with_its_last_location_and_alarms():
    rig = PhonesRig(plan := real_town())
    rig.give_phone("1000")
    (north,) = plan.line_sets
    rig.replan(replace(plan, line_sets=(replace(north, boxes=north.boxes[1:]),)))
    assert rig.alarm("phone_without_box:1000")["severity"] == "major"
    assert "Corner 1000" in rig.text("phone_without_box")
    rig.dial("1000")
    rig.restart(NORTH)
    rig.run(1)
    (call,) = rig.board()
    assert (call["box"], call["state"]) == ("1000", "ringing") and "Corner 1000" in call["location"]
    assert rig.press(call["id"], "answer")["verified"]
    rig.press(call["id"], "release")
    assert rig.run(2, lambda: rig.suffixes(call["id"]) == ["A"])
    rig.remove_phone("1000")
    assert rig.run(2, lambda: rig.alarms() <= {UNSUPERVISED})


def test_a_pbxs_box_that_leaves_the_list_and_returns_is_still_known_and_watched():
    rig = PhonesRig(plan := real_town())
    uri = behind_pbx(rig)
    (north,) = plan.line_sets
    rig.replan(replace(plan, line_sets=(replace(north, boxes=north.boxes[1:]),)))
    rig.run(2 * POLL)
    assert ("phone_without_box", "1000") in rig.alarms()
    rig.end(rig.dial("1000", "pbx"))
    assert "Corner 1000" in rig.board()[0]["location"]
    rig.release_all()
    rig.replan(plan)
    rig.answers[uri] = None
    assert rig.run(POLL + NOTICED, lambda: ("line_open", "1000") in rig.alarms())


def test_a_box_that_returns_to_the_list_without_its_telephone_is_unsupervised():
    rig = PhonesRig(plan := real_town())
    rig.give_phone("1000")
    (north,) = plan.line_sets
    rig.replan(replace(plan, line_sets=(replace(north, boxes=north.boxes[1:]),)))
    rig.remove_phone("1000")
    rig.replan(plan)
    assert not rig.box("1000")["supervised"]


def test_a_trunk_that_is_silent_is_an_alarm_and_a_major_one_if_it_has_ever_answered():
    rig = PhonesRig(real_town(sip=Telephony(trunk=Trunk("trunk.invalid")), registration=5))
    for severity in ("minor", "major"):
        rig.answers["sip:trunk.invalid"] = None
        rig.restart("sip")
        assert rig.run(POLL + NOTICED, lambda: ("outside_trunk", "sip") in rig.alarms())
        assert rig.alarm("outside_trunk:sip")["severity"] == severity
        rig.answers["sip:trunk.invalid"] = 405
        assert rig.run(2 * POLL, lambda: ("outside_trunk", "sip") not in rig.alarms())
        rig.run(0.1)


def test_while_sips_port_is_shut_its_boxes_are_unknown_and_no_telephone_is_blamed():
    rig = PhonesRig()
    rig.answers[rig.give_phone("1000")] = None
    rig.call("sip", lambda: rig.exchange.io.alarm("sip_unavailable", "sip", SEVERITY_MAJOR, "shut"))
    rig.run(2 * NOTICED)
    assert (rig.box("1000")["supervised"], rig.box("1000")["fault"]) == (False, None)


def test_a_telephone_that_cannot_register_for_its_password_is_said_to():
    rig = PhonesRig(real_town(registration=5))
    rig.give_phone("1000", register=False)
    rig.call("sip", lambda: rig.exchange.phones.refused("1000"))
    rig.run(6)
    assert rig.text("line_open").endswith("is not registered: it gives a wrong password")


def test_the_alarm_about_a_refused_call_outlasts_a_restart_but_not_its_time():
    rig = PhonesRig()
    rig.call("sip", lambda: rig.exchange.refusals.note("1000", "its password is wrong"))
    rig.run(0.1)
    rig.restart("sip")
    rig.run(6)
    assert "Corner 1000" in rig.text("call_refused")
    rig.kill("sip")
    rig.clocks["sip"].offset += 900
    rig.start("sip")
    assert rig.run(11, lambda: ("call_refused", "1000") not in rig.alarms())


def test_a_retired_boxs_telephone_rings_even_before_the_exchange_has_heard_of_it():
    rig = PhonesRig()
    rig.give_phone("1000")
    rig.exchange.boxes.apply = lambda *_: None
    rig.edit(pb.BoxEdit(box="1000", line_set="north", location="Corner 1000", retired=True))
    rig.dial("1000")
    assert [(call["box"], call["state"]) for call in rig.board()] == [("1000", "ringing")]


def test_each_caller_whom_a_pbx_cannot_name_rings_on_a_line_of_their_own():
    rig = PhonesRig()
    legs = [rig.dial("anonymous", "pbx") for _ in range(2)]
    calls = rig.board()
    assert not any(leg.over for leg in legs) and len({call["number"] for call in calls}) == 2
    assert [call["voice"]["caller"] for call in calls] == ["anonymous"] * 2
    assert {("unlisted_caller", call["box"]) for call in calls} <= rig.alarms()
    rig.release_all()
    assert rig.run(2, lambda: rig.alarms() <= {UNSUPERVISED}) and len(rig.tickets()) == 2


def test_the_board_and_the_log_say_why_a_call_has_no_speech():
    rig = PhonesRig()
    rig.give_phone("1000")
    rig.end(rig.dial("1000"), "it offered only G722")
    assert rig.board()[0]["voice"]["cause"] == "it offered only G722"
    rig.end(rig.dial("1000"))
    assert rig.board()[0]["voice"]["cause"] is None


def test_every_alarm_about_a_box_says_where_it_is():
    rig = PhonesRig(real_town(delayed_answer=1))
    rig.give_phone("1000")
    rig.dial("1000")
    rig.run(2)
    assert "Corner 1000" in rig.text("call_unanswered")
    rig.press(rig.board()[0]["id"], "answer")
    rig.order("lock_out", box="1000", position="fire-1")
    assert "Corner 1000" in rig.text("permanent_signal")


def test_in_a_town_with_only_police_every_call_is_a_police_call():
    plan = real_town()
    north = replace(plan.line_sets[0], headquarters=(POLICE,), trunks={"police": 2})
    rig = PhonesRig(replace(plan, headquarters=(POLICE,), line_sets=(north,)))
    rig.give_phone("1000")
    rig.dial("1000")
    (call,) = rig.board()
    assert rig.press(call["id"], "answer", "police-1")["service"] == "police"
    assert rig.run(2, rig.tickets) and rig.tickets()[0].class_letter == "P"
    rig.ask("test-frame-north", pb.TestOrder(test="call", only="police"))
    assert rig.shown(rig.test_call())["service"] == "police"
