"""Orders to sound the sirens, which need no fire line."""

import random

import pytest

from tests.alerting.test_fire_line import LineRig
from tests.alerting.test_sirens import ON_ACU, RealSiren
from tests.rigs.alerting_rig import people
from tests.rigs.rig import bodies, rewrite
from tests.rigs.siren_rig import BOTH, SirenRig, sounding_of
from tocsin.alerting.fire_line import soundings
from tocsin.console.api.alerting.sirens import order_sounding
from tocsin.console.api.alerting.sounding_shapes import soundings_json
from tocsin.plan.model.alerting import FireLineSettings
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import FireLineOrder
from tocsin.wire.sirens_pb2 import SirenOrder

SOUNDED = ("sounded", None)
CRASHED = "fire-line stopped while it should have sounded"


def pattern(rig, siren, blasts):
    heard = ""
    for _ in range(blasts):
        heard += "#" if siren in rig.on() else "."
        rig.run(2)
    return heard


def test_the_named_sirens_sound_for_the_time_given():
    rig = SirenRig()
    assert rig.sound(sirens=["tower"], seconds=7) == "" and rig.on() == {"tower"}
    assert rig.results() == [SOUNDED] and rig.line()["sounding"] == "timed"
    assert 6.8 < rig.wait(lambda: not rig.on(), 10) <= 7
    assert not rig.failed() and rig.starts == {"hall": 0, "tower": 1}
    assert rig.sounding()["state"] == "finished" and rig.line()["sounding"] is None
    assert not rig.line()["has_line"]


def test_a_code_has_its_siren_to_itself_and_a_steady_sounding_then_goes_on():
    rig = SirenRig()
    rig.sound(seconds=29), rig.sound("code", ["hall"], blasts=[2])
    assert pattern(rig, "hall", 16) == "#.#..#.#..#.###."
    assert rig.starts["tower"] == 1 and not rig.failed()


def test_a_repeat_never_sounds_again_even_after_a_restart():
    rig = SirenRig()
    rig.sound(seconds=2), rig.run(1), rig.sound(seconds=2)
    assert rig.wait(lambda: not rig.on()) < 1
    rig.run(0.5), rig.restart(names.FIRE_LINE), rig.run(1)
    assert rig.sound(seconds=2) == "" and rig.sound(seconds=3) == "key_reused"
    assert not rig.run(3, rig.on) and rig.starts["hall"] == 1 and not rig.failed()


def test_nothing_sounds_before_its_order_is_stored():
    rig, stored = SirenRig(), []

    def relays(node):
        if node.core.sirens.queue.untaken:
            stored.append("sounding/k" in rig.disks[names.FIRE_LINE].state)
        rig._relays(node)

    rig.edges[names.FIRE_LINE] = relays
    rig.sound()
    assert stored and all(stored)


def test_a_crash_stops_it_for_good_and_fails_only_its_own_sirens():
    rig = SirenRig()
    rig.sound(sirens=["hall"], seconds=300), rig.kill(names.FIRE_LINE)
    assert rig.wait(lambda: not rig.on()) <= 2
    rig.run(3)
    assert rig.sounding()["state"] == "unknown"
    rig.start(names.FIRE_LINE), rig.run(1), rig.sound(sirens=["hall"], seconds=300)
    assert not rig.run(5, rig.on) and rig.failed() == {"siren-hall"}
    assert rig.sounding()["state"] == "cut_short" and rig.results() == [("sounded", CRASHED)]


def test_an_order_that_waited_for_a_frozen_service_never_sounds():
    rig = SirenRig()
    rig.freeze(names.FIRE_LINE)
    assert rig.sound() == "unavailable"
    rig.thaw(names.FIRE_LINE)
    assert not rig.run(10, rig.on)


def test_silence_stops_everything_and_overrules_an_order_that_it_overtook():
    rig, done = SirenRig(), []
    rig.sound("first"), rig.sound("second", ["hall"], blasts=[3])
    rig.tap = lambda packet: None if bodies(packet, SirenOrder) else packet
    rig.call("console-a", rig.ask_to_sound, done.append), rig.run(0.5)
    rig.silence()
    assert not rig.on()
    rig.tap = lambda packet: packet
    assert not rig.run(6, rig.on) and done
    assert rig.results() == [("stopped", "silenced by chief")] * 2
    assert {each["silenced_by"] for each in rig.line()["soundings"]} == {"chief"}
    assert rig.sound("afresh") == "" and rig.on() == {*BOTH}


