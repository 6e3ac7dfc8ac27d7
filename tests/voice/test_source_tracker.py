"""Speech follows a telephone that moves, and no stranger takes it over."""

from itertools import count

import pytest

from tocsin.voice.audio.packets import Packet
from tocsin.voice.audio.source_tracker import MAX_SOURCES, SourceTracker

NAT, INSIDE, ELSEWHERE = "192.0.2.1", "10.0.0.2", "192.0.2.66"
OLD, NEW, THIEF = (NAT, 4000), (NAT, 4002), (NAT, 6666)


class Line:
    def __init__(self, signalled=(INSIDE, 4000)):
        self.tracker, self.now, self.numbers = SourceTracker(), 0, {}
        self.invite(signalled)
        self.send(1, (OLD, 1))

    def invite(self, address):
        self.tracker.expect(self.now, address, frozenset({NAT}))

    def send(self, seconds, *senders):
        """Each is a source and its SSRC. Returns how many packets were heard, by source."""
        heard = {}
        for _ in range(round(seconds * 50)):
            self.now += 0.02
            for source, ssrc in senders:
                number = next(self.numbers.setdefault(ssrc, count(65_500))) % 2**16
                packet = Packet(0, False, number, 0, ssrc, b"")
                if admitted := self.tracker.admit(self.now, source, packet):
                    heard[source] = heard.get(source, 0) + len(admitted)
        return heard


@pytest.mark.parametrize("signalled", [(INSIDE, 4000), OLD])
def test_speech_follows_a_nat_that_rebinds_and_no_packet_is_lost(signalled):
    line = Line(signalled)
    assert line.send(0.3, (NEW, 1)) == {NEW: 15} and line.tracker.targets == [NEW]
    assert line.send(0.04, (OLD, 1)) == {}
    assert line.send(1, (NEW, 1)) == {NEW: 50} and line.tracker.targets == [NEW]


def test_speech_follows_a_telephone_that_starts_a_new_stream_on_a_new_port():
    line = Line()
    assert line.send(0.9, (NEW, 2)) == {}
    assert line.send(0.2, (NEW, 2)) and line.tracker.targets == [NEW]


@pytest.mark.parametrize("ssrc", [1, 2])
@pytest.mark.parametrize("before", [0, 0.02, 0.3, 2])
def test_after_a_re_invite_late_packets_from_the_old_port_do_not_hold_speech_there(ssrc, before):
    line = Line()
    line.invite((INSIDE, 4002))
    line.send(before, (OLD, 1))
    assert line.send(1.1 if before > 0.5 else 0.24, (NEW, ssrc))
    assert line.send(0.06, (OLD, 1)) == {}
    assert line.send(1, (NEW, ssrc)) == {NEW: 50} and line.tracker.targets == [NEW]


def test_after_a_re_invite_the_two_ports_may_overlap():
    line = Line()
    line.invite((INSIDE, 4002))
    line.send(0.4, (OLD, 1), (NEW, 2))
    assert line.send(0.24, (NEW, 2)) and line.tracker.targets == [NEW]


def test_after_a_re_invite_the_nat_may_keep_its_port():
    line = Line()
    line.invite((INSIDE, 4002))
    assert line.send(1, (OLD, 1), (THIEF, 9)) == {OLD: 50} and line.tracker.targets == [OLD]


@pytest.mark.parametrize("address", [NEW, (ELSEWHERE, 4000)])
def test_a_re_invite_moves_speech_at_once_though_the_old_port_goes_on(address):
    line = Line(OLD)
    line.invite(address)
    assert line.tracker.targets == [address]
    assert line.send(2, (address, 2), (OLD, 1)) == {address: 100}
    assert line.tracker.targets == [address]


@pytest.mark.parametrize("ssrc", [1, 9])
def test_a_stranger_on_its_host_gets_nothing_while_it_sends_or_pauses_or_moves(ssrc):
    line = Line()
    assert line.send(10, (THIEF, ssrc), (OLD, 1)) == {OLD: 500}
    assert line.send(3, (THIEF, ssrc)) == {} and line.tracker.targets == [OLD]
    line.send(0.1, (OLD, 1))
    line.invite((INSIDE, 4002))
    assert line.send(1, (THIEF, ssrc), (NEW, 1)).keys() == {NEW} and line.tracker.targets == [NEW]


def test_a_stranger_on_another_host_gets_nothing_even_from_a_dead_telephone():
    line = Line()
    assert line.send(60, ((ELSEWHERE, 4000), 1)) == {} and line.tracker.targets == [OLD]


def test_a_stranger_gets_nothing_from_a_telephone_that_has_said_it_will_be_quiet():
    line = Line()
    line.tracker.resting = True
    assert line.send(60, (THIEF, 9)) == {}
    assert line.send(0.02, (NEW, 1)) == {NEW: 1}


def test_a_telephone_that_was_only_stalled_takes_its_speech_back_and_keeps_it():
    line = Line()
    line.send(2, (THIEF, 9))
    line.send(0.6, (THIEF, 9), (OLD, 1))
    assert line.send(10, (THIEF, 9), (OLD, 1)) == {OLD: 500} and line.tracker.targets == [OLD]


def test_the_address_in_the_sdp_displaces_a_stranger_who_came_first():
    line = Line(NEW)
    assert line.send(2, (NEW, 2), (OLD, 1)) == {NEW: 100} and line.tracker.targets == [NEW]


def test_a_telephone_that_sends_from_one_port_and_listens_on_another_hears():
    assert NEW in Line(NEW).tracker.targets


@pytest.mark.parametrize("host", ["0.0.0.0", "127.0.0.1"])
def test_with_no_usable_address_speech_goes_to_where_the_signalling_came_from(host):
    tracker = SourceTracker()
    tracker.expect(0, (host, 4000), frozenset({NAT}))
    assert tracker.targets == [OLD]


def test_a_spray_from_many_ports_is_neither_heard_nor_remembered():
    line = Line()
    spray = [((NAT, port), port) for port in range(7000, 7100)]
    assert line.send(1, *spray, (OLD, 1)) == {OLD: 50} and len(line.tracker._others) <= MAX_SOURCES
