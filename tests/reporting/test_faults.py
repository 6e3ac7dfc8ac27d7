"""Failing disks, and seeded storms of faults."""

from functools import partial

import pytest

from tests.rigs.rig import NORTH, Rig, town
from tocsin.ops.traffic.reconcile import reconcile
from tocsin.runtime.core import Io
from tocsin.wire import field_pb2 as field
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import RINGING, live_call


@pytest.mark.parametrize("fault", ["full", "stalled"])
def test_without_a_disk_a_call_rings_but_is_not_accepted(fault):
    rig = Rig()
    disk = rig.disks[NORTH]
    disk.fault, disk.commit_seconds = ("disk is full", 0.001) if fault == "full" else ("", 8)
    request = rig.try_lift("1024")
    assert not request.answered
    assert request.reply.reply.outcome == pb.LOOP_OUTCOME_NOT_STORED
    assert ("disk_fault", NORTH) in rig.alarms()
    (call,) = rig.console.calls
    assert rig.press(call, "answer")["verified"]
    disk.fault, disk.commit_seconds = "", 0.001
    rig.run(5)
    assert (rig.lift("1024"), rig.suffixes(call), rig.alarms()) == (call, ["A"], set())


def test_a_call_that_rang_unstored_comes_back_as_itself_after_a_crash():
    rig = Rig()
    rig.disks[NORTH].fault = "disk is full"
    rig.try_lift("1024")
    calls = list(rig.console.calls)
    rig.disks[NORTH].fault = ""
    rig.restart(NORTH)
    rig.run(1)
    assert list(rig.console.calls) == calls != []


@pytest.mark.parametrize("taker", ["printer-fire", "system-manager"])
def test_a_taker_with_no_disk_gives_no_receipt(taker):
    rig = Rig()
    rig.disks[taker].fault = "read-only file system"
    call = rig.lift("1024")
    rig.press(call, "answer")
    rig.run(3)
    assert (rig.tickets(), rig.alarms()) == ([], {("disk_fault", taker)})
    rig.disks[taker].fault = ""
    rig.restart(taker)  # so that nothing it held in memory can help
    rig.run(1)
    assert rig.suffixes(call) == ["A"]


def test_more_tickets_than_one_batch_wait_and_print_in_order():
    rig = Rig()
    rig.kill("printer-fire")
    calls = []
    for _ in range(230):
        calls.append(rig.lift("1024"))
        rig.clear(calls[-1])
    rig.restart(NORTH)
    rig.start("printer-fire")
    rig.run(1)
    assert [ticket.call for ticket in rig.tickets()] == calls
    assert not any(queue for disk in rig.disks.values() for queue in disk.queues.values())


class Storm:
    """Callers and dispatchers who keep trying, while processes, buses and disks fail."""

    def __init__(self, seed):
        self.rig = rig = Rig(town(fire=3, police=1, delayed_answer=0.5), seed)
        self.accepted, self.raging = set(), True
        for bus in rig.buses.values():
            bus.loss, bus.jitter = 0.15, 0.02
        for disk in rig.disks.values():
            disk.commit_seconds = 0.02
        # Console a is our hands and eyes, so it alone is spared.
        self.victims = [name for name in rig.services if name != "console-a"] + [NORTH] * 8
        self.struck = set()

    def run(self):
        rig = self.rig
        for _ in range(150):
            self.call(rig.random.choice(["1001", "1002", "1013", "1014", "1025", "1036", "0300"]))
            self.dispatch()
            if rig.random.random() < 0.4:
                self.strike(rig.random.choice([*self.victims, *rig.buses]))
            self.wait(0.1)
        for _ in range(100):
            self.dispatch()
            self.wait(0.1)
        for bus in rig.buses.values():
            bus.loss = 0
        rig.run(2)
        tickets = [{"call": t.call, "suffix": t.suffix or None} for t in rig.tickets()]
        return reconcile(self.accepted | {t["call"] for t in tickets}, tickets)

    def wait(self, seconds):
        self.rig.run(seconds)
        if self.rig.is_running(NORTH):
            lines = self.rig.node(NORTH).core.lines.by_box.values()
            trunks = [(c.headquarters, c.trunk) for c in map(live_call, lines) if c and c.trunk]
            assert len(trunks) == len(set(trunks))

    def call(self, box):
        def lifted(request):
            if request.answered:
                self.accepted.add(request.reply.reply.call)
            self.work(box, field.BOX_ACTION_HANG_UP, lambda _: None)

        self.work(box, field.BOX_ACTION_LIFT, lifted, police=self.rig.random.random() < 0.2)

    def work(self, box, action, done, **fields):
        command = field.BoxCommand(box=box, action=action, **fields)
        self.rig.call("console-a", partial(self.rig.console.work_box, command, done))

    def dispatch(self):
        rig = self.rig
        for line in rig.console.calls.values():
            call = line.call
            if call.appearances and rig.random.random() < 0.5:
                desks = ["police-1"] if call.headquarters == "police" else ["fire-1", "fire-2"]
                key = pb.Key(
                    call=call.id,
                    action=pb.ACTION_ANSWER if call.state == RINGING else pb.ACTION_RELEASE,
                    position=call.position or rig.random.choice(desks),
                )
                rig.call("console-a", partial(rig.console.press, key, lambda _: None))

    def strike(self, name):
        rig = self.rig
        if name in self.struck:
            return
        if name in rig.buses:
            harm, heal = partial(rig.set_bus, name, False), partial(rig.set_bus, name, True)
        else:
            set_fault = partial(setattr, rig.disks[name], "fault")
            kill = (partial(rig.kill, name), partial(rig.start, name))
            freeze = (partial(rig.freeze, name), partial(rig.thaw, name))
            disk = (partial(set_fault, "disk is full"), partial(set_fault, ""))
            harm, heal = rig.random.choice([kill, kill, freeze, disk])
        self.struck.add(name)
        delay = rig.random.random() * 0.1
        rig.later(delay, harm)
        length = rig.random.choice([0.01, 0.05, 0.05, 0.3, 0.3, 1, 3.5])
        rig.later(delay + length, lambda: (heal(), self.struck.remove(name)))


@pytest.mark.parametrize("seed", range(20))
def test_a_storm_loses_and_doubles_nothing(seed):
    storm = Storm(seed)
    result = storm.run()
    assert len(storm.accepted) >= 10
    assert (result.lost, result.doubled, storm.rig.console.calls) == ([], [], {})


def test_a_seed_replays_exactly():
    first, second = Storm(3), Storm(3)
    first.run(), second.run()
    assert first.rig.log_lines == second.rig.log_lines != []


def test_a_storm_catches_a_receipt_given_before_the_commit(monkeypatch):
    def acknowledge_at_once(io, to, message):
        node = storm.rig.node(io.name)
        node._released.append((to, type(message), message.SerializeToString()))

    monkeypatch.setattr(Io, "acknowledge", acknowledge_at_once)
    for seed in range(20):
        storm = Storm(seed)
        if storm.run().lost:
            return
    pytest.fail("no storm noticed")
