"""Seeded storms: random calls while one or two things are down at a time."""

import os
from functools import partial
from itertools import pairwise

import pytest

from tests.rigs.radio_rig import CONTROLLER, RadioRig, getc, radio_town, site
from tocsin.plan.model.site_units import GuardogSettings, Pmu, Tu
from tocsin.plan.model.subscribers import Group
from tocsin.wire import air
from tocsin.wire import field_pb2 as field
from tocsin.wire import radio_pb2 as pb

SEEDS = range(int(os.environ.get("TOCSIN_STORMS", "8")))
CHANNELS = range(1, 7)
VICTIMS = [*map(getc, CHANNELS), *[CONTROLLER] * 3, "primary", "backup", "field", "system-manager"]


class Storm(RadioRig):
    def __init__(self, seed):
        units = (
            {"tu": Tu(), "pmu": Pmu(), "pa_alarm": False, "guardog": GuardogSettings()}
            if seed % 2
            else {}
        )
        plan = radio_town(
            site(6, **units), groups=[Group(101, "", hang_time=1)], failback_backstop=5
        )
        super().__init__(plan, seed)
        self.told = {}  # the results given, by call
        self.down = set()
        self.on_air = self.overhear(pb.Transmission)
        for bus in self.buses.values():
            bus.jitter, bus.loss = 0.004, self.random.choice([0, 0.01])

    def hand(self, unit):
        command = field.RadioCommand(unit=unit, site=1)
        if self.random.random() < 0.55:
            group = 101 + unit % 8 if self.random.random() < 0.95 else 999
            command.call.CopyFrom(pb.CallRequest(kind=air.GROUP, callee=group, emergency=unit == 1))

        def done(request):
            said = request.reply.disposition if request.answered else pb.Disposition()
            if command.HasField("call") and said.call and said.result != air.WITHDRAWN:
                self.told.setdefault(said.call, set()).add(said.result)

        self.call("console-a", lambda: self.console.work_radio(command, done))

    def strike(self):
        name, rng = self.random.choice(VICTIMS), self.random
        if name in self.down or len(self.down) >= 2:
            return
        self.down.add(name)
        if name in self.buses:
            self.set_bus(name, False)
            mend = lambda: self.set_bus(name, True)  # noqa: E731
        else:
            frozen = rng.random() < 0.5
            (self.freeze if frozen else self.kill)(name)
            mend = lambda: (self.thaw if frozen else self.start)(name)  # noqa: E731
        self.later(rng.choice([0.1, 0.4, 0.8, 2, 7]), lambda: (mend(), self.down.remove(name)))


@pytest.mark.parametrize("seed", SEEDS)
def test_every_call_has_its_record_and_no_channel_carries_two(seed):
    rig = Storm(seed)
    for _ in range(400):
        rig.hand(rig.random.randint(1, 14))
        if rig.random.random() < 0.08:
            rig.strike()
        rig.run(rig.random.expovariate(8))
    rig.wait(lambda: not rig.down, 8)
    for bus in rig.buses.values():
        bus.loss = 0
    rig.run(25)

    # Every radio that is still keyed is on the air or queued, and each group has one call.
    keyed = rig.node("field").core.fleet.sites[1].keyed
    calls = rig.calls().values()
    assert sorted(unit for call in calls for unit in call["talkers"]) == sorted(keyed)
    assert rig.site()["mode"] == "full"
    rig.unkey(*keyed)
    records = rig.records()
    rig.wait(lambda: sorted(rig.states().values()) == ["control"] + ["idle"] * 5, 30)
    assert not rig.node("field").core.fleet.sites[1].presses

    assert len(rig.told) > 30
    assert rig.told.keys() <= records.keys()
    for call, results in rig.told.items():
        if air.ASSIGNED in results and records[call].reason != "silence":
            assert records[call].result == air.ASSIGNED, call
    for channel in CHANNELS:
        sent = [each for *_, each in rig.on_air if each.channel == channel and not each.control]
        for before, after in pairwise(sent):
            if before.call.talkers and after.call.id != before.call.id:
                restarted = not (after.drops or after.call.id)
                assert before.call.id in [drop.call for drop in after.drops] or restarted


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_every_call_has_its_record_on_a_host_that_starves_all_its_processes(seed):
    """Masters come and go, and channels are given up and come back, with nothing killed."""
    plan = radio_town(
        site(3, allowed_control=(2, 3), guardog=GuardogSettings()), guardog_failsoft=3
    )
    rig, told, end = RadioRig(plan, seed), set(), 40
    rng = rig.random

    def starve(name):
        if rig.now < end:
            rig.freeze(name)
            rig.later(lost := rng.expovariate(2.5), partial(rig.thaw, name))
            rig.later(lost + rng.expovariate(0.7), partial(starve, name))

    def work(unit, keying):
        command = field.RadioCommand(unit=unit, site=1)
        if keying:
            command.call.CopyFrom(pb.CallRequest(kind=air.GROUP, callee=100 + unit))

        def done(request):
            if request.answered and keying and (said := request.reply.disposition).call:
                told.add(said.call)
            rig.later(rng.random() / 2, partial(work, unit, keying ^ request.answered))

        if rig.now < end or not keying:
            rig.call("console-a", lambda: rig.console.work_radio(command, done))

    def starve_buses():
        for bus in rig.buses.values():
            slow = rig.now < end and rng.random() < 0.4
            bus.delay, bus.loss = (rng.random(), rng.choice([0, 0, 1])) if slow else (0.001, 0)
        rig.later(rng.random(), starve_buses)

    starve_buses()
    for name in (*map(getc, (1, 2, 3)), CONTROLLER, "field"):
        starve(name)
    for unit in range(1, 5):
        work(unit, True)
    rig.run(end + 5)
    rig.unkey(*range(1, 5))
    assert len(told) > 10 and told - rig.records().keys() == set()