@pytest.mark.parametrize(
    ("fault", "result"),
    [
        ("hang", ("failed", "it hangs")),
        ("dead", ("failed", "its feedback says that it is still")),
        ("lie", ("unconfirmed", "it said that it sounded before it was told to")),
    ],
)
def test_a_faulty_relay_is_not_said_to_have_sounded_and_holds_up_no_other(fault, result):
    rig = SirenRig()
    rig.faults["hall"] = fault
    rig.run(4), rig.sound()
    assert rig.on() == {"tower"}
    rig.run(3.2)
    assert rig.results() == [result, SOUNDED]


def test_feedback_from_before_the_order_proves_nothing():
    rig = SirenRig()
    rig.sound("first")
    rig.edges[names.FIRE_LINE] = lambda node: node.core.sirens.queue.take()
    rig.sound(), rig.run(3.2)
    assert [result for result, _ in rig.results()] == ["failed"] * 2


def test_a_siren_that_stops_too_soon_or_starts_late_says_so():
    rig = SirenRig()
    rig.faults["tower"] = "hang"
    rig.sound(seconds=20), rig.run(4)
    rig.faults = {"hall": "hang"}
    rig.run(5)
    assert rig.results() == [("sounded", "it hangs"), SOUNDED] and rig.failed() == {"siren-hall"}


def test_it_sounds_though_two_stations_talk_and_their_keys_do_not_stop_it():
    rig = SirenRig(fire_line=FireLineSettings("100", people("ann", "bob")))
    for name in ("ann", "bob"):
        rig.press_keys(rig.dial_in("100", name), "1")
    assert rig.sound() == "" and rig.on() == {*BOTH}
    order = FireLineOrder(action="station", station="desk", state="talking", key=True)
    assert rig.command(rig.console.alerting.fire_line, order) == "two_talking"
    assert not rig.run(5, lambda: not rig.on())


@pytest.mark.parametrize(
    "asked", [{"seconds": 301}, {"seconds": 0}, {"blasts": [10]}, {"blasts": [1] * 7}, {"key": ""}]
)
def test_an_order_with_no_bound_is_refused(asked):
    rig = SirenRig()
    assert rig.sound(**asked) == "bad_order" and not rig.on()


def test_what_is_kept_is_bounded(monkeypatch):
    for name, most in {"MAX_UNDER_WAY": 2, "SHOWN": 3, "REMEMBERED": 5}.items():
        monkeypatch.setattr(soundings, name, most)
    rig = SirenRig()
    for number in range(9):
        rig.sound(f"{number}"), rig.silence()
    assert [rig.sound(key) for key in "abc"] == ["", "", "too_many"]
    rig.restart(names.FIRE_LINE), rig.run(1)
    assert len(rig.line()["soundings"]) == 3
    assert sum(key.startswith("sounding/") for key in rig.disks[names.FIRE_LINE].state) == 5


@pytest.mark.parametrize("seed", range(3))
def test_no_storm_sounds_an_order_twice_or_after_a_silence(seed):
    rig, chance, begun = SirenRig(), random.Random(seed), set()
    rig.tap = lambda packet: rewrite(
        packet, SirenOrder, lambda o: o if chance.random() < 0.6 else None
    )
    for _ in range(25):
        key, before = f"{chance.randrange(8)}", rig.starts["hall"]
        rig.call("console-a", rig.ask_to_sound, lambda _: None, key)
        rig.run(chance.choice((0.001, 0.01, 0.3, 1)))
        if chance.random() < 0.4:
            rig.restart(names.FIRE_LINE), rig.run(2.1)
        rig.silence()
        assert not rig.on() and not rig.run(5.5, rig.on)
        if started := rig.starts["hall"] - before:
            assert started == 1 and key not in begun
            begun.add(key)
    assert begun


def test_the_sirens_sound_while_the_disk_fails():
    rig = SirenRig()
    rig.disks[names.FIRE_LINE].fault = "the disk is full"
    assert rig.sound() == "not_stored" and rig.on() == {*BOTH}


def test_a_faulty_fire_line_stops_no_order():
    rig = LineRig()
    rig.break_("tip_ground")
    rig.finish(lambda done: order_sounding(rig.console, sounding_of(["hall"]), done)), rig.run(0.1)
    assert rig.sounding()


def test_a_siren_with_no_input_is_never_said_to_have_sounded():
    rig = RealSiren(ON_ACU, "http://relay.invalid")
    rig.finish(lambda done: order_sounding(rig.console, sounding_of(["hall"]), done)), rig.run(5)
    (result,) = soundings_json(rig.console)[0]["sirens"]
    assert (result["result"], result["cause"]) == ("unconfirmed", "no input says whether it turns")
    assert any(rig.told)
