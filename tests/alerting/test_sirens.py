"""How long the sirens sound, what is known of them, and what the log says of their keys."""

from dataclasses import replace

import pytest

from tests.alerting.test_fire_line import LineRig
from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tests.rigs.radio_rig import site
from tocsin.console.api.alerting.fire_line_shapes import fire_line_json
from tocsin.plan.model.alerting import AlertGroup, FireLineSettings, Siren
from tocsin.plan.model.site_units import Acu, AcuRelay
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.access_pb2 import Access
from tocsin.wire.contacts_pb2 import AcuCommand


def hold(rig, seconds, leg=None):
    """By a telephone's key or a browser's. Whether the siren sounded all the while."""
    end, heard = rig.now + seconds, []
    while rig.now < end:
        rig.edge("held", leg.id, "#") if leg else rig.browser(key=True)
        heard.append(not rig.run(0.3, lambda: not rig.sounding()))
    return all(heard)


def access_log(rig):
    book = rig.disks[names.SYSTEM_MANAGER].histories.get(names.ACCESS_BOOK, {})
    return list(map(Access.FromString, book.values()))


def runs_on_for(rig):
    return rig.wait(lambda: not rig.sounding(), 400)


@pytest.mark.parametrize("by_telephone", [True, False])
def test_the_siren_sounds_while_the_key_is_held_and_then_for_the_preset(by_telephone):
    rig = LineRig(preset=30)
    leg = rig.talker() if by_telephone else None
    assert hold(rig, 40, leg)
    rig.edge("held", leg.id, "") if leg else rig.browser()
    assert 29.5 < runs_on_for(rig) <= 30
    assert rig.kinds() == set() and rig.line()["sounding"] is None


def test_the_preset_follows_a_holder_who_vanishes_or_is_interrupted():
    rig = LineRig(preset=30)
    assert hold(rig, 8)
    assert 30 < runs_on_for(rig) <= 31.5
    assert hold(rig, 8, rig.talker())
    rig.browser()
    assert 29.5 < runs_on_for(rig) <= 30


def test_a_short_press_never_cuts_a_preset_and_a_long_one_begins_it_again():
    rig = LineRig(preset=30)
    hold(rig, 4), rig.browser(), rig.run(10)
    assert hold(rig, 1) and not rig.browser()
    assert 18 < runs_on_for(rig) < 19
    hold(rig, 4), rig.browser(), rig.run(28.5)
    assert hold(rig, 5) and not rig.browser()
    assert 29.5 < runs_on_for(rig) <= 30


def test_silence_ends_a_held_key_and_no_preset_follows():
    rig = LineRig(preset=30)
    hold(rig, 4), rig.work(action="silence"), hold(rig, 4)
    assert not rig.sounding() and not rig.browser() and not rig.run(3, rig.sounding)


def test_a_code_waits_for_a_held_key_and_takes_the_place_of_its_preset():
    rig, heard = LineRig(preset=30), ""
    hold(rig, 4), rig.work(action="code", station="desk", code="2")
    assert hold(rig, 6) and not rig.browser()
    for _ in range(26):
        heard += "#" if rig.sounding() else "."
        rig.run(2)
    assert heard == "." + "#.#..#.." * 3 + "."


def test_a_stuck_key_counts_as_released(monkeypatch):
    monkeypatch.setattr("tocsin.alerting.fire_line.sirens.LONGEST_KEY_SECONDS", 10)
    rig = LineRig(preset=30)
    assert hold(rig, 39)
    hold(rig, 3)
    assert not rig.sounding()


def test_every_key_of_a_telephone_is_logged_as_what_it_was():
    rig = LineRig()
    ann = rig.dial_in("100", "ann")
    rig.press_keys(ann, "#2*1"), rig.press_keys(ann, "9#"), rig.hold(ann, 1, then_up=False)
    rig.kill(names.SYSTEM_MANAGER)
    rig.talker("bob"), rig.hold(ann, 1), rig.press_keys(ann, "2*")
    rig.restart(names.FIRE_LINE), rig.start(names.SYSTEM_MANAGER), rig.run(3)
    entries = access_log(rig)
    assert [(each.user, each.path, each.status) for each in entries] == [
        ("ann", "/fire-line/monitoring/key", 409),
        ("ann", "/fire-line/code", 409),
        ("ann", "/sirens/silence", 409),
        ("ann", "/fire-line/talking", 200),
        ("ann", "/fire-line/code", 404),
        ("ann", "/fire-line/talking/key", 200),
        ("bob", "/fire-line/talking", 200),
        ("ann", "/fire-line/talking/key", 409),
        ("ann", "/fire-line/code", 409),
        ("ann", "/sirens/silence", 200),
    ]
    assert (entries[0].reason, entries[7].reason) == ("not_talking", "two_talking")


