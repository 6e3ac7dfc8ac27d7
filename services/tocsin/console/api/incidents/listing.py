"""Listing and searching the incidents."""

from typing import Annotated

from tocsin.console.api.incidents.shapes import IncidentSummaryJson, incident_summary_json
from tocsin.console.core.console import Console
from tocsin.console.http import tables
from tocsin.console.http.params import MAX_LIMIT, MAX_SEQ, DateParams, FormatParams, WordParams
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.schemas import OneOf
from tocsin.console.http.tables import Written
from tocsin.console.http.validation import field


class IncidentSearchParams(FormatParams, DateParams, WordParams):
    state: Annotated[str, OneOf(("open", "closed"))] = field("The default is both.", "")
    type: str = field("Find only incidents of this type.", "", max_length=100)
    before: int = field("Go on from this `Tocsin-Before`.", MAX_SEQ, ge=1, le=MAX_SEQ)
    limit: int = field("The most to find. The default is 100.", 100, ge=1, le=MAX_LIMIT)


class IncidentListRoutes(Routes):
    @route(
        "GET /incidents",
        VIEWER,
        "List or search the incidents, newest first. If there are more, pass the header "
        "`Tocsin-Before` back as `before`. An answer that may lack some has the header "
        "`Tocsin-Stale: true`. If that is because the index is being made, `Tocsin-Indexed` gives "
        "the percentage that is done.",
    )
    async def incidents(self, query: IncidentSearchParams) -> Written[list[IncidentSummaryJson]]:
        return await tables.as_json(open_incidents_json(self.core))


def open_incidents_json(core: Console) -> list[IncidentSummaryJson]:
    newest = sorted(core.incidents.items.values(), key=lambda each: -each.opened_ms)
    return [incident_summary_json(core.io.plan, each) for each in newest]
