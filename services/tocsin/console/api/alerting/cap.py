"""An alert in the Common Alerting Protocol, version 1.2."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from tocsin.plan.model.boxes import Box
from tocsin.plan.model.plan import Plan
from tocsin.wire.alerting_pb2 import Alert
from tocsin.wire.alerts import DRILL, REAL, TEST

NAMESPACE = "urn:oasis:names:tc:emergency:cap:1.2"
_STATUS = {REAL: "Actual", TEST: "Test", DRILL: "Exercise"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def cap(plan: Plan, alert: Alert, box: Box | None) -> bytes:
    life = plan.timers.alert_test if alert.kind == TEST else plan.timers.alert_life
    root = Element("alert", xmlns=NAMESPACE)
    _fill(
        root,
        {
            "identifier": alert.id,
            "sender": "tocsin." + re.sub(r"\W+", "-", plan.name.lower()),
            "sent": _time(alert.began_ms),
            "status": _STATUS[alert.kind],
            "msgType": "Alert",
            "scope": "Private",
            "addresses": " ".join(alert.groups),
            "incidents": alert.call,
        },
    )
    info = SubElement(root, "info")
    _fill(
        info,
        {
            "category": "Fire",
            "event": "Call-out" if alert.kind == REAL else "Test call-out",
            "responseType": "Execute" if alert.kind == REAL else "None",
            "urgency": "Immediate" if alert.kind == REAL else "Unknown",
            "severity": "Unknown",
            "certainty": "Unknown",
            "expires": _time(alert.ended_ms or alert.began_ms + life * 1000),
            "senderName": plan.name,
            "headline": f"{alert.group}: {alert.text}"[:160],
            "description": alert.text,
        },
    )
    if box:
        point = "" if box.latitude is None else f"{box.latitude:f},{box.longitude:f} 0"
        _fill(SubElement(info, "area"), {"areaDesc": box.location or box.id, "circle": point})
    indent(root)
    document: bytes = tostring(root, "utf-8", xml_declaration=True)
    return document


def _fill(parent: Element, texts: Mapping[str, str]) -> None:
    for name, text in texts.items():
        if text:
            SubElement(parent, name).text = _NOT_XML.sub("\ufffd", text)


def _time(ms: float) -> str:
    """CAP writes UTC with a minus."""
    return f"{datetime.fromtimestamp(ms / 1000, UTC):%Y-%m-%dT%H:%M:%S}-00:00"
