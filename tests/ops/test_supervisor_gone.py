"""A killed supervisor's lines close a moment before the kernel kills its children."""

import asyncio
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import pytest

from tests.rigs.rig import town
from tocsin.machines import edge
from tocsin.ops.cluster.agent_line import AgentLine
from tocsin.ops.cluster.loopback import MACHINES
from tocsin.ops.instances import instances
from tocsin.ops.supervisor.reset_line import ResetLine
from tocsin.runtime.shell import Settings, Shell
from tocsin.runtime.storage.store import Stored
from tocsin.wire.machines_pb2 import Assignment, MachineProcess, Processes

# The kernel reports a reset, and not an end, if the dead process had left something unread.
either_way = pytest.mark.parametrize("left_unread", [False, True], ids=["all read", "some unread"])


@pytest.fixture
async def shell(tmp_path):
    """An agent's shell with no buses, whose turns a test takes. Nothing may go wrong in it."""
    plan = replace(town(), machines=tuple(MACHINES[:3]))
    agent = next(each for each in instances(plan) if each.kind == "machine")
    made, errors = Shell(agent.core, agent.context, Settings({}, tmp_path)), []
    made.node.handlers._on_error, made._stopped = errors.append, True
    asyncio.get_running_loop().set_exception_handler(lambda _, context: errors.append(context))
    made.call(made.node.start, Stored())
    yield made
    assert errors == []


async def turns(shell):
    """Whatever is ready to be read is read, several times over."""
    for _ in range(10):
        for listener in shell.after_turn:
            shell.node.guard(listener)
        await asyncio.sleep(0)


@pytest.fixture
async def agent(shell):
    """It has something to tell its supervisor at every turn, once `has_news` is set."""
    agent = SimpleNamespace(heard=[], has_news=False)
    agent.on_processes = agent.heard.append
    agent.take_assignment = lambda: Assignment(known=True) if agent.has_news else None
    with closing(AgentLine()) as agent.line:
        edge._join_supervisor(shell, agent, agent.line.agent_end)
        yield agent
        asyncio.get_running_loop().remove_reader(agent.line.agent_end)


@either_way
@pytest.mark.parametrize("has_news", [False, True], ids=["listening", "telling"])
async def test_an_agent_does_not_take_the_closing_for_a_list_of_no_processes(
    shell, agent, left_unread, has_news
):
    rows, agent.has_news = [MachineProcess(name="console-a")], left_unread
    agent.line.tell(rows, store_ready=True)
    await turns(shell)
    agent.line.supervisor_end.close()
    agent.has_news = has_news
    await turns(shell)
    assert agent.heard == [Processes(processes=rows, store_ready=True)]
    assert not asyncio.get_running_loop().remove_reader(agent.line.agent_end), "it would spin"


async def test_a_list_of_no_processes_is_not_taken_for_the_closing(shell, agent):
    agent.line.tell([], store_ready=False)  # On the line, this is a message of no bytes.
    agent.line.tell([], store_ready=True)
    await turns(shell)
    assert agent.heard == [Processes(), Processes(store_ready=True)]


@either_way
async def test_a_guardog_hears_no_answer_in_the_closing_and_its_next_order_fails(
    shell, left_unread
):
    orders, answers = ["first"] * left_unread, []
    controller = SimpleNamespace(
        take_order=lambda: orders.pop() if orders else "",
        answered=lambda *answer: answers.append(answer),
    )
    with closing(ResetLine("site-controller-1")) as line:
        line.attach(shell, SimpleNamespace(controller=controller))
        await turns(shell)
        line.supervisor_end.close()
        await turns(shell)
        assert not asyncio.get_running_loop().remove_reader(line.guardog_end), "it would spin"
        orders.append("second")
        await turns(shell)
    assert answers == [("second", "the supervisor takes no order: [Errno 32] Broken pipe")]
