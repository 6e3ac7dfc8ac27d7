"""Who hears a radio."""

import pytest

from tests.rigs.radio_rig import CONTROLLER, getc, radio_town, site
from tests.rigs.voice_rig import VoiceRig
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.wire.radio_pb2 import Speech


def linked():
    sites = site(downlinks=1), site(id=2, downlinks=1)
    return VoiceRig(radio_town(*sites, groups=[Group(101, "", wide_area=True)]))


def test_only_the_group_hears_and_only_while_the_channel_is_granted():
    rig = VoiceRig(radio_town(units=[Unit(4, "", valid=False)]))
    talker = rig.radio(1)
    rig.radio(2, console="console-b")
    rig.radio(3, group=102)
    assert rig.radio(4).display.items() >= {"state": "denied", "reason": "invalid_unit"}.items()
    assert rig.hearers(talker) == {}
    assert talker.key() == "talking"
    assert rig.hearers(talker) == {2: [1, 1, 1]}
    speech = Speech(key="forged", pcm=bytes(320))
    channel = getc(talker.display["channel"])
    rig.call("console-a", rig.node("console-a").io.signal, channel, speech)
    assert rig.hearers() == {}
    assert talker.key(False) == "idle"
    assert rig.hearers(talker) == {}
    (record,) = rig.records().values()
    assert (record.caller, record.callee, record.reason) == (1, 101, "unkeyed")


def test_a_queued_radio_is_not_heard_until_its_turn():
    rig = VoiceRig(radio_town(site(channels=2)))
    rig.talk(9, 105)
    talker, _ = rig.radio(1), rig.radio(2)
    assert (talker.key(), rig.hearers(talker)) == ("queued", {})
    rig.unkey(9)
    assert rig.hearers(talker) == {2: [1, 1, 1]}


def test_the_first_of_two_talkers_holds_the_channel():
    rig = VoiceRig()
    first, second, _ = rig.radio(1), rig.radio(2), rig.radio(3)
    assert first.key() == second.key() == "talking"
    assert rig.hearers(first, second) == {3: [1, 1, 1]}
    assert rig.hearers(second) == {3: [2, 2, 2]}


def test_a_private_call_is_heard_by_its_callee_who_answers_with_the_key():
    rig = VoiceRig()
    caller, called, _ = rig.radio(1, callee=2), rig.radio(2), rig.radio(3)
    caller.key()
    assert rig.hearers(caller) == {2: [1, 1, 1]}
    caller.key(False)
    called.key()
    assert rig.hearers(called) == {1: [2, 2, 2]}


def test_patches_regroupings_and_bars_change_who_hears():
    rig = VoiceRig()
    talker = rig.radio(1)
    rig.radio(2, 102), rig.radio(3, 103), rig.radio(4)
    rig.change("replace", "patch", 1, name="Aid", groups=[101, 102])
    rig.change("replace", "regrouping", 1, group=101, units=[3])
    rig.change("replace", "unit", 4, name="Stolen", valid=False)
    rig.run(1.1)
    talker.key()
    assert rig.hearers(talker).keys() == {2, 3}


@pytest.mark.parametrize("victim", [CONTROLLER, "primary", "channel", getc(2)])
def test_speech_goes_on(victim):
    rig = VoiceRig()
    talker, _ = rig.radio(1), rig.radio(2)
    talker.key()
    if victim == "primary":
        rig.set_bus(victim, False)
    else:
        rig.kill(getc(talker.display["channel"]) if victim == "channel" else victim)
    rig.run(2)
    assert rig.hearers(talker) == {2: [1, 1, 1]}
    talker.key(False)
    assert (talker.key(), rig.hearers(talker)) == ("talking", {2: [1, 1, 1]})


def test_a_wide_area_call_is_heard_once_at_each_site_and_console():
    rig = linked()
    talker = rig.radio(1)
    rig.radio(2, at=2), rig.radio(3, at=0), rig.radio(4, 102, at=0)
    talker.key()
    assert rig.hearers(talker) == {2: [1, 1, 1], 3: [1, 1, 1]}


def test_console_radio_breaks_in_at_every_site_and_needs_the_switch():
    rig = linked()
    console, crew = rig.radio(1, 102, at=0), rig.radio(2, 102)
    rig.radio(3, 102), rig.radio(4, 102, at=2)
    assert crew.key() == console.key() == "talking"
    heard = rig.hearers(crew, console)
    assert (heard[3][-2:], heard[4]) == ([1, 1], [1, 1, 1])
    crew.key(False)
    rig.kill("multisite")
    assert rig.hearers(console) == {}
    rig.start("multisite")
    rig.run(4)
    assert rig.hearers(console).keys() == {2, 3, 4}


def test_a_dead_console_leaves_no_channel_keyed():
    rig = linked()
    rig.radio(1, 102, at=0, console="console-b").key()
    rig.radio(2, 103, console="console-b").key()
    assert len(rig.calls()) == 2
    rig.kill("console-b")
    rig.wait(lambda: not rig.calls() and not rig.calls(2), 8)


def test_an_emergency_goes_to_the_group_even_just_after_a_private_call():
    rig = VoiceRig()
    caller, hurt, _ = rig.radio(1, 102, callee=2), rig.radio(2, emergency=True), rig.radio(3)
    caller.key(), caller.key(False), hurt.key()
    assert rig.hearers(hurt) == {3: [2, 2, 2]}
