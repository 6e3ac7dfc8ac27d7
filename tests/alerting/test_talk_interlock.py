"""Nobody who is talking on the fire line keeps a colleague from the sirens unawares."""

from tests.alerting.test_fire_line import LineRig
from tests.alerting.test_sirens import access_log
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import FireLineOrder


def station(rig, name, *keys):
    (shown,) = (each for each in rig.line()["stations"] if each["name"] == name)
    return tuple(shown[key] for key in keys)


def jack(rig, leg):
    """What the exchange has been told to do with this telephone."""
    return next(p.wanted for p in rig.exchange.jacks.bridges["fire-line.bridge"] if p.leg is leg)


def keep_talking(rig, seconds):
    for _ in range(seconds):
        rig.browser(), rig.run(0.9)


def test_a_refusal_names_who_is_talking_and_they_are_told():
    rig = LineRig()
    ann, _ = rig.talker(), rig.talker("bob")
    order = FireLineOrder(action="station", station="desk", state="talking", key=True)
    asked = rig.finish(lambda done: rig.console.order(rig.console.alerting.fire_line, order, done))
    assert asked.reply.refusal.endswith("while ann and bob are talking too")
    rig.run(0.1)
    assert jack(rig, ann).tone == "attention" and station(rig, "ann", "blocks") == ("desk",)
    rig.run(2)
    assert jack(rig, ann).tone == "" and jack(rig, ann).talks
    rig.run(30)
    assert station(rig, "ann", "blocks") == (None,)


def test_a_refused_telephone_hears_so_and_pressing_1_again_puts_the_other_back():
    rig = LineRig()
    ann, bob = rig.talker(), rig.talker("bob")
    rig.press_keys(bob, "1")
    assert jack(rig, ann).talks
    rig.press_keys(bob, "2")
    assert jack(rig, bob).tone == "refused" and not rig.sounding()
    rig.press_keys(bob, "1")
    assert station(rig, "ann", "state", "put_back_by") == ("monitoring", "bob")
    assert (jack(rig, ann).talks, jack(rig, ann).tone) == (False, "attention")
    rig.press_keys(bob, "2"), rig.run(1)
    assert rig.sounding()
    assert ("bob", "/fire-line/put-back") in [(each.user, each.path) for each in access_log(rig)]
    rig.press_keys(ann, "1")
    assert station(rig, "ann", "state", "put_back_by") == ("talking", None)


def test_a_station_that_was_left_talking_gives_way_to_whoever_answers_the_next_call():
    rig = LineRig()
    keep_talking(rig, 31)
    since, unattended = station(rig, "desk", "talking_since", "unattended")
    rig.restart(names.FIRE_LINE), rig.run(0.5), keep_talking(rig, 2)
    assert unattended and station(rig, "desk", "talking_since", "unattended") == (since, True)
    rig.dial_in("100", "5551234", "trunk"), rig.browser()
    rig.hold(rig.pick_up("bob", "1"), 1, then_up=False)
    assert rig.sounding() and rig.line()["callers"][0]["answered_by"] == "bob"
    assert rig.browser(key=True) == "not_talking" and rig.sounding()
    assert station(rig, "desk", "state", "put_back_by") == ("monitoring", "bob")
    rig.browser("monitoring"), rig.browser()
    assert station(rig, "desk", "state", "put_back_by") == ("talking", None)


def test_a_station_alone_keeps_its_alarm_key_however_long_it_has_talked():
    rig = LineRig()
    ann = rig.talker()
    rig.run(100), rig.hold(ann, 1, then_up=False)
    assert rig.sounding() and station(rig, "ann", "unattended") == (False,)


def test_of_two_that_were_both_left_the_one_that_keys_sounds():
    rig = LineRig()
    _, bob = rig.talker(), rig.talker("bob")
    rig.run(31), rig.press_keys(bob, "2")
    assert rig.sounding() and station(rig, "ann", "state") == ("monitoring",)


def test_nobody_is_taken_from_a_caller_who_would_be_left_alone():
    rig = LineRig()
    rig.dial_in("100", "5551234", "trunk")
    ann = rig.pick_up("ann", "1")
    rig.run(60)
    assert rig.work(action="put_back", station="desk", other="ann") == "with_caller"
    assert rig.work(action="put_back", station="desk", other="zed") == "no_such_station"
    assert rig.browser(key=True) == "two_talking" and jack(rig, ann).talks
    assert rig.work(action="put_back", station="desk", other="ann") == ""
    assert rig.browser(key=True) == "" and rig.sounding()


def test_a_tone_does_not_outlast_a_restart():
    rig = LineRig()
    ann = rig.dial_in("100", "ann")
    rig.press_keys(ann, "2")
    assert jack(rig, ann).tone == "refused"
    rig.restart(names.FIRE_LINE), rig.run(1)
    assert jack(rig, ann).tone == ""
