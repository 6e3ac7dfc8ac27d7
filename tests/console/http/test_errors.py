"""The limit on how many costly jobs a console runs at once."""

import pytest

from tocsin.console.http.errors import ApiError, AtOnce


def test_one_job_too_many_is_refused_and_takes_no_room():
    limit = AtOnce(2, "too many")
    for _ in range(2):
        with limit, limit, pytest.raises(ApiError, match="too many") as refused, limit:
            pass
        assert (refused.value.status, refused.value.body["error"]["code"]) == (429, "busy")


def test_a_job_that_fails_gives_its_room_back():
    limit = AtOnce(1, "too many")
    for _ in range(2):
        with pytest.raises(KeyError), limit:
            raise KeyError
