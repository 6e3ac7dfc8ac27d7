"""A bus's name, when the resolver is slow or has no answer."""

import socket
import threading

import pytest

from tocsin.runtime.support.lookups import Lookups

pytestmark = pytest.mark.servers


async def test_a_stuck_resolver_holds_one_thread_and_the_last_answer_serves(monkeypatch):
    asked, free = [], threading.Event()

    def resolver(host, *_, **__):
        asked.append(host)
        if len(asked) > 1:
            free.wait(60)
        return [(0, 0, 0, "", (address, 0)) for address in ("127.0.0.2", "::1")]

    monkeypatch.setattr(socket, "getaddrinfo", resolver)
    lookups = Lookups()
    try:
        found = {await lookups.resolve("nats://u:p@bus:4222") for _ in range(3)}
        with pytest.raises(ConnectionError, match="the name other was not found"):
            await lookups.resolve("nats://other")
    finally:
        free.set()
    assert found == {("bus", "nats://u:p@127.0.0.2:4222"), ("bus", "nats://u:p@[::1]:4222")}
    assert asked.count("bus") == 2
