"""How the API words an answer from an index that is behind."""

import asyncio
import json
from types import SimpleNamespace

import pytest

from tests.rigs.index_rig import NOON, finished
from tests.rigs.rig import town
from tocsin.console.api.incidents.index_client import IndexClient, PeriodParams
from tocsin.console.api.incidents.listing import IncidentListRoutes, IncidentSearchParams
from tocsin.console.api.incidents.reports import ResponseTimeRoutes
from tocsin.incidents.index import indexer


@pytest.fixture
def gateway(rig, monkeypatch):
    """The routes ask a real index, which takes in a twentieth of the journal at each question."""
    monkeypatch.setattr(indexer, "STEP_ENTRIES", 5)
    monkeypatch.setattr(indexer, "MAX_AWAITED_ENTRIES", 10)
    for _ in range(100):
        rig.open()
        rig.call(NOON, NOON + 1000)
    rig.commit()

    async def ask(_, query, seconds):
        return finished(rig.indexer.answer(query))

    monkeypatch.setattr(IndexClient, "_ask", ask)
    core = SimpleNamespace(io=SimpleNamespace(roster=["incidents"]))
    core.incidents = SimpleNamespace(items={})
    return SimpleNamespace(core=core, plan=town(), shared=lambda kind: kind(None))


def test_a_list_has_the_headers_and_its_file_has_the_name(gateway):
    query = IncidentSearchParams(format="csv")
    headers = asyncio.run(IncidentListRoutes(gateway).incidents(query, True)).headers
    assert (headers["Tocsin-Stale"], headers["Tocsin-Indexed"]) == ("true", "5")
    assert 'filename="incidents-incomplete.csv"' in headers["Content-Disposition"]


def test_an_index_that_is_stuck_claims_no_progress(gateway, monkeypatch):
    monkeypatch.setattr(indexer, "SPARE_BYTES", 10**18)
    answer = asyncio.run(IncidentListRoutes(gateway).incidents(IncidentSearchParams(), True))
    assert answer.headers["Tocsin-Stale"] == "true" and "Tocsin-Indexed" not in answer.headers


def test_no_goal_is_met_until_the_report_is_complete(gateway):
    answers = []
    while not answers or "Tocsin-Stale" in answers[-1].headers:
        answers.append(asyncio.run(ResponseTimeRoutes(gateway).response_times(PeriodParams())))
    *partial, whole = (json.loads(each.text)[0] for each in answers)
    assert {(each["complete"], each["met"]) for each in partial} == {(False, None)}
    assert (whole["complete"], whole["met"], whole["count"]) == (True, True, 100)
