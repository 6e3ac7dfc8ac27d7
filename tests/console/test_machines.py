"""Consoles on several machines, beside agents that say whatever a test tells them to."""

from dataclasses import replace

import pytest

from tests.rigs.rig import town
from tocsin.console.api.system.machines import machines_json
from tocsin.ops.instances import instances
from tocsin.plan.model.machines import Machine
from tocsin.runtime.core import Core
from tocsin.sim.world import World
from tocsin.wire.access_pb2 import Directory, Seat
from tocsin.wire.lines import ITEM
from tocsin.wire.machines_pb2 import MachineBeat, MachineReport
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR


class Agent(Core):
    def __init__(self, io):
        super().__init__(io)
        self.report = None
        io.on_poll(self.say)

    def start(self, _):
        self.io.every("beat", 0.15, lambda: self.io.broadcast(MachineBeat()))

    def say(self):
        if self.report:
            self.io.broadcast(self.report)


class Machines(World):
    def __init__(self, names="abc"):
        machines = tuple(Machine(name, f"10.0.0.{n}") for n, name in enumerate(names, 1))
        consoles = [i for i in instances(replace(town(), machines=machines)) if i.kind == "console"]
        context = replace(consoles[0].context, kind="")
        agents = [(Agent, replace(context, name=f"machine-{name}")) for name in names]
        super().__init__([*((each.core, each.context) for each in consoles), *agents])
        for name in self.services:
            self.start(name)
        for name in names:
            self.say(name)

    def say(self, name, **fields):
        agent = self.node(f"machine-{name}").core
        usual = {"in_step": True, "has_majority": True, "plan": "one", "release": "1"}
        agent.report = MachineReport(**usual | fields)
        self.call(f"machine-{name}", agent.say)
        self.run(0.05)

    def shown(self, field, console="console-a"):
        return [each[field] for each in machines_json(self.node(console).core)]


def test_one_machine_lists_none():
    console = next(each for each in instances(town()) if each.kind == "console")
    world = World([(console.core, console.context)])
    world.start(console.name)
    assert machines_json(world.node(console.name).core) == []


@pytest.mark.parametrize("how", ["kill", "freeze"])
def test_a_lost_machine_is_down_and_out_of_step_within_a_second(how):
    world = Machines()
    world.run(5)
    assert world.shown("up") == world.shown("in_step") == [True] * 3
    getattr(world, how)("machine-c")
    world.run(0.8)
    assert world.shown("up") == world.shown("in_step") == [True, True, False]


@pytest.mark.parametrize("away", [0, 1])
def test_a_report_from_before_a_restart_or_a_silence_is_not_believed(away):
    world = Machines()
    if away:
        world.node("machine-c").core.report = None
        world.freeze("machine-c")
        world.run(away)
        world.thaw("machine-c")
    else:
        world.start("machine-c")
    world.run(0.4)
    assert (world.shown("up"), world.shown("in_step")) == ([True] * 3, [True, True, False])
    world.say("c")
    assert world.shown("in_step") == [True] * 3


def test_beats_alone_do_not_keep_a_machine_in_step():
    world = Machines()
    world.node("machine-b").core.report = None
    world.run(3.5)
    assert (world.shown("up"), world.shown("in_step")) == ([True] * 3, [True, False, True])


def test_a_console_that_was_frozen_loses_no_machine():
    world = Machines()
    world.freeze("console-a")
    world.run(2)
    world.thaw("console-a")
    assert not world.run(1, lambda: not all(world.shown("up")))


def test_a_machine_that_hears_no_other_has_no_majority_whatever_it_last_said():
    world = Machines()
    world.kill("machine-b")
    world.run(1)
    assert world.shown("has_majority") == [True, False, True]
    world.kill("machine-c")
    world.run(1)
    assert world.shown("has_majority") == world.shown("in_step") == [False] * 3


def test_a_service_is_shown_on_its_successor_and_not_on_a_machine_that_was_cut_off():
    world = Machines()
    world.say("a", runs=["sip", "recorder"], has_majority=False)
    world.say("c", runs=["sip"])
    assert world.shown("runs") == [["recorder"], [], ["sip"]]


def test_the_odd_one_out_disagrees_even_on_its_own_console():
    world = Machines()
    world.say("a", plan="two")
    assert world.shown("agrees") == world.shown("agrees", "console-c") == [False, True, True]
    world.say("a")
    world.say("b", release="2")
    world.kill("machine-c")
    world.run(1)
    assert world.shown("agrees") == [True, False, None]


def test_a_lost_machine_is_one_alarm_and_one_that_is_cut_off_says_so():
    world = Machines()

    def raise_loss(by, of):
        io = world.node(f"machine-{by}").io
        world.call(io.name, lambda: io.alarm("machine_lost", f"machine-{of}", SEVERITY_MAJOR, "-"))
        world.run(0.05)

    def alarms():
        found = world.node("console-a").core.alarms.standing()
        return {each for each in found if each.endswith(("machine-c", "console-c"))}

    world.kill("machine-c")
    world.kill("console-c")
    world.run(4)
    assert alarms() == {"service_down:machine-c", "service_down:console-c"}
    raise_loss("a", "c")
    assert alarms() == {"machine_lost:machine-c"}
    raise_loss("a", "b")
    assert world.shown("cut_off") == [False] * 3
    raise_loss("b", "b")
    assert world.shown("cut_off") == [False, True, False]


def test_five_consoles_share_their_seats_and_their_users():
    world = Machines("vwxyz")
    last, seat = world.node("console-e").core, Seat(user="ann", position="fire-1")
    world.call("console-e", lambda: last.seats.sit("page", seat))
    assert world.shown("console", "console-e") == [f"console-{each}" for each in "abcde"]
    assert world.shown("here", "console-e") == [False] * 4 + [True]
    world.run(1)
    assert [world.node(f"console-{each}").core.seats.all() for each in "abcde"] == [[seat]] * 5
    known = Directory(version=3).SerializeToString()
    world.call("console-e", lambda: last.users._feed.set(ITEM, known))
    assert world.run(10, lambda: world.node("console-c").core.users.directory)
