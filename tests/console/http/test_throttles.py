"""Guessing passwords, on a virtual clock."""

import pytest

from tocsin.console.http.access.throttles import Guesses
from tocsin.console.http.errors import ApiError


class Clock:
    now = 1000.0

    def __call__(self):
        return self.now


def allowed(guesses, address, user):
    try:
        guesses.attempt(address, user)
    except ApiError as error:
        assert error.status == 429 and int(error.headers["Retry-After"]) > 0
        return False
    return True


@pytest.mark.parametrize(
    ("attempt", "at_once", "an_hour"),
    [
        (lambda n: ("here", "desk"), 5, 120),
        (lambda n: ("here", f"user{n}"), 20, 1200),
        (lambda n: (f"host{n}", "desk"), 30, 360),
    ],
)
def test_guesses_are_limited_by_address_by_user_and_by_both(attempt, at_once, an_hour):
    guesses = Guesses(clock := Clock())
    assert sum(allowed(guesses, *attempt(n)) for n in range(100)) == at_once
    count = 0
    for n in range(100, 3700):
        clock.now += 1
        count += allowed(guesses, *attempt(n))
    assert count == an_hour


def test_others_guesses_do_not_lock_a_dispatcher_out_and_right_ones_cost_nothing():
    guesses = Guesses(Clock())
    for n in range(100):
        assert allowed(guesses, "desk", "night")
        guesses.succeeded("desk", "night")
        allowed(guesses, f"host{n}", "night")
        allowed(guesses, "desk", f"user{n}")
