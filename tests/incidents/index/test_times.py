"""Response times, by hand and against a second computation that shares no code with the first."""

import math
import random
from collections import defaultdict
from fractions import Fraction

import pytest

from tests.rigs.index_rig import GOALS_MS, NOON
from tocsin.incidents.index import times


def seconds(count):
    return NOON + round(1000 * count)


def told(figure):
    return figure.count, figure.p90_ms, figure.within_goal, figure.lacking, figure.out_of_order


def link(rig, incident, lifted_ms, answered_ms):
    rig.add(incident, "call", call=(call := rig.call(lifted_ms, answered_ms)))
    rig.add(incident, "lifted", lifted_ms, call=call)
    if answered_ms:
        rig.add(incident, "answered", answered_ms, call=call)


def run(rig, incident, crew, **times_ms):
    return [rig.add(incident, "crew", ms, crew=crew, status=s) for s, ms in times_ms.items() if ms]


def test_one_incident_by_hand(rig):
    fire = rig.open(type="fire", at_ms=seconds(20))
    link(rig, fire, seconds(0), seconds(8))
    link(rig, fire, seconds(100), seconds(130))
    rig.add(fire, "alerted", seconds(50), alert="a")
    run(rig, fire, "e1", dispatched=seconds(55), en_route=seconds(135), on_scene=seconds(600))
    run(rig, fire, "e2", dispatched=seconds(60), on_scene=seconds(400))
    assert {key: told(each) for key, each in rig.times().items()} == {
        ("all", "", "answer"): (2, 30_000, 1, 0, 0),
        ("type", "fire", "answer"): (1, 8_000, 1, 0, 0),
        **{(*g, "processing"): (1, 42_000, 1, 0, 0) for g in (("all", ""), ("type", "fire"))},
        **{(*g, "turnout"): (1, 80_000, 1, 1, 0) for g in (("all", ""), ("type", "fire"))},
        **{(*g, "response"): (1, 400_000, 1, 0, 0) for g in (("all", ""), ("type", "fire"))},
        ("crew", "e1", "turnout"): (1, 80_000, 1, 0, 0),
        ("crew", "e1", "response"): (1, 600_000, 0, 0, 0),
        ("crew", "e2", "turnout"): (0, 0, 0, 1, 0),
        ("crew", "e2", "response"): (1, 400_000, 1, 0, 0),
    }


@pytest.mark.parametrize(("count", "rank"), [(1, 1), (9, 9), (10, 9), (11, 10), (20, 18), (21, 19)])
def test_the_percentile_is_by_nearest_rank(rig, count, rank):
    for n in range(1, count + 1):
        rig.call(NOON, seconds(n))
    assert rig.times()["all", "", "answer"].p90_ms == 1000 * rank


def test_a_time_just_over_its_goal_is_not_rounded_into_it(rig):
    rig.call(NOON, seconds(15.001))
    assert told(rig.times()["all", "", "answer"]) == (1, 15_100, 0, 0, 0)


def test_a_call_that_rang_past_the_goal_and_was_never_answered_has_missed_it(rig):
    rig.call(ms=40_000)
    rig.call(ms=3000)
    assert told(rig.times()["all", "", "answer"]) == (1, 40_000, 0, 1, 0)


def test_a_clock_that_was_set_back_is_counted_apart(rig):
    rig.call(NOON, seconds(-3600))
    rig.call(NOON, seconds(20))
    assert told(rig.times()["all", "", "answer"]) == (1, 20_000, 0, 0, 1)


def test_an_incident_with_no_call_is_timed_from_its_opening_even_if_one_comes_later(rig):
    walk_in = rig.open(at_ms=NOON)
    run(rig, walk_in, "e1", dispatched=seconds(10), on_scene=seconds(200))
    for _ in range(2):
        found = rig.times()
        assert [found["all", "", m].p90_ms for m in ("processing", "response")] == [10_000, 200_000]
        link(rig, walk_in, seconds(60), seconds(65))


def test_a_struck_time_does_not_count(rig):
    incident = rig.open(at_ms=NOON)
    *_, arrival = run(rig, incident, "e1", dispatched=seconds(10), on_scene=seconds(11))
    assert rig.times()["all", "", "response"].count == 1
    rig.add(incident, "struck", strikes=arrival)
    assert told(rig.times()["all", "", "response"]) == (0, 0, 0, 1, 0)


def test_groups_that_do_not_fit_are_counted(rig, monkeypatch):
    monkeypatch.setattr(times, "PAGE_BYTES", 300)
    for n in range(10):
        rig.open(type=f"type-{n}")
    report = rig.ask("times")
    assert report.groups_left_out == 11 - len(report.groups) > 0


@pytest.mark.parametrize("seed", range(3))
def test_a_random_year_agrees_with_a_second_computation(rig, seed):
    """Each span is drawn first, and the log is then written to have it. None is a missing time."""
    chance, spans = random.Random(seed), defaultdict(list)
    start, end = seconds(100 * 3600), seconds(500 * 3600)

    def draw(most_seconds):
        return None if chance.random() < 0.1 else chance.randrange(1, most_seconds * 1000)

    for hour in range(600):
        lifted, kind, counted = seconds(hour * 3600), chance.choice(["fire", "crash"]), []
        answer, processing = chance.randrange(1, 20_000), draw(80)
        incident = rig.open(type=kind, at_ms=lifted + answer)
        link(rig, incident, lifted, lifted + answer)
        stray = chance.choice([None, -5000, 3000, 17_000])
        rig.call(lifted + 9, stray and lifted + 9 + stray, ms=0 if stray else 2000)
        arrivals = []
        for crew in chance.sample(["e1", "e2", "e3"], chance.randint(1, 3)) if processing else ():
            sent, turnout, travel = answer + processing, draw(100), draw(600)
            arrivals.append(arrival := travel and sent + (turnout or 0) + travel)
            offsets = {"dispatched": sent, "en_route": turnout and sent + turnout}
            offsets["on_scene"] = arrival
            run(rig, incident, crew, **{k: ms and lifted + ms for k, ms in offsets.items()})
            for group in (("all", ""), ("type", kind), ("crew", crew)):
                counted.append(((*group, "turnout"), turnout))
            counted.append((("crew", crew, "response"), arrival))
        for group in (("all", ""), ("type", kind)):
            counted.append(((*group, "processing"), processing))
            counted.append(((*group, "response"), min(filter(None, arrivals), default=None)))
        counted.append((("type", kind, "answer"), answer))
        if chance.random() < 0.1:
            rig.add(incident, "merged_into", other="i1")
            counted = []
        counted += [(("all", "", "answer"), answer), (("all", "", "answer"), stray)]
        for key, span in counted if start <= lifted < end else ():
            spans[key].append(span)

    expected = {}
    for key, each in spans.items():
        timed = sorted(span for span in each if span is not None and span >= 0)
        p90 = timed[math.ceil(Fraction(9, 10) * len(timed)) - 1]
        within, lacking = sum(span <= GOALS_MS[key[2]] for span in timed), each.count(None)
        negative = len(each) - len(timed) - lacking
        expected[key] = len(timed), math.ceil(p90 / 100) * 100, within, lacking, negative
    found = rig.times(from_ms=start, to_ms=end)
    assert {key: told(each) for key, each in found.items()} == expected
