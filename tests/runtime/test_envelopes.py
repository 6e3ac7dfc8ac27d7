import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rigs.rig import Rig
from tocsin.plan.model.plan import Plan
from tocsin.runtime.core import Context, Io
from tocsin.runtime.envelopes import MAX_STRANGERS, Envelopes
from tocsin.wire.reporting_pb2 import Connect, Look
from tocsin.wire.runtime_pb2 import Envelope, Heartbeat
from tocsin.wire.subjects import SUBJECTS, subject


class End:
    def __init__(self, name, epoch=100, now=0.0):
        self.io = Io(Context(Plan("Test"), name, "", ("a", "b")), epoch)
        self.io.now = now
        self.envelopes = Envelopes(self.io)

    def seal(self, to, *messages):
        return self.envelopes.seal((to, type(m), m.SerializeToString()) for m in messages)

    def open(self, packets):
        return [message for packet in packets for message in self.envelopes.open(*packet)[1]]

    def dropped(self):
        values = self.io.metrics.by_name["tocsin_messages_dropped_total"].values
        return {reason: count for reason, count in values.items() if count}


LOOK = Look(call="x")


def test_the_second_copy_is_dropped_by_id_and_never_by_content():
    a, b = End("a"), End("b")
    first, second = a.seal("b", LOOK), a.seal("b", LOOK)
    assert b.open(first + first + second + first + second) == [LOOK, LOOK]
    assert b.dropped() == {"duplicate": 3}


def test_one_subject_may_overtake_another():
    a, b = End("a"), End("b")
    look, beat = a.seal("b", LOOK), a.seal("a", Heartbeat())
    assert b.open(beat + look) == [Heartbeat(), LOOK]


def test_an_earlier_life_is_heard_again_only_when_its_twin_has_gone_and_it_says_something_new():
    old, new, b = End("a", 100), End("a", 200), End("b")
    first = old.seal("b", LOOK)
    assert b.open(first + new.seal("b", LOOK) + old.seal("b", LOOK)) == [LOOK, LOOK]
    b.io.now = 1000
    assert b.open(first) == []
    assert b.open(old.seal("b", LOOK)) == [LOOK]


def test_a_restart_with_the_clock_set_back_is_believed_after_the_silence():
    old, new, b = End("a", 200), End("a", 100), End("b")
    assert b.open(old.seal("b", LOOK) + new.seal("b", LOOK)) == [LOOK]
    b.io.now = 3
    assert b.open(new.seal("b", LOOK)) == [LOOK]


@pytest.mark.parametrize("senders_clock", [0, 1e6])
def test_a_command_expires_by_its_addressees_own_clock(senders_clock):
    a, b = End("a", now=senders_clock), End("b", now=50)
    assert (a.seal("b", Connect()), a.dropped()) == ([], {"unheard_addressee": 1})
    a.open(b.seal("b", Heartbeat()))
    timely, late, for_a_past_life = (a.seal("b", Connect()) for _ in range(3))
    b.io.now = 52.9
    assert b.open(timely) == [Connect()]
    b.io.now = 53.1
    assert b.open(late) == End("b", 101, now=50).open(for_a_past_life) == []


def test_a_large_batch_is_split_to_fit_the_bus_and_keeps_its_order():
    looks = [Look(call=f"{n:01000d}") for n in range(3000)]
    packets = End("a").seal("b", *looks)
    assert max(len(payload) for _, payload in packets) < 1_000_000
    assert End("b").open(packets) == looks


@pytest.mark.parametrize("name", ["", "a.b", "*", ">", "a b", "a\r\nPUB x 0", "a" * 200])
def test_a_senders_name_cannot_change_the_subject_of_the_reply(name):
    b = End("b")
    assert (b.open(End(name).seal("b", LOOK)), b.dropped()) == ([], {"malformed": 1})


def test_strangers_are_bounded_and_never_crowd_out_the_plans_own():
    b = End("b")
    for n in range(MAX_STRANGERS + 12):
        b.open(End(f"edge-{n}").seal("b", LOOK))
    assert b.dropped() == {"too_many_peers": 10}
    assert b.open(End("a").seal("b", LOOK)) == [LOOK]
    b.io.now = 3
    assert b.open(End("latecomer").seal("b", LOOK)) == [LOOK]


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.lists(st.binary(max_size=40), min_size=1, max_size=5))
def test_garbage_on_every_subject_stops_no_call(garbage):
    rig = Rig()
    for name in rig.services:
        rig.node(name)._on_error = lambda error: None  # as the shell, which logs it and goes on
        for kind in SUBJECTS:
            for seq, body in enumerate(garbage, 1):
                envelope = Envelope(sender="stranger", seq=seq, bodies=[body])
                envelope.for_epoch = rig.node(name).io.epoch
                rig.publish((subject(name, kind), body))
                rig.publish((subject(name, kind), envelope.SerializeToString()))
    call = rig.lift("1024")
    rig.clear(call)
    assert rig.suffixes(call) == ["A"]
