"""What Prometheus scrapes, and the labels that rules and dashboards rely on."""

import re
import zlib
from collections.abc import Iterable, Mapping, Sequence

from tocsin.ops.instances import Instance
from tocsin.ops.yaml_text import dump
from tocsin.plan.model.plan import Plan

JOB = "tocsin"
SCRAPE_SECONDS, SEND_SECONDS, LOOKUP_SECONDS = 2, 5, 30
MAX_TOWN_CHARS = 30


def town_label(plan: Plan) -> str:
    """The town's name as a label, a compose project or a namespace can hold it."""
    plain = "-".join(re.findall("[a-z0-9]+", plan.name.lower()))[:MAX_TOWN_CHARS].rstrip("-")
    return plain or f"town-{zlib.crc32(plan.name.encode()):08x}"


def target_labels(instance: Instance) -> dict[str, str]:
    labels = {
        "town": town_label(instance.context.plan),
        "instance": instance.name,
        "kind": instance.kind,
        "place": instance.context.place,
        "site": instance.site,
    }
    return {name: value for name, value in labels.items() if value}


def machine_targets(
    plan: Plan, services: Iterable[Instance], ports: Mapping[str, int]
) -> list[tuple[Instance, str]]:
    """An instance that moves may be on any machine, and has the same port on each."""
    return [
        (each, f"{machine.address}:{ports[each.name]}")
        for each in services
        for machine in plan.machines
        if plan.pinned.get(each.name, machine.name) == machine.name
    ]


def _labels_at(instance: Instance, address: str) -> dict[str, str]:
    """`host` is not called `machine`, which in an agent's metrics is the machine that it hears."""
    host, machines = address.rpartition(":")[0], instance.context.plan.machines
    on_host = next(({"host": each.name} for each in machines if each.address == host), {})
    return target_labels(instance) | on_host


def static_configs(targets: Sequence[tuple[Instance, str]]) -> list[dict[str, object]]:
    """Addresses are fixed, since a discovered target that dies vanishes instead of being down."""
    return [{"targets": [at], "labels": _labels_at(each, at)} for each, at in targets]


def _dns_configs(targets: Sequence[tuple[Instance, str]]) -> dict[str, object]:
    """Prometheus then keeps each host's address, and does not ask for it at every refused scrape.

    A dead node may take half the cluster's DNS with it, just as its services come up elsewhere.
    """
    hosts: dict[str, list[str]] = {}
    places: dict[tuple[str, str], list[str]] = {}
    for each, at in targets:
        host, _, port = at.rpartition(":")
        hosts.setdefault(port, []).append(host)
        for label in _labels_at(each, at).items():
            places.setdefault(label, []).append(f"{host};.*:{port}")
    asked = {"type": "A", "refresh_interval": f"{LOOKUP_SECONDS}s"}
    found = {"source_labels": ["__meta_dns_name", "__address__"]}
    return {
        "dns_sd_configs": [{"names": n, "port": int(port), **asked} for port, n in hosts.items()],
        "relabel_configs": [
            {"target_label": name, "replacement": value, **found, "regex": "|".join(patterns)}
            for (name, value), patterns in places.items()
        ],
    }


def prometheus_config(
    targets: Sequence[tuple[Instance, str]],
    rules_file: str,
    *alertmanagers: str,
    keep_addresses: bool = False,
) -> str:
    interval = f"{SCRAPE_SECONDS}s"
    config: dict[str, object] = {
        "global": {"scrape_interval": interval, "evaluation_interval": interval},
        "rule_files": [rules_file],
    }
    if alertmanagers:
        sending: dict[str, object] = {"static_configs": [{"targets": alertmanagers}]}
        if len(alertmanagers) > 1:  # Each batch of alerts waits for all of them, even a dead one.
            sending["timeout"] = f"{SEND_SECONDS}s"
        config["alerting"] = {"alertmanagers": [sending]}
    found = _dns_configs(targets) if keep_addresses else {"static_configs": static_configs(targets)}
    config["scrape_configs"] = [{"job_name": JOB, **found}]
    return dump(config, comment="Written by Tocsin from the plan.")
