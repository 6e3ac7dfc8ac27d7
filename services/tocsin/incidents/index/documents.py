"""What the index holds of each incident and each call."""

from collections.abc import Iterator
from typing import NamedTuple

from tocsin.incidents.index.words import caller_terms, tag, terms
from tocsin.incidents.log import IncidentLog
from tocsin.wire import incident_index as index
from tocsin.wire import incidents as kinds
from tocsin.wire.incidents_pb2 import Incident
from tocsin.wire.reporting_pb2 import CallRecord


class IndexDocument(NamedTuple):
    id: str
    key: int  # Lists are in this order.
    is_open: bool
    terms: set[str]
    body: bytes  # This is an Incident or a CallRecord.


def incident_document(log: IncidentLog) -> IndexDocument:
    incident = log.summary()
    callers = [log.informant.name, log.informant.number]
    for entry in log.entries:
        if entry.kind == kinds.CALLER and not entry.struck_by:
            callers += entry.informant.name, entry.informant.number
    found = terms(_texts(log, incident)) | caller_terms(set(callers))
    found.add(tag(index.TYPE, incident.type))
    key = index.incident_key(incident)
    return IndexDocument(log.id, key, log.is_open, found, incident.SerializeToString())


def _texts(log: IncidentLog, incident: Incident) -> Iterator[str]:
    """The system's stock sentences are left out, since they would be found in every incident."""
    scene, title = incident.scene, ""
    yield from (incident.number, incident.type, scene.location, scene.address, incident.outcome)
    yield from (run.crew for run in incident.crews)
    for entry in log.entries:
        kind = "" if entry.struck_by else entry.kind
        if kind == kinds.NOTE:
            yield entry.text
        elif kind == kinds.MERGED or (kind == kinds.ALERTED and entry.alert in log.alerts):
            yield from (entry.group, entry.text.partition(": ")[2])
        elif kind == kinds.OPENED:
            title = entry.text.partition(": ")[2].rpartition(f" at {entry.scene.location}")[0]
        elif kind == kinds.TYPE:
            title = entry.text.partition(": ")[2]
    yield title  # It comes from the log, and not from the plan, which may change.


def call_document(call: CallRecord) -> IndexDocument:
    positions = {step.position for step in call.steps if step.position}
    users = {step.user for step in call.steps if step.user}
    said = call.caller_location
    places = call.box, call.number, call.location, said.address, call.headquarters
    found = terms([*places, *positions, *users]) | caller_terms([call.caller, said.occupant])
    found |= {tag(index.POSITION, each) for each in positions}
    found |= {tag(index.DISPATCHER, each) for each in users}
    return IndexDocument(call.id, index.call_key(call), False, found, call.SerializeToString())
