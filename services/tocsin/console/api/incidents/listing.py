"""Listing and searching the incidents."""

from tocsin.console.api.incidents.shapes import IncidentSummaryJson, incident_summary_json
from tocsin.console.core.console import Console
from tocsin.console.http.routing import VIEWER, Routes, route


class IncidentListRoutes(Routes):
    @route("GET /incidents", VIEWER, "List the open incidents, newest first.")
    async def incidents(self) -> list[IncidentSummaryJson]:
        return open_incidents_json(self.core)


def open_incidents_json(core: Console) -> list[IncidentSummaryJson]:
    newest = sorted(core.incidents.items.values(), key=lambda each: -each.opened_ms)
    return [incident_summary_json(core.io.plan, each) for each in newest]
