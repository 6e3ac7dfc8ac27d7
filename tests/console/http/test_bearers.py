"""A token that was found good is remembered, but never for longer than it is good."""

import time

import pytest

from tocsin.console.http.errors import ApiError
from tocsin.wire.access_pb2 import Directory, User


def have_user(gateway, **fields):
    user = User(**{"role": "dispatcher", "password_hash": "x"} | fields)
    gateway.core.users.directory = Directory(users={"ann": user})


async def test_a_remembered_session_ends_when_it_expires(gateway, monkeypatch):
    have_user(gateway)
    token, expires = gateway.bearers.issue("ann")
    assert gateway.bearers.identify(token).name == "ann"
    monkeypatch.setattr(time, "time", lambda: expires)
    with pytest.raises(ApiError):
        gateway.bearers.identify(token)


async def test_a_remembered_session_follows_its_user(gateway):
    have_user(gateway)
    token, _ = gateway.bearers.issue("ann")
    assert gateway.bearers.identify(token).role == "dispatcher"
    have_user(gateway, role="viewer")
    assert gateway.bearers.identify(token).role == "viewer"
    have_user(gateway, password_hash="y")
    with pytest.raises(ApiError):
        gateway.bearers.identify(token)
