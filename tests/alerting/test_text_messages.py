"""What a text message says, and that its place and link survive wherever it is cut."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rigs.alerting_rig import AlertingRig, alerting_town
from tocsin.alerting.group_alert.text_message import text_message
from tocsin.plan.model.alerting import AlertGroup, Member
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.incidents_pb2 import Scene
from tocsin.wire.scenes import what_and_where

LINK = f"https://fire.example.org/respond.html#{'a' * 20}.999.{'b' * 24}"
PLACE, WORDS = "Parking Garage H", "Smoke on level 3, with people still inside. Come by the gate."
MEMBER = pb.Delivery(group="engine-1")


def alert_of(text=WORDS, title="Structure fire", place=PLACE, updates=(), **more):
    scene = Scene(location=place, address="12 Mill St", address_is_nearest=True)
    heading = what_and_where(title, scene, text)
    alert = pb.Alert(text=text, title=title, scene=scene, heading=heading, **more)
    alert.updates.extend(pb.AlertUpdate(text=t, stand_down=bool(alert.ended_ms)) for t in updates)
    return alert


def said(alert, told=0, most=160, link=LINK):
    return text_message(alert, MEMBER, told, link).within(most).replace(LINK, "LINK")


def test_a_short_alert_goes_whole():
    assert (
        said(pb.Alert(text="Fire at  the mill"), most=1000)
        == "ALERT engine-1: Fire at the mill LINK"
    )


def test_a_long_alert_begins_with_what_where_and_the_link():
    opening = "ALERT engine-1: Structure fire at Parking Garage H LINK"
    assert said(alert_of()) == opening
    whole = f"Structure fire at Parking Garage H, near 12 Mill St. {WORDS}"
    assert said(alert_of(), most=1000) == f"{opening}\n{whole}"


def test_an_update_and_a_stand_down_say_where_and_what_is_new():
    update = alert_of(updates=["Use the north gate"])
    assert said(update, 1) == "UPDATE engine-1: Parking Garage H. Use the north gate LINK"
    assert said(update, 0).startswith("ALERT engine-1: Structure fire at")
    over = alert_of(updates=["The fire is out"], ended_ms=1, kind="test")
    assert said(over) == "TEST STAND DOWN engine-1: Parking Garage H. The fire is out LINK"


def test_a_correction_leaves_room_for_the_news_after_it():
    alert = alert_of(updates=["Correction: Structure fire at 210 Millrace Road. Person trapped"])
    alert.updates[0].MergeFrom(
        pb.AlertUpdate(title=alert.title, scene={"location": "210 Millrace Road"})
    )
    assert said(alert, 1) == "UPDATE engine-1: Now at 210 Millrace Road. Person trapped LINK"


def test_a_place_that_the_dispatcher_took_out_is_not_sent():
    alert = alert_of(f"Meet at the station. {WORDS}")
    alert.heading = ""
    assert PLACE not in said(alert, most=1000) and "Meet at the station" in said(alert)


def test_a_pager_with_no_room_for_both_gets_the_place():
    assert said(alert_of(), most=80) == "ALERT engine-1: Structure fire at Parking Garage H"


PROSE = st.text("ab \u00e9,.\n", min_size=1, max_size=500).filter(str.strip)


@settings(derandomize=True, deadline=None)
@given(PROSE, PROSE, st.text("xy", min_size=1, max_size=24), st.lists(PROSE, max_size=3), st.data())
def test_the_first_160_characters_have_the_place_and_the_link(text, title, place, updates, data):
    ended = bool(updates) and data.draw(st.booleans())
    alert = alert_of(text, title[:80], place, updates, ended_ms=int(ended))
    most, told = data.draw(st.integers(160, 2000)), data.draw(st.integers(0, len(updates)))
    message = text_message(alert, MEMBER, told, LINK).within(most)
    assert len(message) <= min(most, 1000)
    assert place in message[:160] and LINK in message[:160].split()


@pytest.mark.parametrize(("text_length", "most", "length"), [(0, 160, 160), (300, 160, 300)])
def test_the_gateway_gets_no_more_than_it_takes_and_an_own_url_gets_all(text_length, most, length):
    members = (Member("A", notify=("json://own.invalid",), mobile="+12025550110"),)
    groups = {"engine": AlertGroup("engine", members=members)}
    gateway = {"sms_gateway": "json://sms.invalid", "text_length": text_length}
    rig = AlertingRig(alerting_town(groups=groups, **gateway))
    rig.alert(text=f"{'Smoke ' * 60}at the end")
    own, texted = sorted(rig.notices(), key=lambda notice: notice.is_text)
    assert length - 10 < len(texted.reword(most)) <= length
    assert own.reword(32768) == "" and own.reword(160).endswith("at the end")
    assert all("/respond.html#a1.0." in each.reword(160)[:160] for each in (own, texted))


def test_a_server_that_limits_its_connections_is_given_no_more_at_once():
    members = (Member(f"M{n}", email=f"{n}@t.invalid", mobile=f"+120255501{n}0") for n in range(9))
    plan = alerting_town(
        groups={"engine": AlertGroup("engine", members=tuple(members))},
        mail_server="mailtos://desk:secret@mail.invalid",
        mail_at_once=3,
        sms_gateway="json://sms.invalid/{number}",
        texts_at_once=1,
    )
    (rig := AlertingRig(plan)).alert()
    waves = []
    while notices := rig.notices():
        waves.append((len(notices), sum(each.is_text for each in notices)))
        for each in notices:
            rig.deliver(each)
    assert waves == [(4, 1)] * 3 + [(1, 1)] * 6
    assert set(rig.members().values()) == {"reached"}
