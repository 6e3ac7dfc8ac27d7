"""Guardog's reset across a network: the right secret resets, and nothing else does."""

import asyncio
import selectors
import socket
from contextlib import ExitStack, closing

import pytest

from tocsin.ops.errors import UsageError
from tocsin.ops.supervisor.ports import HOST, reserve
from tocsin.ops.supervisor.reset_port import MAX_CALLERS, ResetPort, call

pytestmark = pytest.mark.servers

NAME = "site-controller-1"


class Keeper:
    def __init__(self, stack):
        self.resets, self.held = 0, False
        self.port = reserve(["reset"], 0, stack)["reset"]
        self._selector = stack.enter_context(selectors.DefaultSelector())
        port = ResetPort((HOST, self.port), NAME, "secret", self._reset, self._selector)
        self.listener = stack.enter_context(closing(port))

    def _reset(self):
        if self.held:
            raise UsageError("it is held")
        self.resets += 1

    async def hears(self, name, secret):
        calling = asyncio.create_task(call(HOST, self.port, name, secret))
        while not calling.done():
            for key, _ in self._selector.select(0):
                key.data()
            await asyncio.sleep(0)
        return calling.result()


@pytest.fixture
def keeper():
    with ExitStack() as stack:
        yield Keeper(stack)


async def test_only_the_right_secret_for_the_right_instance_resets(keeper):
    assert "another secret" in await keeper.hears(NAME, "wrong")
    assert "another secret" in await keeper.hears("site-controller-2", "secret")
    assert keeper.resets == 0
    assert (await keeper.hears(NAME, "secret"), keeper.resets) == ("", 1)
    keeper.held = True
    assert await keeper.hears(NAME, "secret") == "it is held"


async def test_silent_callers_do_not_keep_guardog_out(keeper):
    with ExitStack() as stack:
        for _ in range(2 * MAX_CALLERS):
            stack.enter_context(socket.create_connection((HOST, keeper.port)))
        assert (await keeper.hears(NAME, "secret"), keeper.resets) == ("", 1)


async def test_an_absent_supervisor_is_a_failed_reset():
    with ExitStack() as stack:
        port = reserve(["nobody"], 0, stack)["nobody"]
        assert await call(HOST, port, NAME, "secret") == "its supervisor does not answer"
