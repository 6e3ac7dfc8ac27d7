"""Both call sequences of the telephone interconnect."""

import pytest

from tests.rigs.radio_rig import CONTROLLER, radio_town, site
from tests.rigs.voice_rig import VoiceRig, with_telephones
from tocsin.plan.model.interconnect import InterconnectSettings, PhoneLine
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.wire import air

LINES = PhoneLine("101"), PhoneLine("102"), PhoneLine("103", unit=2), PhoneLine("104", active=False)
TOLL = {1: ("!5559", "555X", "911", "!1900", "1", "*6 ")}
SERVICE = "interconnect-1"


def town(channels=5, units=(), **settings):
    fitted = InterconnectSettings(LINES, toll=TOLL, **settings)
    callers = [Unit(n, "", toll_level=1, inbound=True) for n in range(1, 6)]
    plan = radio_town(
        site(channels, interconnect=fitted),
        units=[*callers, *units],
        groups=[Group(102, "", inbound=False)],
    )
    return VoiceRig(with_telephones(plan))


def connected(rig, unit=1):
    assert rig.order(unit, "call", "5550123") == ""
    leg = rig.exchange.legs.by_id[rig.orders("dial")[-1].subject]
    rig.edge("answered", leg.id)
    return leg


def outcomes(rig):
    return [(air.RESULTS[each.result], each.reason) for each in rig.records().values()]


@pytest.mark.parametrize(
    ("number", "allowed"),
    [
        *((number, True) for number in ("5550123", "911", "12125550123", "*67", "*6#1", "19011")),
        *((number, False) for number in ("5559000", "555*", "19005550123", "0", "91", "#")),
        ("555", False),  # 9 could be overdialled
        ("190", False),
    ],
)
def test_the_first_matching_toll_pattern_decides(number, allowed):
    fitted = InterconnectSettings(LINES, toll=TOLL)
    assert fitted.allows(1, number) is allowed
    assert not fitted.allows(2, number) and not fitted.allows(None, number)


def test_a_radio_calls_overdials_and_clears():
    rig = town()
    radio = rig.radio(1)
    leg = connected(rig)
    (dial,) = rig.orders("dial")
    assert (dial.callee.uri, dial.text, rig.lines()) == ("5550123", "101", {1: "connected"})
    assert (radio.key(), len(rig.calls())) == ("talking", 1)
    radio.key(False)
    assert rig.order(1, "digits", "42#") == rig.order(1, "call", "5550123") == ""
    assert rig.order(1, "call", "911") == "on_a_call"
    assert [order.text for order in rig.orders("digits")] == ["42#"]
    rig.order(1, "end")
    assert leg.over and rig.calls() == rig.lines() == {}
    (record,) = rig.records().values()
    assert (record.kind, record.caller, record.line) == (air.TELEPHONE, 1, 1)
    assert (record.dialled, record.transmissions, list(record.units)) == ("5550123,42#", 1, [1])


def test_each_refusal_is_recorded_and_takes_no_channel_or_line():
    rig = town(units=[Unit(6, "", toll_level=1, dedicated_line=0, rotary=0)], max_calls=1)
    asked = (1, "5559000"), (7, "911"), (99, "911"), (6, "911")
    reasons = [rig.order(unit, "call", number) for unit, number in asked]
    assert reasons == ["toll_restricted", "toll_restricted", "unknown_unit", "no_line"]
    assert rig.orders("dial") == [] and rig.calls() == {}
    connected(rig)
    assert rig.order(2, "call", "911") == "call_limit"
    assert rig.invite("102").over
    assert outcomes(rig) == [*(("denied", why) for why in reasons), *[("busy", "call_limit")] * 2]


def test_the_dedicated_line_is_first_then_the_rotary_and_a_line_rests():
    units = [Unit(n, "", toll_level=1, dedicated_line=2, rotary=2) for n in range(1, 5)]
    rig = town(units=units, rotary={2: (4, 3)})
    connected(rig, 1), connected(rig, 2)
    assert [order.text for order in rig.orders("dial")] == ["102", "103"]
    assert rig.order(3, "call", "911") == "lines_busy"
    rig.order(1, "end")
    assert rig.order(3, "call", "911") == "lines_busy"
    rig.run(4)
    assert rig.order(3, "call", "911") == ""


def test_a_line_that_is_silent_or_fails_is_hunted_past_but_a_busy_number_is_not():
    rig = town()
    rig.order(1, "call", "911")
    rig.run(2)
    rig.edge("ended", rig.orders("dial")[-1].subject, "refused with 503")
    rig.edge("proceeding", rig.orders("dial")[-1].subject)
    rig.run(5)
    assert [order.text for order in rig.orders("dial")] == ["101", "102", "103"]
    assert rig.lines() == {3: "ringing"}
    rig.edge("ended", rig.orders("dial")[-1].subject, "busy")
    assert rig.lines() == rig.calls() == rig.exchange.legs.by_id == {}
    assert [record.line for record in rig.records().values()] == [3]


