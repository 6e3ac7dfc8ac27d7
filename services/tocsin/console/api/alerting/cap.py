"""An alert's messages in the Common Alerting Protocol, version 1.2.

The alert is an Alert, each update an Update, and its end a Cancel. Each has its own identifier, and
refers to all that came before it.
"""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from aiohttp import web

from tocsin.console.api.alerting.finding import AlertId, find_alert
from tocsin.console.http.errors import ApiError
from tocsin.console.http.routing import CAP, VIEWER, Routes, route
from tocsin.console.http.validation import Params, field
from tocsin.plan.model.boxes import Box
from tocsin.plan.model.plan import Plan
from tocsin.wire.alerting_pb2 import Alert, AlertUpdate
from tocsin.wire.alerts import DRILL, REAL, TEST
from tocsin.wire.incidents_pb2 import Scene
from tocsin.wire.scenes import what_and_where

NAMESPACE = "urn:oasis:names:tc:emergency:cap:1.2"
MAX_HEADLINE_CHARS = 160
_STATUS = {REAL: "Actual", TEST: "Test", DRILL: "Exercise"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class _CapMessage(NamedTuple):
    identifier: str
    type: str
    sent_ms: int
    text: str
    title: str
    scene: Scene
    stand_down: bool = False


class CapParams(Params):
    message: int = field(
        "The message's number. The alert itself is 1, and the default is the newest.",
        0,
        ge=1,
        lt=2**31,
    )


class CapRoutes(Routes):
    @route(
        "GET /alerts/{id}/cap",
        VIEWER,
        "Get an alert's newest message in version 1.2 of the Common Alerting Protocol. It is an "
        "Alert, an Update or, once the alert has ended, a Cancel.",
        errors={"404 no_such_message": "The alert has not had so many messages."},
        answers=CAP,
    )
    async def cap(self, name: AlertId, query: CapParams) -> web.Response:
        alert, _ = await find_alert(self.gateway, name)
        if query.message > (count := len(_messages(alert))):
            raise ApiError(404, "no_such_message", f"this alert's last message is number {count}")
        listing = self.core.plant.boxes.find(alert.box) if alert.box else None
        document = cap(self.plan, alert, listing.box if listing else None, query.message)
        return web.Response(body=document, content_type=CAP, charset="utf-8")


def cap(plan: Plan, alert: Alert, box: Box | None, number: int = 0) -> bytes:
    """Write the message with this number, or with 0 the newest."""
    *earlier, message = _messages(alert)[: number or None]
    sender = "tocsin." + re.sub(r"\W+", "-", plan.name.lower())
    root = Element("alert", xmlns=NAMESPACE)
    _fill(
        root,
        {
            "identifier": message.identifier,
            "sender": sender,
            "sent": _time(message.sent_ms),
            "status": _STATUS[alert.kind],
            "msgType": message.type,
            "scope": "Private",
            "addresses": " ".join(alert.groups),
            "references": " ".join(f"{sender},{e.identifier},{_time(e.sent_ms)}" for e in earlier),
            "incidents": " ".join(filter(None, (alert.incident, alert.call))),
        },
    )
    info = SubElement(root, "info")
    _fill(info, _info(plan, alert, message))
    if area := _area(message.scene, box):
        _fill(SubElement(info, "area"), area)
    indent(root)
    document: bytes = tostring(root, "utf-8", xml_declaration=True)
    return document


def _messages(alert: Alert) -> list[_CapMessage]:
    made = [_CapMessage(alert.id, "Alert", alert.began_ms, alert.text, alert.title, alert.scene)]
    later = list(alert.updates)
    if alert.ended_ms and not any(each.stand_down for each in later):
        later.append(AlertUpdate(at_ms=alert.ended_ms))
    for number, each in enumerate(later, 2):
        kind = "Update" if each.text and not each.stand_down else "Cancel"
        text = each.text or "The alert has ended, with no stand-down."
        about = each if each.HasField("scene") else made[-1]
        made.append(
            _CapMessage(
                f"{alert.id}.{number}",
                kind,
                each.at_ms,
                text,
                about.title,
                about.scene,
                each.stand_down,
            )
        )
    return made


def _info(plan: Plan, alert: Alert, message: _CapMessage) -> dict[str, str]:
    life = plan.timers.alert_test if alert.kind == TEST else plan.timers.alert_life
    is_over = message.type == "Cancel"
    calls_out = alert.kind == REAL and not is_over
    response = "AllClear" if message.stand_down else "None"
    return {
        "category": "Fire",
        "event": (message.title or "Call-out") if alert.kind == REAL else "Test call-out",
        "responseType": "Execute" if calls_out else response,
        "urgency": "Immediate" if calls_out else "Past" if is_over else "Unknown",
        "severity": "Unknown",
        "certainty": "Unknown",
        "expires": _time(message.sent_ms + (0 if is_over else life * 1000)),
        "senderName": plan.name,
        "headline": f"{alert.group}: {message.text}"[:MAX_HEADLINE_CHARS],
        "description": message.text,
    }


def _area(scene: Scene, box: Box | None) -> dict[str, str]:
    if scene.location:
        place = what_and_where("", scene)
        point = f"{scene.latitude:f},{scene.longitude:f} 0" if scene.HasField("latitude") else ""
    elif box:
        place = box.location or box.id
        point = "" if box.latitude is None else f"{box.latitude:f},{box.longitude:f} 0"
    else:
        return {}
    return {"areaDesc": place, "circle": point}


def _fill(parent: Element, texts: Mapping[str, str]) -> None:
    for name, text in texts.items():
        if text:
            SubElement(parent, name).text = _NOT_XML.sub("\ufffd", text)


def _time(ms: float) -> str:
    """CAP writes UTC with a minus."""
    return f"{datetime.fromtimestamp(ms / 1000, UTC):%Y-%m-%dT%H:%M:%S}-00:00"
