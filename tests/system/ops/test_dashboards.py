"""`up --prometheus` on the example town, and every panel's query after a drill."""

import json
import os
import subprocess
import time

import pytest

from tests.needs import program
from tests.system.peers.watching import ask, assert_rules_are_sound, empty_panels, firing
from tests.system.towns.testville import STEADY, CheckedTown, small_town
from tests.system.towns.town import fetch, until

NOT_SCRAPED = "bus", "prometheus"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    program("prometheus", "prometheus")
    with CheckedTown(tmp_path_factory.mktemp("watched"), options=["--prometheus"]) as town:
        until(lambda: town.status()["prometheus"]["up"], "Prometheus")
        town.prometheus = town.status()["prometheus"]["url"]
        until(lambda: fetch(f"{town.prometheus}/-/ready")[0] == 200, "Prometheus to be ready")
        services = [each for each in town.status().values() if each["kind"] not in NOT_SCRAPED]
        scraped = f"count(tocsin_bus_up{{bus='primary'}}) >= {len(services)}"
        until(lambda: ask(town.prometheus, "query", query=scraped)["result"], "every scrape")
        yield town


def test_every_panel_has_data_during_a_drill_and_its_alert_fires_and_clears(town):
    began, url = time.time(), town.prometheus
    assert url in town.output.read_text()
    assert any("Alerts firing" in panel for panel in empty_panels(url, began))  # it can fail
    report = json.loads(town.cli("drill", "--json", "--prometheus", url, "--fault=freeze:tu-1"))
    alert = report["faults"][0]["alert"]
    assert alert["name"] == "TuDown" and alert["fired_seconds"] and alert["cleared_seconds"]
    assert empty_panels(url, began) == []
    assert_rules_are_sound(url)
    until(lambda: not firing(url), "every alert to clear")


def test_metrics_follow_the_conventions_and_their_labels_are_bounded(town):
    promtool = program("promtool", "prometheus")
    call = town.ring(town.get("/boxes")[0]["id"])
    one_of_each = {each["kind"]: each["url"] for each in town.status().values()}
    for kind, url in one_of_each.items():
        if kind not in NOT_SCRAPED:
            text = fetch(f"{url}/metrics")[1]
            lint = subprocess.run(
                [promtool, "check", "metrics"], input=text, text=True, capture_output=True
            )
            assert lint.returncode == 0, f"{kind}: {lint.stderr}"
            assert call not in text and text.count("\ntocsin_") < 200
    town.finish(call)


def test_a_killed_prometheus_is_restarted_with_its_history(town):
    def oldest():
        found = ask(town.prometheus, "query", query='up{instance="field"}[1h]')["result"]
        return found[0]["values"][0]

    before = until(oldest)
    town.cli("kill", "prometheus")
    town.cli("revive", "prometheus")
    until(lambda: fetch(f"{town.prometheus}/-/ready")[0] == 200, "Prometheus to be ready")
    assert oldest() == before


def test_a_town_runs_without_a_prometheus_that_is_missing(tmp_path):
    env = os.environ | {"PATH": str(tmp_path)}
    with small_town(tmp_path, STEADY, options=["--prometheus"], env=env) as town:
        assert "Prometheus is not installed" in town.output.read_text()
        assert "prometheus" not in town.status()
