from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from tests.rigs.rig import NORTH, Rig, rewrite
from tocsin.reporting import pulses
from tocsin.reporting.printer import ticket_text
from tocsin.reporting.pulses import INTERDIGITAL_MS, LONG_MS, SHORT_MS, SPACE_MS
from tocsin.wire import reporting_pb2 as pb

# Every digit in every place, and every digit beside every other.
SAMPLES = [f"{a}{b}{a}{b}{a}" for a in range(10) for b in range(10)]


def test_the_long_pulses_are_those_of_the_manual():
    marks = pulses.encode("02468")[::2]
    longs = [
        [weight for weight, ms in zip(pulses.WEIGHTS, marks[n:], strict=False) if ms == LONG_MS]
        for n in range(0, 25, 5)
    ]
    assert longs == [[4, 7], [0, 2], [0, 4], [2, 4], [1, 7]]


def test_every_number_comes_back():
    for number in range(10_000):
        digits = f"{number % 10}{number:04d}"
        assert pulses.decode(pulses.encode(digits)) == digits


def single_errors(train):
    """Every train that differs by one pulse or space: changed, lost, added, split or merged."""
    spaces, marks = (SPACE_MS, INTERDIGITAL_MS), (SHORT_MS, LONG_MS)
    for at, ms in enumerate(train):
        before, after = train[:at], train[at + 1 :]
        for other in {0, 5, 40, 1000, *(spaces if at % 2 else marks)} - {ms}:
            yield [*before, other, *after]
        yield [*before, *after]
        yield before
        yield after
        yield [*before, *after[1:]]  # lost with its neighbour
        if 0 < at < len(train) - 1:
            yield [*before[:-1], before[-1] + ms + after[0], *after[1:]]  # its neighbours run on
        yield [*before, ms // 3, ms // 3, ms // 3, *after]
    for at in range(0, len(train) + 2, 2):
        for mark in marks:
            for space in spaces:
                yield [
                    *train[:at],
                    *([mark, space] if at < len(train) else [space, mark]),
                    *train[at:],
                ]


def test_every_single_pulse_error_is_rejected():
    tried = 0
    for digits in SAMPLES:
        for train in single_errors(pulses.encode(digits)):
            tried += 1
            try:
                read = pulses.decode(train)
            except pulses.MutilatedError:
                continue
            pytest.fail(f"{digits} was read as {read} from {train}")
    assert tried > 50_000


def test_a_pulse_of_any_length_is_read_rightly_or_not_at_all():
    train, accepted = pulses.encode("12468"), 0
    for at in range(len(train)):
        for ms in range(200):
            try:
                assert pulses.decode([*train[:at], ms, *train[at + 1 :]]) == "12468"
                accepted += 1
            except pulses.MutilatedError:
                assert ms != train[at]
    assert accepted > len(train)  # some distortion is borne


@pytest.mark.parametrize("digits", ["", "1234", "123456", "1234x"])
def test_only_five_digits_are_pulsed(digits):
    with pytest.raises(ValueError, match="is not 5 digits"):
        pulses.encode(digits)


def lose_a_pulse(train):
    del train.train_ms[10:12]
    return train


def swap_for_another_number(train):
    train.train_ms[:] = pulses.encode("11025")
    return train


@pytest.mark.parametrize("harm", [lose_a_pulse, swap_for_another_number, lambda train: None])
def test_a_number_that_does_not_arrive_whole_is_cut_through_unverified(harm):
    rig = Rig()
    call = rig.lift("1024")
    rig.tap = lambda packet: rewrite(packet, pb.Pulses, harm)
    began = rig.now
    answered = rig.press(call, "answer")
    assert rig.now - began == pytest.approx(2, abs=0.1)
    assert (answered["display"], answered["verified"], answered["failure_pattern"]) == (
        "1024",
        False,
        True,
    )
    assert rig.tickets(call)[0].text.startswith("E1024A")
    rig.tap = lambda packet: packet
    again = rig.press(call, "redisplay")
    assert (again["verified"], again["failure_pattern"]) == (True, False)


def test_one_mutilated_train_is_sent_again():
    rig = Rig()
    call, harms = rig.lift("1024"), [lose_a_pulse]
    rig.tap = lambda packet: rewrite(packet, pb.Pulses, lambda t: harms.pop()(t) if harms else t)
    assert rig.press(call, "answer")["verified"]
    assert rig.count("receiver-fire", "tocsin_receiver_trains_total", "rejected") == 1


def test_identification_goes_on_after_the_line_group_restarts():
    rig = Rig()
    call = rig.lift("1024")
    rig.kill("sender-north")
    rig.later(0.5, lambda: (rig.restart(NORTH), rig.start("sender-north")))
    assert rig.press(call, "answer")["verified"]
    assert rig.suffixes(call) == ["A"]


@pytest.mark.parametrize(
    ("number", "suffix", "at", "text"),
    [
        ("1024", "A", (2026, 12, 19, 18, 30), "E1024A 12/19 1230"),
        ("0042", "D", (2026, 7, 5, 4, 59), "E0042D 07/04 2359"),
        ("0315", "", (2060, 5, 15, 16, 15), "315 11:15 5/15/60"),
        ("2653", "", (2026, 1, 2, 6, 5), "2653 00:05 1/2/26"),
    ],
)
def test_both_ticket_formats_in_the_towns_time(number, suffix, at, text):
    at_ms = int(datetime(*at, tzinfo=UTC).timestamp() * 1000)
    ticket = pb.Ticket(number=number, class_letter="E", suffix=suffix, at_ms=at_ms)
    assert ticket_text(ticket, ZoneInfo("America/Chicago")) == text
