"""Listing and searching the incidents."""

from collections.abc import Iterable
from typing import Annotated, Any

from tocsin.console.api.incidents.client import NO_INCIDENTS, require_incidents
from tocsin.console.api.incidents.index_client import (
    INDEX_ERRORS,
    PAGING,
    STALE,
    IndexClient,
    IndexSearchParams,
)
from tocsin.console.api.incidents.shapes import IncidentSummaryJson, incident_summary_json
from tocsin.console.api.privacy import SeesCallers
from tocsin.console.core.console import Console
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.schemas import OneOf
from tocsin.console.http.tables import Row, Written
from tocsin.console.http.validation import field
from tocsin.wire import incident_index as index
from tocsin.wire.incident_index_pb2 import IndexQuery
from tocsin.wire.incidents_pb2 import Incident

_COLUMNS = *IncidentSummaryJson.__annotations__, "dispatched", "en_route", "on_scene", "clear"


class IncidentSearchParams(IndexSearchParams):
    state: Annotated[str, OneOf(("", index.OPEN, index.CLOSED))] = field(
        "Find only the open incidents, or the closed. The default is both.",
        "",
        must_be="open or closed",
    )
    type: str = field("Find only incidents of this type.", "", max_length=100)


class IncidentListRoutes(Routes):
    @route(
        "GET /incidents",
        VIEWER,
        "List or search the incidents, newest first by when they were opened. Only a dispatcher's "
        "words find a caller's name or number. With `state=open` and no words, all are listed "
        f"unless there is a `limit`, even while `incidents` is down. {PAGING}",
        errors=NO_INCIDENTS | INDEX_ERRORS,
    )
    async def incidents(
        self, query: IncidentSearchParams, sees_callers: SeesCallers
    ) -> Written[list[IncidentSummaryJson]]:
        require_incidents(self.gateway)
        question = query.search(index.INCIDENTS, sees_callers, type=query.type)
        question.state = query.state
        found: Iterable[Incident]
        if query.state == index.OPEN and not query.q.strip():
            found, headers = self._open(question, query.limit if query.has("limit") else None)
        else:
            pages, headers = await self.gateway.shared(IndexClient).search(question)
            found = (self._as_shown(each) for page in pages for each in page.incidents)
        rows = (incident_summary_json(self.plan, each) for each in found)
        written = map(_flattened, rows) if query.format == "csv" else rows
        return await query.write_found("incidents", _COLUMNS, written, headers)

    def _open(self, query: IndexQuery, most: int | None) -> tuple[list[Incident], dict[str, str]]:
        keys = index.key_range(query.from_ms, query.to_ms, query.before)
        wanted = query.tags.get(index.TYPE)
        found = [
            each
            for each in _newest_open(self.core)
            if index.incident_key(each) in keys and wanted in (None, each.type)
        ]
        headers = dict(STALE if self.core.incidents.stale else {})
        if most and len(found) > most:
            headers["Tocsin-Before"] = str(index.incident_key(found[most - 1]))
        return found[:most], headers

    def _as_shown(self, incident: Incident) -> Incident:
        """Only the console's view says whether a crew is due a check."""
        shown = self.core.incidents.items.get(incident.id)
        return shown if shown and shown.entries == incident.entries else incident


def open_incidents_json(core: Console) -> list[IncidentSummaryJson]:
    return [incident_summary_json(core.io.plan, each) for each in _newest_open(core)]


def _newest_open(core: Console) -> list[Incident]:
    return sorted(core.incidents.items.values(), key=index.incident_key, reverse=True)


def _flattened(incident: IncidentSummaryJson) -> Row:
    """A spreadsheet gets the crews' names, the first of each of their times, and the last clear."""
    runs: list[Any] = incident["crews"]
    firsts = {
        status: min(filter(None, (run[status] for run in runs)), default=None)
        for status in ("dispatched", "en_route", "on_scene")
    }
    clears = [run["clear"] for run in runs]
    clear = max(clears) if clears and all(clears) else None
    crews = list(dict.fromkeys(run["name"] for run in runs))
    return {**incident, **firsts, "clear": clear, "crews": crews}