def test_a_call_waits_for_an_equipped_channel_before_it_is_dialled():
    rig = town(channels=3)
    rig.change("edit", "site", 1, interconnect={"channels": [3]})
    rig.talk(10, 110), rig.talk(11, 111)
    rig.order(1, "call", "911")
    leg = rig.invite("103")
    assert (rig.lines(), rig.tone(leg)) == ({1: "queued", 3: "queued"}, "hold")
    by_channel = {call["channel"]: call["caller"] for call in rig.calls().values()}
    rig.unkey(by_channel[1])
    assert rig.orders("dial") == []
    rig.unkey(by_channel[3])
    rig.run(0.2)
    assert rig.lines() == {1: "ringing", 3: "queued"} and len(rig.orders("dial")) == 1


@pytest.mark.parametrize(
    ("digits", "kind", "callee", "grade"),
    [
        ("00001", "telephone", 1, "voice"),
        ("#00001", "telephone", 1, "digital"),
        ("*0101", "group", 101, "voice"),
    ],
)
def test_a_telephone_overdials_an_id_and_a_key_answers(digits, kind, callee, grade):
    rig = town()
    radio, leg = rig.radio(1), rig.invite("101")
    assert leg.up and rig.tone(leg) == "dial"
    rig.press_keys(leg, digits)
    (call,) = rig.calls().values()
    assert (call["kind"], call["callee"], call["grade"]) == (kind, callee, grade)
    assert (rig.tone(leg), radio.display["telephone"]) == ("ringing", True)
    radio.key()
    assert (rig.tone(leg), rig.lines(), len(rig.calls())) == ("", {1: "connected"}, 1)
    radio.key(False)
    rig.press_keys(leg, "#")
    assert leg.over and rig.calls() == {}
    assert [each.dialled for each in rig.records().values()] == [f"5551234,{digits}"]


@pytest.mark.parametrize(
    ("digits", "reason"),
    [
        ("00009", "no_inbound"),
        ("*0102", "no_inbound"),
        ("00099", "unknown_callee"),
        ("1*#22", "unknown_callee"),
        ("*0000", "unknown_callee"),
        ("00", "no_digits"),
    ],
)
def test_a_telephone_that_may_not_call_is_hung_up_on(digits, reason):
    rig = town()
    leg = rig.invite("101")
    rig.press_keys(leg, digits)
    assert rig.tone(leg) == ("" if reason == "no_digits" else "refused")
    rig.wait(lambda: leg.over, 21)
    assert outcomes(rig) == [("denied", reason)]


def test_a_line_in_use_or_not_active_is_busy_and_a_box_cannot_dial_in():
    rig = town()
    assert [rig.invite(number).over for number in ("101", "101", "104")] == [False, True, True]
    assert rig.invite("102", via="phone") == "403 Forbidden"


def test_hang_time_runs_from_each_unkey_and_the_limit_ends_any_call():
    rig = town()
    radio, leg = rig.radio(2), rig.invite("103")
    rig.run(25)
    radio.key()
    rig.run(40)
    radio.key(False)
    assert 29 < rig.wait(lambda: leg.over, 31) < 30.1
    rig.change("edit", "site", 1, timers={"message_limit": 20})
    leg = rig.invite("103")
    radio.key()
    assert rig.wait(lambda: leg.over, 21) > 19


@pytest.mark.parametrize("victim", [SERVICE, CONTROLLER, "getc-1-2"])
def test_a_call_outlasts_a_restart(victim):
    rig = town()
    leg = connected(rig)
    rig.kill(victim)
    rig.run(1)
    rig.start(victim)
    rig.run(10)
    assert (leg.over, rig.lines(), len(rig.orders("dial"))) == (False, {1: "connected"}, 1)
    rig.edge("ended", leg.id, "hung up")
    assert outcomes(rig) == [("assigned", "unkeyed")]


def test_a_restarted_exchange_dials_nothing_again_and_a_dead_one_denies():
    rig = town()
    connected(rig)
    rig.restart("sip")
    rig.run(2)
    assert (rig.lines(), rig.calls(), rig.orders("dial")) == ({}, {}, [])
    rig.kill("sip")
    rig.run(5)
    assert rig.order(1, "call", "911") == "no_exchange"


def test_a_late_answer_has_its_whole_hang_time_and_a_decline_is_not_hunted_past():
    rig = town()
    rig.order(1, "call", "911")
    rig.edge("proceeding", leg := rig.orders("dial")[-1].subject)
    rig.run(27)
    rig.edge("answered", leg)
    assert rig.wait(lambda: not rig.lines(), 31) > 29
    rig.order(2, "call", "911")
    rig.edge("ended", rig.orders("dial")[-1].subject, "refused with 603")
    assert (rig.lines(), len(rig.orders("dial"))) == ({}, 2)


def test_the_radio_that_answered_a_group_call_clears_it():
    rig = town()
    radio, leg = rig.radio(9), rig.invite("101")
    rig.press_keys(leg, "*0101")
    radio.key(), radio.key(False)
    rig.order(8, "end")
    assert not leg.over
    rig.order(9, "end")
    assert leg.over
