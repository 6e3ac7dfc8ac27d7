"""Asking the index of incidents and calls, and saying when its answer may lack something."""

import secrets
from collections.abc import Iterable
from functools import partial
from time import monotonic
from typing import Any

from tocsin.console.core.console import Done
from tocsin.console.http import tables
from tocsin.console.http.errors import ApiError, AtOnce, bad_request
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.params import (
    MAX_LIMIT,
    MAX_SEQ,
    DateParams,
    FormatParams,
    WordParams,
)
from tocsin.console.http.validation import field
from tocsin.console.requests import Request
from tocsin.runtime.refusals import read_refusal
from tocsin.wire import names
from tocsin.wire.incident_index import BUSY, is_complete
from tocsin.wire.incident_index_pb2 import IndexProgress, IndexQuery, IndexReport

MAX_SEARCHES, MAX_REPORTS = 12, 2  # One console runs this many at once.
MAX_TYPED_CHARS = 500
SEARCH_SECONDS, REPORT_SECONDS = 30.0, 300.0
STALE = {"Tocsin-Stale": "true"}
INDEX_ERRORS = {
    "429 busy": "Too many searches or reports are running.",
    "503 index_failed": "The index cannot be made or read. The message says why.",
}
PAGING = (
    "If there are more, pass the header `Tocsin-Before` back as `before`. An answer that may lack "
    "something has the header `Tocsin-Stale: true`. If that is because the index is being made, "
    "`Tocsin-Indexed` gives the percentage of it that is made."
)


class PeriodParams(FormatParams, DateParams):
    def question(self, wanted: str) -> IndexQuery:
        if self.end and self.end <= self.start:
            raise bad_request("to must be later than from, since it is left out of the period")
        return IndexQuery(wanted=wanted, from_ms=self.start, to_ms=self.end)

    async def write_found(
        self, name: str, columns: Iterable[str], rows: Iterable[tables.Row], headers: dict[str, str]
    ) -> tables.Written[Any]:
        """A saved file has no headers, so its name says that it may lack something."""
        is_stale = STALE.keys() <= headers.keys()
        response = await self.write(f"{name}-incomplete" if is_stale else name, columns, rows)
        response.headers.update(headers)
        return response


class IndexSearchParams(PeriodParams, WordParams):
    before: int = field("Go on from this `Tocsin-Before`.", 0, ge=1, le=MAX_SEQ)
    limit: int = field("The most to find. The default is 100.", 100, ge=1, le=MAX_LIMIT)

    def search(self, wanted: str, with_callers: bool, **tags: str) -> IndexQuery:
        if len(self.q) > MAX_TYPED_CHARS:
            raise bad_request(f"q may have at most {MAX_TYPED_CHARS} characters")
        query = self.question(wanted)
        query.words, query.with_callers = _sendable(self.q), with_callers
        query.before, query.limit = self.before, self.limit
        query.tags.update({name: _sendable(value) for name, value in tags.items() if value})
        return query


class IndexClient:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        busy = "this console has too many {} running; try again"
        self._searches = AtOnce(MAX_SEARCHES, busy.format("searches"))
        self._reports = AtOnce(MAX_REPORTS, busy.format("reports"))

    async def search(self, query: IndexQuery) -> tuple[list[IndexReport], dict[str, str]]:
        """Gives as many of the index's pages as the limit needs, and the answer's headers."""
        pages: list[IndexReport] = []
        headers: dict[str, str] = {}
        with self._searches:
            while query.limit and (not pages or query.before):
                pages.append(page := await self._ask(query, SEARCH_SECONDS))
                headers = headers or progress_headers(page.progress)
                query.before = page.before
                query.limit -= len(page.incidents) + len(page.calls)
        return pages, headers | ({"Tocsin-Before": str(query.before)} if query.before else {})

    async def report(self, query: IndexQuery) -> IndexReport:
        with self._reports:
            return await self._ask(query, REPORT_SECONDS)

    async def _ask(self, query: IndexQuery, seconds: float) -> IndexReport:
        """It asks for the same job again for as long as `incidents` says that it is working."""
        query.job, give_up = secrets.token_hex(8), monotonic() + seconds
        while monotonic() < give_up:
            request = await self._gateway.finished(partial(self._begin, query))
            report: IndexReport | None = request.reply
            if report is None:
                raise self._gateway.unavailable(request)
            if refused := read_refusal(report.refusal):
                raise ApiError(429 if refused.code == BUSY else 503, refused.code, refused.cause)
            if not report.working:
                return report
        raise ApiError(503, "unavailable", f"the index gave no answer in {seconds:g} s")

    def _begin(self, query: IndexQuery, done: Done) -> None:
        request = Request([names.INCIDENTS], query, done, is_final=lambda reply: not reply.working)
        self._gateway.core.requests.ask(request)


def progress_headers(progress: IndexProgress) -> dict[str, str]:
    if is_complete(progress):
        return {}
    if progress.fault:  # It is not getting any further, and an alarm says why.
        return dict(STALE)
    percent = 100 * progress.indexed // (progress.indexed + progress.missing)
    return STALE | {"Tocsin-Indexed": str(percent)}


def _sendable(text: str) -> str:
    """Bytes in a query that are not UTF-8 cannot go in a message."""
    return text.encode(errors="replace").decode()
