"""Filling in what an alert is about and where, from an incident, a call or the request itself.

Members read all of it, so none of it may name a caller. Nothing here waits for the map.
"""

import asyncio
from typing import Self

from pydantic import model_validator

from tocsin.console.api.alerting.orders import A_TEXT, Text
from tocsin.console.api.calls.keys import no_such_call
from tocsin.console.api.calls.shapes import whereabouts
from tocsin.console.api.fields import MAX_KEY_CHARS, id_of_key
from tocsin.console.api.incidents.bodies import PlaceBody, TypeName
from tocsin.console.api.incidents.client import fetch, no_such_incident
from tocsin.console.api.map.places import fill_address
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.validation import field
from tocsin.plan.model.incidents import UNKNOWN_TYPE
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import MAX_TEXT_CHARS, present_scene
from tocsin.wire.incidents_pb2 import Incident, Scene
from tocsin.wire.scenes import what_and_where

CLOSED_INCIDENT_SECONDS = 1.0  # An alert that has its own text waits only this long to find one.


class WhatAndWhereBody(PlaceBody):
    """A page may know better than `incidents`, which has yet to store what was just typed."""

    type: TypeName = field("The incident's type. The default is the one that is stored.", "")

    @model_validator(mode="after")
    def _names_the_place(self) -> Self:
        if not self.location and (self.address or self.latitude is not None):
            raise ValueError("give a location with the address or the point")
        return self


class AlertSubjectBody(WhatAndWhereBody):
    text: Text = field(
        "What to tell them. The default is the type, the location and its address. Any of those "
        "that the text lacks are sent before it, as the alert's `heading`.",
        "",
        must_be=A_TEXT,
    )
    verbatim: bool = field("Whether to send `text` as it is, with no heading.", False)
    call: str = field(
        "A live call's id. The alert is for where its caller or its box is.",
        "",
        must_be="a call's id",
    )
    incident: str = field(
        "An incident's id. Its log gets the alert, which has its type and location. An alert for "
        "an open incident never waits for `incidents`.",
        "",
        must_be="an incident's id",
    )
    incident_key: str = field(
        "In place of `incident`, the `Idempotency-Key` of a `POST /incidents` that is not yet "
        "answered. Link the alert to that incident once it is stored.",
        "",
        min_length=1,
        max_length=MAX_KEY_CHARS,
    )

    @model_validator(mode="after")
    def _has_one_incident(self) -> Self:
        if self.has("incident") and self.has("incident_key"):
            raise ValueError("give incident or incident_key, but not both")
        return self


async def fill_alert(gateway: Gateway, alert: pb.Alert, body: AlertSubjectBody) -> None:
    """The request's own location comes before its incident's, and that before its call's."""
    begun = gateway.core.alerting.alerts.items.get(alert.id)
    incident = await _find_incident(gateway, body, begun) if body.has("incident") else None
    alert.incident = id_of_key(body.incident_key) if body.incident_key else body.incident
    if body.has("call"):
        _fill_from_call(gateway, alert, body.call, begun)
    if incident:
        alert.title, alert.box = _title(gateway, incident.type), incident.scene.box or alert.box
        alert.scene.CopyFrom(incident.scene)
    alert.title = _title(gateway, body.type) if body.type else alert.title
    if body.location:
        alert.scene.CopyFrom(_stated_scene(body, alert.scene))
        alert.box = alert.scene.box
    fill_address(gateway, alert.scene)
    if body.text.strip():
        alert.text = body.text
        alert.heading = "" if body.verbatim else what_and_where(alert.title, alert.scene, body.text)
    elif begun and (body.has("incident") or body.has("call") or body.location):
        alert.text = begun.text  # This is a repeat, and the incident or the map may have changed.
    elif alert.scene.location:
        alert.text = what_and_where(alert.title, alert.scene)[:MAX_TEXT_CHARS]
    else:
        raise bad_request("give text, or a call, an incident or a location that will be the text")


def fill_update(
    gateway: Gateway, name: str, update: pb.AlertUpdate, body: WhatAndWhereBody
) -> None:
    """Gives an update the present type and scene, if anything says what they are."""
    alert = gateway.core.alerting.alerts.items.get(name) or pb.Alert(id=name)
    title, scene = present_scene(alert)
    if incident := _open_incident_of(gateway, alert):
        title, scene = _title(gateway, incident.type), incident.scene
    scene = _stated_scene(body, scene) if body.location else scene
    if scene.location and (incident or body.location or body.type):
        update.title = _title(gateway, body.type) if body.type else title
        update.scene.CopyFrom(scene)
        fill_address(gateway, update.scene)


def _title(gateway: Gateway, type_name: str) -> str:
    return "" if type_name == UNKNOWN_TYPE else gateway.plan.type_title(type_name)


def _stated_scene(body: PlaceBody, known: Scene) -> Scene:
    """A request cannot name a box, so the known one stays while the point is the same."""
    scene = body.scene()
    is_same = (scene.latitude, scene.longitude) == (known.latitude, known.longitude)
    if is_same and (scene.HasField("latitude") or scene.location == known.location):
        scene.box = known.box
        if not scene.address:
            scene.address, scene.address_is_nearest = known.address, known.address_is_nearest
    return scene


async def _find_incident(
    gateway: Gateway, body: AlertSubjectBody, begun: pb.Alert | None
) -> Incident | None:
    view, name = gateway.core.incidents, body.incident
    if not names.VALID.fullmatch(name) or names.INCIDENTS not in gateway.core.io.roster:
        raise no_such_incident()
    has_words = bool(body.text.strip() or begun)
    if name in view.items or body.location or (has_words and view.stale):
        return view.items.get(name)
    try:
        async with asyncio.timeout(CLOSED_INCIDENT_SECONDS if has_words else None):
            return (await fetch(gateway, name, after=2**31)).incident
    except TimeoutError:
        return None  # Nobody can say that there is no such incident, and the crew must not wait.
    except ApiError as error:
        if has_words and error.status >= 500:
            return None
        raise


def _fill_from_call(gateway: Gateway, alert: pb.Alert, call: str, begun: pb.Alert | None) -> None:
    if line := gateway.core.calls.get(call):
        *_, scene = whereabouts(gateway.core, line.box, line.call)
        alert.call = call
        alert.box = scene.box if line.call.HasField("caller_location") else line.box
        alert.scene.CopyFrom(scene)
    elif not begun:  # Otherwise the client has repeated its request after the call was released.
        raise no_such_call()


def _open_incident_of(gateway: Gateway, alert: pb.Alert) -> Incident | None:
    """The alert may have been linked or merged since. A stale view may be older than the alert."""
    view = gateway.core.incidents
    if view.stale:
        return None
    linked = (each for each in view.items.values() if alert.id in each.alerts)
    return view.items.get(alert.incident) or next(linked, None)
