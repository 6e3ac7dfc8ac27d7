"""The partition search, against the Site Controller manual's Tables 6 to 15."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tocsin.plan.model.partitions import (
    ALL,
    Backup,
    Candidate,
    Choose,
    Enqueue,
    Partitioning,
    Refuse,
    governing,
    search,
)

ANY, EMERGENCY, FAILED = "failed_or_busy", "emergency", "failed"
STATES = {"i": "idle", "b": "busy", "f": "failed", "c": "control"}
CONTROL = 9  # the examples never number the control partition, so it is kept apart from theirs


def levels(primary, *backups):
    return Partitioning(primary, tuple(each and Backup(*each) for each in backups))


def site(states):
    """{2: "bi"} is partition 2 with channel 20 busy and channel 21 idle."""
    return [
        Candidate(partition * 10 + n, partition, STATES[letter])
        for partition, letters in states.items()
        for n, letter in enumerate(letters)
    ]


def idle_but(states):
    """Partitions that an example does not search are idle, so that straying into one shows."""
    return site({1: "i", 2: "i", 3: "i", 4: "i", 5: "i", CONTROL: "ci"} | states)


def outcome(partitioning, channels, **options):
    match search(partitioning, channels, **options):
        case Choose(numbers):
            return "choose", set(numbers)
        case Enqueue(partitions):
            return "queue", partitions
    return "refuse"


def between(caller, callee):
    return governing("individual", caller, [callee])


TWO, THREE = levels(2), levels(3)
IN_TWO, IN_CONTROL = ("choose", {20}), ("choose", {91})


# The scan has lost which footnote each mark points to. Their wording settles it: two units are
# compared level by level, a patch or simulselect as a whole.
@pytest.mark.parametrize(
    ("kind", "caller", "called", "expected"),
    [
        ("data_to_host", None, [], IN_CONTROL),
        ("data_to_host", TWO, [], IN_TWO),
        ("data_from_host", None, [None], IN_CONTROL),
        ("data_from_host", None, [TWO], IN_TWO),
        ("to_telephone", None, [], IN_CONTROL),
        ("to_telephone", TWO, [], IN_TWO),
        ("from_telephone", None, [None], IN_CONTROL),
        ("from_telephone", None, [TWO], IN_TWO),
        ("group", THREE, [None], IN_CONTROL),
        ("group", THREE, [TWO], IN_TWO),
        # The prose would send this to the control partition; the table counts only the group.
        ("group", None, [TWO], IN_TWO),
        ("group_data", THREE, [None], IN_CONTROL),
        ("group_data", THREE, [TWO], IN_TWO),
        ("individual", None, [None], IN_CONTROL),
        ("individual", TWO, [None], IN_CONTROL),
        ("individual", None, [TWO], IN_CONTROL),
        ("individual", TWO, [THREE], IN_CONTROL),
        ("individual", TWO, [TWO], IN_TWO),
        *[
            (kind, THREE, members, expected)
            for kind in ("patch", "simulselect")
            for members, expected in [
                ([None, None], IN_CONTROL),
                ([TWO, TWO, None], IN_CONTROL),
                ([None, TWO, TWO], IN_CONTROL),
                ([TWO, TWO, THREE], IN_CONTROL),
                ([TWO, TWO, TWO], IN_TWO),
            ]
        ],
        ("regrouping", TWO, [TWO, TWO], IN_CONTROL),
        ("all_call", TWO, [], IN_CONTROL),
    ],
)
def test_table_6_whose_partition_is_searched(kind, caller, called, expected):
    assert outcome(governing(kind, caller, called), idle_but({})) == expected


@pytest.mark.parametrize("kind", ["patch", "simulselect"])
def test_members_must_agree_at_every_level_but_two_units_only_as_far_as_the_search_goes(kind):
    pair = [levels(2, None, None, (4, ANY)), levels(2, None, None, (4, FAILED))]
    assert outcome(governing(kind, None, pair), idle_but({})) == IN_CONTROL
    assert outcome(between(*pair), idle_but({})) == IN_TWO


def test_unused_levels_at_the_end_are_no_difference():
    pair = [TWO, levels(2, None, None, None)]
    assert governing("patch", None, pair) == TWO
    assert outcome(between(*pair), idle_but({2: "b"})) == ("queue", {2})


# The scan drops the table's empty cells, so the two middle rows each show two entries but not
# their columns. Those come from the chapter's definitions of the conditions.
@pytest.mark.parametrize(
    ("backup", "expected"),
    [
        ((3, ANY), [True, True, True, True]),
        ((3, EMERGENCY), [True, True, False, False]),
        ((3, FAILED), [False, True, False, True]),
        (None, [False, False, False, False]),
    ],
)
def test_table_7_when_a_backup_is_searched(backup, expected):
    assert expected == [
        outcome(levels(2, backup), idle_but({2: primary}), emergency=emergency) == ("choose", {30})
        for emergency in (True, False)
        for primary in ("bf", "ff")
    ]


CROSSED = between(levels(2, (3, ANY), (4, ANY), (1, ANY)), levels(2, (3, ANY), (1, ANY), (4, ANY)))


@pytest.mark.parametrize(
    ("partitioning", "emergency", "states", "expected"),
    [
        pytest.param(CROSSED, False, {2: "bf", 3: "bf"}, IN_CONTROL, id="table 8"),
        # The scan scatters the last sentence under this table; its grid and ending are intact.
        pytest.param(
            CROSSED, False, {2: "ff", 3: "bf", CONTROL: "cb"}, ("queue", {3, CONTROL}), id="table 9"
        ),
        pytest.param(
            between(
                levels(2, (3, FAILED), (5, EMERGENCY), None),
                levels(2, (3, FAILED), (5, EMERGENCY), (4, ANY)),
            ),
            False,
            {2: "bf", CONTROL: "cb"},
            ("queue", {2, CONTROL}),
            id="table 10",
        ),
        pytest.param(
            between(levels(2, (3, FAILED), None, None), levels(2, (3, FAILED), None, (4, ANY))),
            False,
            {2: "bf", CONTROL: "cb"},
            ("queue", {2, CONTROL}),
            id="table 11",
        ),
        pytest.param(
            levels(2, (3, FAILED), (4, EMERGENCY), (1, ANY)),
            False,
            {2: "bf", 1: "bf"},
            ("queue", {1, 2}),
            id="table 12",
        ),
        pytest.param(
            levels(2, (3, EMERGENCY), (4, ANY), (1, ANY)),
            False,
            {2: "bf"},
            ("choose", {40}),
            id="table 13",
        ),
        pytest.param(
            levels(2, (3, FAILED), (4, EMERGENCY), (1, ANY)),
            True,
            {2: "bf"},
            ("choose", {40}),
            id="table 14",
        ),
        pytest.param(
            levels(2, (3, ANY), (4, EMERGENCY), (1, FAILED)),
            True,
            {2: "bf", 3: "bf", 4: "bf"},
            ("queue", {2, 3, 4}),
            id="table 15",
        ),
    ],
)
def test_worked_examples(partitioning, emergency, states, expected):
    assert outcome(partitioning, idle_but(states), emergency=emergency) == expected


def shared_site(partitions, control, busy=()):
    return [
        Candidate(n, partition, "control" if n == control else "busy" if n in busy else "idle")
        for partition, numbers in partitions.items()
        for n in numbers
    ]


WITH_POOL = {3: range(1, 6), 9: range(6, 9), 5: range(9, 16)}


@pytest.mark.parametrize("control", range(7, 16))
def test_solution_1_calls_between_agencies_fall_on_the_second(control):
    channels = shared_site({3: range(1, 7), 5: range(7, 16)}, control)
    seconds = ("choose", set(range(7, 16)) - {control})
    assert outcome(levels(3), channels) == ("choose", set(range(1, 7)))
    assert outcome(levels(5), channels) == seconds
    assert outcome(between(levels(3), levels(5)), channels) == seconds


@pytest.mark.parametrize("control", range(6, 9))
def test_solution_2_a_pool_carries_them_but_stays_idle_while_an_agency_waits(control):
    channels = shared_site(WITH_POOL, control, busy=range(1, 6))
    assert outcome(levels(3), channels) == ("queue", {3})
    assert outcome(levels(5), channels) == ("choose", set(range(9, 16)))
    assert outcome(between(levels(3), levels(5)), channels) == ("choose", {6, 7, 8} - {control})


@pytest.mark.parametrize("own", [3, 5])
def test_solution_3_the_pool_also_takes_either_agency_s_overflow(own):
    agency, full = levels(own, (9, ANY)), set(WITH_POOL[own])
    assert outcome(agency, shared_site(WITH_POOL, 6)) == ("choose", full)
    assert outcome(agency, shared_site(WITH_POOL, 6, full)) == ("choose", {7, 8})
    assert outcome(agency, shared_site(WITH_POOL, 6, full | {7, 8})) == ("queue", {own, 9})


def test_an_undefined_primary_refuses_despite_its_backups():
    # The prose refuses only when the backups are undefined too; the steps stop at the primary.
    assert outcome(levels(7, (2, ANY)), idle_but({})) == "refuse"


def test_units_that_differ_get_through_though_neither_partition_exists():
    assert outcome(between(levels(7), levels(8)), idle_but({})) == IN_CONTROL


def test_an_undefined_backup_does_not_count_as_failed():
    assert outcome(levels(2, (7, ANY), (3, FAILED)), idle_but({2: "b"})) == ("queue", {2})


def test_failed_looks_only_at_the_partition_last_searched():
    channels = idle_but({2: "b", 3: "f"})
    assert outcome(levels(2, (3, ANY), (4, FAILED)), channels) == ("choose", {40})


def test_a_skipped_all_does_not_hide_later_levels():
    # The prose ignores whatever follows ALL; the steps test the condition first and go on.
    assert outcome(levels(2, (ALL, EMERGENCY), (3, ANY)), idle_but({2: "b"})) == ("choose", {30})


@pytest.mark.parametrize("partitioning", [levels(ALL), levels(2, (ALL, ANY))])
def test_all_reaches_every_partition(partitioning):
    assert outcome(partitioning, site({1: "ci", 2: "b", 15: "i"})) == ("choose", {11, 150})
    assert outcome(partitioning, site({1: "cf", 2: "b", 15: "b"})) == ("queue", {2, 15})
    assert outcome(partitioning, site({1: "cf", 2: "f"})) == "refuse"


def test_a_lone_control_channel_counts_as_a_failed_partition():
    channels = site({1: "i", 2: "c"})
    assert outcome(None, channels) == outcome(TWO, channels) == "refuse"
    assert outcome(levels(2, (1, FAILED)), channels) == ("choose", {10})


def test_units_that_differ_still_wait_in_their_primary_when_the_control_partition_is_down():
    pair = between(levels(2, (3, ANY)), levels(2, (3, FAILED)))
    assert outcome(pair, idle_but({2: "b", CONTROL: "cf"})) == ("queue", {2})
    assert outcome(pair, idle_but({2: "f", CONTROL: "cf"})) == "refuse"


@pytest.mark.parametrize(
    ("partitioning", "states", "reason"),
    [
        (TWO, {1: "c", 2: "i"}, "idle channel in partition 2"),
        (levels(2, (1, ANY)), {1: "cb", 2: "b"}, "waiting for a channel in partitions 1, 2"),
        (TWO, {1: "ci"}, "partition 2 is not defined at this site"),
        (levels(2, (1, ANY)), {1: "c", 2: "f"}, "no channel in partitions 2, 1 can carry the call"),
        (levels(ALL), {1: "cf"}, "no channel in any partition can carry the call"),
        (None, {1: "i"}, "the site has no control channel"),
    ],
)
def test_reasons(partitioning, states, reason):
    assert search(partitioning, site(states)).reason == reason


seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)
# Few numbers, so that ids often agree and partitions are usually defined.
numbers = st.sampled_from([1, 2, 3, 15])
partitions = st.sampled_from([1, 2, 3, 15, ALL])
backups = st.none() | st.builds(Backup, partitions, st.sampled_from([ANY, EMERGENCY, FAILED]))
subject = st.builds(Partitioning, partitions, st.lists(backups, max_size=3).map(tuple))
ids = st.none() | subject
calls = ids | st.builds(between, subject, subject)


@st.composite
def sites(draw):
    states = ["control", *draw(st.lists(st.sampled_from(["idle", "busy", "failed"]), max_size=9))]
    return [Candidate(n, draw(numbers), state) for n, state in enumerate(states, 1)]


@seeded
@given(calls, sites(), st.booleans())
def test_a_call_gets_only_idle_channels_and_waits_only_for_busy_ones(call, channels, emergency):
    match search(call, channels, emergency=emergency):
        case Choose(chosen):
            assert chosen
            assert all(channels[n - 1].state == "idle" for n in chosen)
        case Enqueue(waiting):
            assert waiting
            assert waiting <= {c.partition for c in channels if c.state == "busy"}
            assert not waiting & {c.partition for c in channels if c.state == "idle"}


@seeded
@given(calls, sites(), st.booleans())
def test_a_queued_call_takes_any_channel_freed_where_it_waits(call, channels, emergency):
    result = search(call, channels, emergency=emergency)
    waiting = result.partitions if isinstance(result, Enqueue) else ()
    for freed in (c for c in channels if c.state == "busy" and c.partition in waiting):
        after = [Candidate(c.number, c.partition, "idle") if c is freed else c for c in channels]
        assert outcome(call, after, emergency=emergency) == ("choose", {freed.number})


@seeded
@given(calls, sites())
def test_an_emergency_is_refused_only_if_an_ordinary_call_would_be(call, channels):
    if isinstance(search(call, channels, emergency=True), Refuse):
        assert isinstance(search(call, channels), Refuse)


@seeded
@given(calls, sites())
def test_with_partitioning_off_every_channel_serves_everyone(call, channels):
    idle = {c.number for c in channels if c.state == "idle"}
    busy = {c.partition for c in channels if c.state == "busy"}
    expected = ("choose", idle) if idle else ("queue", busy) if busy else "refuse"
    assert outcome(call, channels, partitioned=False) == expected


@seeded
@given(ids, ids, sites())
def test_it_does_not_matter_which_unit_calls(one, other, channels):
    assert search(between(one, other), channels) == search(between(other, one), channels)
