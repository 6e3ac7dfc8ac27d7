"""Searching the calls that have ended."""

from tocsin.console.api.incidents.calls import CallRecordJson, call_record_json
from tocsin.console.api.incidents.client import NO_INCIDENTS, require_incidents
from tocsin.console.api.incidents.index_client import (
    INDEX_ERRORS,
    PAGING,
    IndexClient,
    IndexSearchParams,
)
from tocsin.console.api.privacy import SeesCallers
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.tables import Written
from tocsin.console.http.validation import field
from tocsin.wire import incident_index as index


class CallSearchParams(IndexSearchParams):
    position: str = field("Find only calls that this position had.", "", max_length=100)
    dispatcher: str = field("Find only calls that this user had.", "", max_length=100)


class CallHistoryRoutes(Routes):
    @route(
        "GET /calls/history",
        VIEWER,
        "List or search the calls that have ended, in an incident or not, newest first by when "
        f"they were lifted. Only a dispatcher's words find a caller's name or number. {PAGING}",
        errors=NO_INCIDENTS | INDEX_ERRORS,
    )
    async def history(
        self, query: CallSearchParams, sees_callers: SeesCallers
    ) -> Written[list[CallRecordJson]]:
        require_incidents(self.gateway)
        tags = {index.POSITION: query.position, index.DISPATCHER: query.dispatcher}
        question = query.search(index.CALLS, sees_callers, **tags)
        pages, headers = await self.gateway.shared(IndexClient).search(question)
        rows = (call_record_json(self.core, c, sees_callers) for page in pages for c in page.calls)
        return await query.write_found("calls", CallRecordJson.__annotations__, rows, headers)
