"""Opening an incident, reading it, and adding to its log."""

from tocsin.console.api.alerting.finding import no_such_alert
from tocsin.console.api.incidents import bodies
from tocsin.console.api.incidents.calls import NO_CALL, find_call, scene_of_call
from tocsin.console.api.incidents.client import (
    IncidentId,
    NewChange,
    fetch,
    no_such_incident,
)
from tocsin.console.api.incidents.shapes import IncidentJson, incident_json
from tocsin.console.api.map.places import fill_address
from tocsin.console.api.privacy import SeesCallers
from tocsin.console.http.errors import bad_request
from tocsin.console.http.routing import DISPATCHER, VIEWER, Routes, route
from tocsin.console.http.validation import Params, field
from tocsin.wire import incidents as kinds
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Alert, AlertQuery
from tocsin.wire.incidents_pb2 import IncidentEntry, Informant, Scene

_MERGED = {"409 merged": "The incident has been merged into another."}


class LogParams(Params):
    after: int = field("Give only the log's entries after this `seq`.", 0, ge=0, lt=2**31)


class IncidentRoutes(Routes):
    @route(
        "POST /incidents",
        DISPATCHER,
        "Open an incident. Requests that have the same `Idempotency-Key` header make one. So it is "
        "with each route that adds to a log: it answers with the incident, once that is stored.",
        errors=NO_CALL,
    )
    async def open(self, body: bodies.OpeningBody, change: NewChange) -> IncidentJson:
        entry = IncidentEntry(kind=kinds.OPENED, type=body.type, at_ms=body.at, scene=body.scene())
        if body.has("call"):
            call = await find_call(self.gateway, body.call)
            entry.call = call.id
            if not body.location:
                entry.scene.CopyFrom(scene_of_call(self.core, call))
                entry.scene.MergeFrom(body.scene())
        if not entry.scene.location:
            raise bad_request("give a location, or a call whose location it will be")
        fill_address(self.gateway, entry.scene)
        return await change.enter(change.id, entry, body)

    @route("GET /incidents/{id}", VIEWER, "Get an incident, open or closed, with its log.")
    async def get(self, name: IncidentId, query: LogParams, sees: SeesCallers) -> IncidentJson:
        return incident_json(self.plan, await fetch(self.gateway, name, query.after), sees)

    @route(
        "POST /incidents/{id}/notes",
        DISPATCHER,
        "Add a note, even to a closed incident. One for a merged incident goes to the survivor.",
    )
    async def note(
        self, body: bodies.NoteBody, name: IncidentId, change: NewChange
    ) -> IncidentJson:
        entry = IncidentEntry(kind=kinds.NOTE, text=body.text, at_ms=body.at)
        return await change.enter(name, entry, body)

    @route("POST /incidents/{id}/type", DISPATCHER, "Change an incident's type.")
    async def type(
        self, body: bodies.TypeBody, name: IncidentId, change: NewChange
    ) -> IncidentJson:
        entry = IncidentEntry(kind=kinds.TYPE, type=body.type, at_ms=body.at)
        return await change.enter(name, entry, body)

    @route(
        "POST /incidents/{id}/location",
        DISPATCHER,
        "Move an incident. Its location, address and point are all replaced.",
    )
    async def location(
        self, body: bodies.SceneBody, name: IncidentId, change: NewChange
    ) -> IncidentJson:
        if not body.location:
            raise bad_request("location must not be blank")
        entry = IncidentEntry(kind=kinds.LOCATION, scene=body.scene(), at_ms=body.at)
        fill_address(self.gateway, entry.scene)
        return await change.enter(name, entry, body)

    @route(
        "POST /incidents/{id}/caller",
        DISPATCHER,
        "Enter the caller's name, number or both. A viewer sees neither.",
    )
    async def caller(
        self, body: bodies.InformantBody, name: IncidentId, change: NewChange
    ) -> IncidentJson:
        if not (body.name or body.number):
            raise bad_request("give the caller's name, or number, or both")
        informant = Informant(name=body.name, number=body.number)
        entry = IncidentEntry(kind=kinds.CALLER, informant=informant, at_ms=body.at)
        return await change.enter(name, entry, body)

    @route(
        "POST /incidents/{id}/calls",
        DISPATCHER,
        "Link a call, live or ended. The log gets its steps, and any alert that was made from it.",
        errors=NO_CALL,
    )
    async def link_call(
        self, body: bodies.CallLinkBody, name: IncidentId, change: NewChange
    ) -> IncidentJson:
        call = await find_call(self.gateway, body.call)
        where = Scene(location=scene_of_call(self.core, call).location)
        entry = IncidentEntry(kind=kinds.CALL, call=call.id, scene=where, at_ms=body.at)
        return await change.enter(name, entry, body)

    @route(
        "POST /incidents/{id}/alerts",
        DISPATCHER,
        "Link an alert that was begun without `incident`, live or ended. This alerts nobody.",
        errors={"404 no_such_alert": "There is no such alert."},
    )
    async def link_alert(
        self, body: bodies.AlertLinkBody, name: IncidentId, change: NewChange
    ) -> IncidentJson:
        alert = await self._find_alert(body.alert)
        entry = IncidentEntry(kind=kinds.ALERT, alert=alert.id, group=alert.group, at_ms=body.at)
        return await change.enter(name, entry, body)

    @route(
        "POST /incidents/{id}/log/{seq}/strike",
        DISPATCHER,
        "Strike out a wrong entry. It stays readable, and no longer counts: so a call is unlinked, "
        "or a crew's time withdrawn.",
        errors=_MERGED
        | {
            "404 no_such_entry": "The log has no such entry.",
            "409 closed": "The entry clears a crew, and the incident is closed.",
            "409 cannot_strike": "The entry opens, closes, merges or strikes out.",
        },
    )
    async def strike(
        self, body: bodies.StrikeOutBody, name: IncidentId, seq: str, change: NewChange
    ) -> IncidentJson:
        number = int(seq) if seq.isascii() and seq.isdigit() and len(seq) < 10 else 0
        entry = IncidentEntry(kind=kinds.STRUCK, strikes=number, reason=body.reason)
        return await change.enter(name, entry, body)

    @route(
        "POST /incidents/{id}/close",
        DISPATCHER,
        "Close an incident, which clears its crews. Its calls and alerts go on until they are "
        "ended, and its log goes on following them.",
        errors=_MERGED | {"409 closed": "It is closed already, with another outcome."},
    )
    async def close(
        self, body: bodies.ClosingBody, name: IncidentId, change: NewChange
    ) -> IncidentJson:
        entry = IncidentEntry(kind=kinds.CLOSED, outcome=body.outcome, at_ms=body.at)
        return await change.enter(name, entry, body)

    @route("POST /incidents/{id}/reopen", DISPATCHER, "Reopen a closed incident.", errors=_MERGED)
    async def reopen(
        self, body: bodies.EntryBody, name: IncidentId, change: NewChange
    ) -> IncidentJson:
        return await change.enter(name, IncidentEntry(kind=kinds.REOPENED, at_ms=body.at), body)

    @route(
        "POST /incidents/{id}/merge",
        DISPATCHER,
        "Merge an incident into another, which gets its notes, calls, alerts and crews. This "
        "closes it, and cannot be undone.",
        errors=_MERGED
        | {
            "409 same_incident": "They are one incident.",
            "409 closed": "It is open, and the other is closed.",
        },
    )
    async def merge(
        self, body: bodies.MergeBody, name: IncidentId, change: NewChange
    ) -> IncidentJson:
        if not names.VALID.fullmatch(body.into):
            raise no_such_incident()
        return await change.enter(
            name, IncidentEntry(kind=kinds.MERGED_INTO, other=body.into), body
        )

    async def _find_alert(self, name: str) -> Alert:
        alert = self.core.alerting.alerts.items.get(name)
        if not alert and names.VALID.fullmatch(name) and names.ALERTING in self.core.io.roster:
            alert = (await self.gateway.ask([names.ALERTING], AlertQuery(id=name))).alert
        if not (alert and alert.id):
            raise no_such_alert()
        return alert
