"""Finished work is freed at once. The collector counts objects, not bytes, so it may come late."""

import gc
from collections import Counter

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tocsin.console.requests import Request
from tocsin.plan.model.alerting import AlertGroup
from tocsin.sim.scenario import ScenarioOptions, run_scenario
from tocsin.wire import names
from tocsin.wire.manager_pb2 import HistoryQuery


@pytest.fixture
def cycles():
    """Counts, by type, what has been left for the collector since the last count."""

    def count():
        gc.set_debug(gc.DEBUG_SAVEALL)
        gc.collect()
        gc.set_debug(0)
        found = Counter(type(each).__name__ for each in gc.garbage)
        gc.garbage.clear()
        gc.collect()
        return found

    gc.disable()
    yield count
    gc.enable()


@pytest.fixture
def rig():
    groups = {"engine": AlertGroup("engine", "21", people("ann", "bob"))}
    return AlertingRig(alerting_town(groups=groups))


def test_a_reply_is_freed_though_its_waiter_holds_the_request(rig, cycles):
    cycles()
    waiter, query = [], HistoryQuery(book=names.TICKET_BOOK, limit=1)
    request = Request([names.SYSTEM_MANAGER], query, waiter.append)
    rig.call("console-a", rig.console.requests.ask, request)
    rig.run(1)
    assert waiter == [request] and request.answered
    del waiter, request
    assert cycles() == {}


def test_an_ended_alert_is_freed(rig, cycles):
    cycles()
    assert rig.alert() == ""
    rig.pick_up("ann", "1")
    assert rig.alert_order("end") == ""
    rig.run(5)
    assert cycles() == {}


def test_calls_and_incidents_leave_nothing_to_collect(cycles):
    found = []

    def teller(at, who, text, detail):
        if not found or who == "calm":
            found.append(cycles())

    work = run_scenario(0, ScenarioOptions(seconds=20, calls=15, radio=0.4, faults=0), teller).work
    assert min(work["box calls"], work["radio calls"], work["log entries"]) > 50
    assert found[1:] == [{}]
