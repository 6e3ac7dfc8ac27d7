"""The fault tolerance threshold and the SWR formula, as plain functions."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tocsin.radio.instruments.pmu import swr
from tocsin.radio.site_controller.alarm_management.tolerance import (
    INTOLERABLE,
    holding,
    is_reached,
    tolerate,
)

CAUSES = [*sorted(INTOLERABLE), "carrier", "aux", "power", "test_call", "control_channel"]


def failed(*causes):
    return {channel: {cause} for channel, cause in enumerate(causes, 1)}


def test_it_acts_when_reached_and_not_before():
    assert tolerate(failed(*["carrier"] * 3), frozenset(), 8, 50) == set()
    assert tolerate(failed(*["carrier"] * 4), frozenset(), 8, 50) == {"carrier"}


def test_the_next_type_goes_too_if_one_was_not_enough():
    causes = failed("pa", "pa", "poll", "aux", "aux", "carrier")
    assert tolerate(causes, frozenset(), 8, 50) == {"aux", "carrier"}


def test_all_that_the_tu_finds_is_one_type():
    causes = failed("test_call", "control_channel", "aux", "pa")
    assert tolerate(causes, frozenset(), 8, 50) == {"tu"}


def test_a_type_is_ignored_until_its_last_alarm_clears():
    ignored = frozenset({"carrier"})
    assert tolerate(failed("carrier"), ignored, 8, 50) == ignored
    assert tolerate(failed("aux"), ignored, 8, 50) == set()


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.dictionaries(st.integers(1, 8), st.sets(st.sampled_from(CAUSES), min_size=1)),
    st.integers(0, 100),
)
def test_only_intolerable_causes_can_keep_a_site_at_its_threshold(causes, percent):
    ignored = tolerate(causes, frozenset(), 8, percent)
    held = holding(causes, ignored)
    assert {n for n, each in causes.items() if each & INTOLERABLE} <= held.keys()
    if is_reached(len(held), 8, percent):
        assert all(set(each) <= INTOLERABLE for each in held.values())
    assert tolerate(causes, ignored, 8, percent) == ignored


@pytest.mark.parametrize(
    ("forward", "reflected", "ratio"),
    [(100, 0, 1), (100, 4, 1.5), (90, 10, 2), (100, 25, 3), (100, 100, 9.99), (0, 0, 0)],
)
def test_swr(forward, reflected, ratio):
    assert swr(forward, reflected) == pytest.approx(ratio)
