"""Alarms through restarts, alarm inputs, and alarm extension."""

from dataclasses import replace
from functools import partial

from tests.rigs.plant_rig import PlantRig
from tests.rigs.rig import NORTH, town
from tocsin.field.service import SERVICE as FIELD
from tocsin.plan.model.alarms import AlarmInput
from tocsin.radio.guardog.service import SERVICE as GUARDOG
from tocsin.wire.plant_pb2 import SetInput
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

PANEL = "alarm-panel"
INPUTS = {
    "mains": AlarmInput("Mains", "power"),
    "fuse": AlarmInput("Fuse", "fuse", major=False),
}


class Wired(PlantRig):
    """Address "a" takes every notice. "b" hangs, fails or works, as `b` says."""

    def __init__(self, inputs=INPUTS):
        super().__init__(replace(town(alarm_extension=5), notify=("a", "b"), alarm_inputs=inputs))
        self.heard, self.b, self.tries = {"a": [], "b": []}, True, 0
        self._deliver()

    def _deliver(self):
        self.later(0.1, self._deliver)
        for name in filter(self.is_running, (PANEL, "system-manager")):
            queue = self.node(name).core.extension.queue
            for notice in queue.take():
                works = notice.address.url == "a" or self.b
                self.tries += notice.address.url == "b"
                if works:
                    self.heard[notice.address.url].append(notice.body)
                if works is not None:
                    self.call(name, partial(queue.finished, notice, "" if works else "refused"))

    def close(self, name, active=True):
        self.ask(PANEL, SetInput(input=name, active=active))


def test_an_acknowledged_alarm_stays_so_through_a_restart_of_everything():
    rig = Wired()
    rig.damage("1024", "open")
    rig.close("mains")
    rig.run(1.1)
    before = {}
    for alarm in ("line_open:1024", "power:mains"):
        rig.acknowledge(alarm)
        before[alarm] = rig.alarm(alarm)
    rig.replan(rig.console.io.plan)
    rig.run(8)
    assert {alarm: rig.alarm(alarm) for alarm in before} == before
    assert rig.changes("power") == ["raised", "acknowledged"] and rig.heard["a"] == []
    rig.close("mains", False)
    rig.close("mains")
    assert not rig.alarm("power:mains")["acknowledged"]


def test_an_unanswered_call_is_a_fire_alarm_until_it_is_answered():
    rig = Wired()
    calls = [rig.lift("1001"), rig.lift("0301")]
    rig.run(9)
    assert rig.alarms() == set()
    rig.run(2)
    rig.restart(NORTH)
    rig.run(6)
    assert rig.alarm("call_unanswered:1001")["class"] == "fire" and len(rig.alarms()) == 2
    assert "nobody has answered" in rig.heard["a"][0]
    for call in calls:
        rig.press(call, "answer")
    assert rig.alarms() == set() and rig.suffixes(calls[0]) == ["D", "A"]


def test_only_an_unacknowledged_major_goes_out_and_only_once():
    rig = Wired()
    for name in INPUTS:
        rig.close(name)
    rig.run(4)
    assert rig.heard["a"] == []
    rig.run(2)
    rig.restart(PANEL)
    rig.run(8)
    assert rig.heard == {"a": ["Mains is in alarm"], "b": ["Mains is in alarm"]}
    rig.close("mains", False)
    rig.close("mains")
    rig.run(6)
    assert len(rig.heard["a"]) == 2


def test_a_failing_address_is_retried_and_alarmed_and_a_hanging_one_delays_no_other():
    rig = Wired()
    rig.b = False
    rig.close("mains")
    rig.run(14)
    assert ("extension_failed", "alarm-panel-notify-2") in rig.alarms() and 3 <= rig.tries <= 6
    said = rig.node(PANEL).io.alarms["extension_failed", "alarm-panel-notify-2"].text
    assert said.startswith("alarms are not being sent out to address 2 in the plan's notify")
    rig.b = None
    rig.run(10)
    rig.damage("1024", "open")
    rig.run(6)
    assert len(rig.heard["a"]) == 2 and rig.heard["b"] == []
    rig.b = True
    rig.restart(PANEL)
    rig.run(7)
    assert "Mains" in "".join(rig.heard["b"]) and len(rig.heard["a"]) == 2


def test_the_system_manager_and_the_panel_each_send_out_the_others_death():
    rig = Wired()
    for name in ("system-manager", PANEL):
        rig.kill(name)
        rig.run(10)
        rig.start(name)
        rig.run(1)
    assert rig.heard["a"] == [f"{name} is not answering" for name in ("system-manager", PANEL)]


def test_guardogs_notice_goes_out_at_once(monkeypatch):
    # The simulator lets a service raise only the alarms that it declares.
    monkeypatch.setitem(FIELD.alarms, "guardog_gave_up", GUARDOG.alarms["guardog_gave_up"])
    rig = Wired()
    io = rig.node("field").io
    rig.call("field", lambda: io.alarm("guardog_gave_up", "guardog-1", SEVERITY_MAJOR, "gave up"))
    rig.run(1)
    assert rig.heard["a"] == ["gave up"]


def test_an_input_that_must_be_restated_is_an_alarm_when_it_falls_silent():
    rig = Wired({"ups": AlarmInput("UPS", "power", expect=3)})
    for _ in range(3):
        rig.close("ups", False)
        rig.run(2)
    assert rig.alarms() == set()
    rig.run(2)
    assert rig.alarms() == {("input_silent", "ups")}
    rig.close("ups", False)
    assert rig.alarms() == set()


def test_an_acknowledged_unanswered_call_silences_no_later_one():
    rig = PlantRig()
    calls = [rig.lift("1001")]
    rig.run(12)
    rig.acknowledge("call_unanswered:1001")
    calls += [rig.lift(str(box)) for box in range(1002, 1026)]
    rig.run(12)
    assert not rig.alarm("call_unanswered:1002")["acknowledged"]
    rig.clear(calls[0])
    unanswered = {source for kind, source in rig.alarms() if kind == "call_unanswered"}
    assert unanswered == {str(box) for box in range(1002, 1022)}
