"""What the access log makes of an answer that has the status 200."""

import pytest

from tocsin.console.http.routing import all_routes

ENDED = {"voice": {"extension": {"state": "ended", "cause": "busy"}}}


@pytest.mark.parametrize(
    ("path", "answer", "outcome"),
    [
        ("/field/radios/{id}/key", {"result": "denied", "reason": "x"}, (409, "denied", "x")),
        ("/field/radios/{id}/key", {"result": "queued", "reason": None}, (200, "", "")),
        ("/sites/{id}/interconnect/call", {"result": "busy", "reason": "x"}, (409, "busy", "x")),
        ("/sites/{id}/tu/key", {"call": {"result": "denied", "reason": "x"}}, (409, "denied", "x")),
        ("/sites/{id}/tu/key", {"call": None}, (200, "", "")),
        ("/calls/{id}/extend", ENDED, (502, "ended", "busy")),
        ("/calls/{id}/extend", {"voice": None}, (200, "", "")),
        ("/units/import", {"applied": False}, (200, "preview", "nothing was changed")),
    ],
)
def test_the_outcome_is_read_from_the_answer(path, answer, outcome):
    (route,) = (each for each in all_routes() if (each.method, each.path) == ("POST", path))
    assert route.options["outcome"](answer) == outcome