def test_a_control_line_s_codes_are_logged():
    groups = {"engine": AlertGroup("engine", "21", people("ann"))}
    lines = {"regular": "sip:watch@pbx.invalid"}
    rig = AlertingRig(alerting_town(groups=groups, control_lines=lines))
    rig.press_keys(rig.dial_in("21", "watch"), "700"), rig.run(1)
    assert [(each.path, each.reason) for each in access_log(rig)] == [
        ("/alert-groups/engine/alert", ""),
        ("/alerts", "no_such_code"),
        ("/alerts/end", ""),
    ]


class RealSiren(AlertingRig):
    """One siren in a town that is not simulated. `answer` is its relay's, or None for a hang."""

    def __init__(self, siren, webhook=""):
        sites = (site(acu=Acu(relays={4: AcuRelay(webhook=webhook)})),) if siren.relay else ()
        line, timers = (
            FireLineSettings("100", people("ann")),
            {"phone_poll": 3600, "siren_test": 20},
        )
        plan = alerting_town(sites, timers, fire_line=line, sirens=(siren,))
        super().__init__(replace(plan, simulate=False))
        self.answer, self.told = lambda body: body["on"], []
        self.edges[names.FIRE_LINE], self.edges["acu-1"] = self._relay, self._webhook

    def _relay(self, node):
        queue = node.core.sirens.queue
        while calls := queue.take():
            for call in calls:
                call.sounding = bool(self.answer and self.answer(call.body))
                self.call(names.FIRE_LINE, queue.finished, call, "" if self.answer else "it hangs")

    def _webhook(self, node):
        for call in (queue := node.core.webhooks.queue).take():
            self.told.append(call.body["on"])
            self.call("acu-1", queue.finished, call, "" if self.answer else "it hangs")

    def siren(self, *keys):
        (shown,) = fire_line_json(self.console)["sirens"]
        return tuple(shown[key] for key in keys)

    def press(self, seconds):
        for _ in range(2 * seconds):
            order = pb.FireLineOrder(action="station", station="a", state="talking", key=True)
            self.command(self.console.alerting.fire_line, order), self.run(0.4)

    def siren_alarms(self):
        return {kind for kind in self.kinds() if kind.startswith("siren")}


HTTP, ON_ACU = Siren("hall", url="http://relay.invalid"), Siren("hall", site=1, relay=4)


def test_a_siren_is_unknown_until_its_relay_answers_and_whenever_it_cannot_be_seen():
    rig = RealSiren(HTTP)
    assert rig.siren("test", "state") == (None, "unknown")
    rig.run(4)
    assert rig.siren("test", "state") == ("passed", "still")
    rig.kill(names.FIRE_LINE), rig.run(4)
    assert rig.siren("test", "state") == ("unknown", "unknown")
    rig.restart("console-a"), rig.run(1)
    assert rig.siren("state") == ("unknown",)
    rig.answer = None
    rig.start(names.FIRE_LINE), rig.run(1)
    assert rig.siren("test") == (None,)
    rig.run(3)
    assert rig.siren("test", "state", "unknown_because") == ("it hangs", "unknown", "it hangs")


def test_a_relay_that_always_says_on_fails_its_silent_test():
    rig = RealSiren(HTTP)
    rig.answer = lambda _: True
    rig.run(4)
    assert rig.siren_alarms() == {"siren_stuck", "siren_test"}
    rig.press(1), rig.run(10)
    assert rig.siren_alarms() == {"siren_test"}
    rig.answer = lambda _: False
    rig.run(4)
    assert rig.siren("test") == ("passed",)


def test_an_acu_relay_that_is_wired_to_nothing_neither_passes_nor_sounds():
    rig = RealSiren(ON_ACU)
    rig.run(4)
    assert rig.siren("test") == ("unknown",) and rig.siren("state") == ("unknown",)
    rig.press(4)
    assert rig.siren("sounding") == (False,) and rig.siren_alarms() == {"siren_failed"}
    rig.run(2), rig.command(rig.console.alerting.fire_line, pb.FireLineOrder(action="test"))
    assert rig.siren_alarms() == set()


def test_the_silent_test_of_an_acu_relay_calls_its_webhook():
    rig = RealSiren(ON_ACU, "http://relay.invalid")
    rig.run(8)
    assert rig.siren("test") == ("passed",)
    answer, rig.answer = rig.answer, None
    rig.run(24)
    assert rig.siren_alarms() == {"siren_test"} and not any(rig.told)
    rig.answer = answer
    rig.run(7), rig.press(4)
    assert rig.siren("sounding", "state") == (False, "unknown") and rig.siren_alarms() == set()


def test_a_siren_whose_input_has_never_reported_is_unknown():
    rig = RealSiren(replace(ON_ACU, input=2), "http://relay.invalid")
    rig.run(4)
    assert rig.siren("unknown_because") == ("its input has not reported",)
    states = set()
    for high in (False, True):
        rig.call(
            "console-a",
            rig.console.io.send,
            "acu-1",
            AcuCommand(request=f"{high}", input=2, high=high),
        )
        rig.run(0.5)
        states.add(*rig.siren("state"))
    assert states == {"still", "sounding"}
