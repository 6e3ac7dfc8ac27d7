"""Health, metrics and logs."""

import json
from collections import Counter
from datetime import datetime

from prometheus_client.parser import text_string_to_metric_families

from tests.system.towns.testville import NORTH
from tests.system.towns.town import fetch, until

REGISTERS = (
    "peg_count_fire",
    "peg_count_police",
    "fire_trunk_overflow",
    "police_trunk_overflow",
    "overflow",
    "peg_count_trouble",
    "master_time_out",
    "peg_count_controller",
    "second_trial_failures",
)


def services(town):
    return {name: each["url"] for name, each in town.status().items() if each["kind"] != "bus"}


def registers(town):
    """Of both controllers together, since either may be active at any moment."""
    total = Counter()
    for copy in "ab":
        samples = town.metrics(f"controller-north-{copy}")
        total.update({name: samples[f"tocsin_register_{name}_total"] for name in REGISTERS})
    return total


def test_every_service_reports_health_and_metrics(steady):
    steady.carry("1001")
    for name, url in services(steady).items():
        assert fetch(f"{url}/healthz")[0] == 200
        until(lambda url=url: fetch(f"{url}/readyz")[0] == 200, f"{name} to be ready")
        status, text = fetch(f"{url}/metrics")
        families = {family.name: family for family in text_string_to_metric_families(text)}
        assert status == 200 and {"tocsin_bus_up", "process_cpu_seconds"} <= set(families)
        assert families["tocsin_errors"].samples[0].value == 0
        assert all(family.documentation for family in families.values())
        assert steady.token not in text


def test_the_traffic_registers_score(steady):
    # A takeover in mid-call can lose a score, so the scene is repeated if need be.
    def overload():
        for box in NORTH[:4]:
            steady.ring(box)
        steady.lift("1010", police=True)
        steady.reset()
        return {*REGISTERS[:5], "peg_count_controller"} <= set(registers(steady) - before)

    before = registers(steady)
    until(overload, "the traffic registers")


def test_a_service_with_no_bus_is_alive_but_not_ready(brisk):
    call = brisk.ring("1001")
    urls = services(brisk).values()
    brisk.strike("kill", "bus-primary", "bus-backup")
    for url in urls:
        until(lambda url=url: fetch(f"{url}/readyz")[0] == 503, f"{url} to be unready")
        assert fetch(f"{url}/healthz")[0] == 200
    assert brisk.wait_for(call, stale=True)["state"] == "ringing"
    assert brisk.key(call, "answer")[0] == 503
    brisk.cli("revive", "bus-backup")
    brisk.finish(call)
    brisk.assert_ticketed(call)


def test_logs_are_json_with_the_call_id_and_no_secret(steady):
    call = steady.carry("1002")
    steady.raw("GET", f"/calls?token={steady.token}", None, {"Authorization": steady.token})
    told = set()
    for name in services(steady):
        for line in (steady.data / "logs" / f"{name}.log").read_text().splitlines():
            entry = json.loads(line)
            assert entry["instance"] == name and entry["level"] and entry["msg"]
            assert datetime.fromisoformat(entry["at"]).tzinfo
            if entry.get("call") == call:
                told.add(name)
    assert {"line-group-north", "printer-fire"} <= told
    secrets = json.loads((steady.data / "secrets.json").read_text())
    for log in (steady.output, *steady.data.glob("logs/*")):
        assert secrets["token"] not in log.read_text()
        assert secrets["bus_token"] not in log.read_text()
