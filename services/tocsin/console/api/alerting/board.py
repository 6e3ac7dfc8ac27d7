"""All that the event stream tells a page about alerting."""

from typing import TypedDict

from tocsin.console.api.alerting.fire_line_shapes import FireLineJson, fire_line_json
from tocsin.console.api.alerting.shapes import AlertSummaryJson, alerts_json
from tocsin.console.api.alerting.stations import StationJson, stations_json
from tocsin.console.core.console import Console


class AlertingBoardJson(TypedDict):
    groups: list[str]
    alerts: list[AlertSummaryJson]
    fire_line: FireLineJson | None
    stations: list[StationJson]


def board_json(core: Console) -> AlertingBoardJson:
    plan = core.io.plan.alerting
    return {
        "groups": list(plan.groups),
        "alerts": alerts_json(core),
        "fire_line": fire_line_json(core) if plan.fire_line else None,
        "stations": stations_json(core),
    }
