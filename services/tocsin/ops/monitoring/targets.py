"""What Prometheus scrapes, and the labels that rules and dashboards rely on."""

import re
import zlib
from collections.abc import Sequence

from tocsin.ops.instances import Instance
from tocsin.ops.yaml_text import dump
from tocsin.plan.model.plan import Plan

JOB = "tocsin"
SCRAPE_SECONDS = 2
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


def static_configs(targets: Sequence[tuple[Instance, str]]) -> list[dict[str, object]]:
    """Addresses are fixed, since a discovered target that dies vanishes instead of being down."""
    return [{"targets": [address], "labels": target_labels(each)} for each, address in targets]


def prometheus_config(
    targets: Sequence[tuple[Instance, str]], rules_file: str, alertmanager: str | None = None
) -> str:
    interval = f"{SCRAPE_SECONDS}s"
    config: dict[str, object] = {
        "global": {"scrape_interval": interval, "evaluation_interval": interval},
        "rule_files": [rules_file],
    }
    if alertmanager:
        config["alerting"] = {"alertmanagers": [{"static_configs": [{"targets": [alertmanager]}]}]}
    config["scrape_configs"] = [{"job_name": JOB, "static_configs": static_configs(targets)}]
    return dump(config, comment="Written by Tocsin from the plan.")
