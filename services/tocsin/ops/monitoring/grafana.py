"""The dashboards as Grafana's JSON, and the files that provision them."""

import json
from collections.abc import Iterator, Sequence
from string import ascii_uppercase

from tocsin.ops.monitoring.panels import DASHBOARDS, DashboardPanel
from tocsin.ops.monitoring.targets import JOB, SCRAPE_SECONDS
from tocsin.ops.yaml_text import dump

COLUMNS = 24
HEIGHTS = {"stat": 4, "timeseries": 8, "state-timeline": 5}
# These have a row for each series.
TALL = {"Services": 16, "Buses, and services by kind": 12, "Channels": 8}
SOURCE = {"type": "prometheus", "uid": "${source}"}  # A variable lets any Grafana load it.
VARIABLES = {
    "town": f'label_values(up{{job="{JOB}"}}, town)',
    "site": f'label_values(up{{job="{JOB}", town="$town"}}, site)',
}
OPTIONS: dict[str, dict[str, object]] = {
    "stat": {"reduceOptions": {"calcs": ["last"]}, "colorMode": "background", "graphMode": "none"},
    "timeseries": {"legend": {"displayMode": "list"}, "tooltip": {"mode": "multi"}},
    "state-timeline": {"mergeValues": True, "showValue": "auto", "legend": {"showLegend": False}},
}


def dashboards() -> dict[str, str]:
    """Each dashboard's JSON, by file name."""
    return {
        f"{name}.json": json.dumps(_dashboard(name, title, panels), indent=1) + "\n"
        for name, (title, panels) in DASHBOARDS.items()
    }


def data_source(prometheus_url: str) -> str:
    source = {
        "name": "Tocsin",
        "uid": JOB,
        "type": "prometheus",
        "access": "proxy",
        "url": prometheus_url,
        "isDefault": True,
        "jsonData": {"timeInterval": f"{SCRAPE_SECONDS}s"},
    }
    return dump({"apiVersion": 1, "datasources": [source]})


def provider(dashboards_dir: str) -> str:
    found = {"name": JOB, "folder": "Tocsin", "options": {"path": dashboards_dir}}
    return dump({"apiVersion": 1, "providers": [found]})


def _dashboard(name: str, title: str, panels: Sequence[DashboardPanel]) -> dict[str, object]:
    used = " ".join(query for panel in panels for query in panel.queries.values())
    variables: list[dict[str, object]] = [
        {"name": "source", "label": "Source", "type": "datasource", "query": "prometheus"}
    ]
    variables += (
        {
            "name": variable,
            "label": variable.title(),
            "type": "query",
            "datasource": SOURCE,
            "query": query,
            "refresh": 2,  # It refreshes whenever the time range changes.
            "sort": 3,  # It sorts as numbers.
        }
        for variable, query in VARIABLES.items()
        if f"${variable}" in used
    )
    return {
        "uid": f"{JOB}-{name}",
        "title": f"Tocsin: {title}",
        "tags": [JOB],
        "schemaVersion": 39,
        "time": {"from": "now-15m", "to": "now"},
        "refresh": "5s",
        "graphTooltip": 1,
        "links": [{"type": "dashboards", "tags": [JOB], "includeVars": True, "keepTime": True}],
        "templating": {"list": variables},
        "panels": list(_laid_out(panels)),
    }


def _laid_out(panels: Sequence[DashboardPanel]) -> Iterator[dict[str, object]]:
    x = y = row_height = 0
    for number, panel in enumerate(panels, 1):
        if x + panel.width > COLUMNS:
            x, y, row_height = 0, y + row_height, 0
        height = TALL.get(panel.title, HEIGHTS[panel.form])
        place = {"x": x, "y": y, "w": panel.width, "h": height}
        yield {"id": number, "gridPos": place, **_panel(panel)}
        x, row_height = x + panel.width, max(row_height, height)


def _panel(panel: DashboardPanel) -> dict[str, object]:
    defaults: dict[str, object] = {"unit": panel.unit}
    if panel.form == "timeseries":
        defaults |= {"min": 0, "custom": {"fillOpacity": 10}}
    else:
        steps = [{"value": value, "color": colour} for value, colour in panel.steps]
        defaults |= {
            "color": {"mode": "thresholds"},
            "thresholds": {"mode": "absolute", "steps": steps},
        }
    if panel.form == "stat":  # Otherwise a share of no calls would take the colour of failure.
        nothing = {"match": "null+nan", "result": {"text": "none", "color": "transparent"}}
        defaults["mappings"] = [{"type": "special", "options": nothing}]
    if panel.words:
        # A timeline labels a threshold by its range, so its colours go with the words instead.
        words = {
            str(value): {"text": word, "color": panel.steps[value][1]}
            for value, word in enumerate(panel.words)
        }
        defaults |= {"color": {"mode": "fixed"}, "mappings": [{"type": "value", "options": words}]}
    now = panel.form == "stat"
    return {
        "title": panel.title,
        "type": panel.form,
        "datasource": SOURCE,
        "targets": [
            {"refId": name, "expr": query, "legendFormat": legend, "instant": now, "range": not now}
            for name, (legend, query) in zip(ascii_uppercase, panel.queries.items(), strict=False)
        ],
        "fieldConfig": {"defaults": defaults, "overrides": []},
        "options": OPTIONS[panel.form],
    }
