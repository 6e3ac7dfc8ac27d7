"""The words in an incident's log, for everyone who writes or reads one."""

from tocsin.wire.incidents_pb2 import Incident

# People make these kinds of entry.
OPENED, TYPE, LOCATION, CALLER, NOTE = "opened", "type", "location", "caller", "note"
CALL, ALERT, CREW, CHECK, DETAILS = "call", "alert", "crew", "check", "details"
STRUCK, MERGED, MERGED_INTO = "struck", "merged", "merged_into"
CLOSED, REOPENED = "closed", "reopened"
BY_PEOPLE = {OPENED, TYPE, LOCATION, CALLER, NOTE, CALL, ALERT, CREW, CHECK, DETAILS}
BY_PEOPLE |= {STRUCK, MERGED, MERGED_INTO, CLOSED, REOPENED}
# The system makes these, and one for each kind of a call's step.
ALERTED, ESCALATED, REPLY, ALERT_ENDED = "alerted", "escalated", "reply", "alert_ended"
TOO_FEW, ALERT_UPDATED, STOOD_DOWN = "too_few", "alert_updated", "stood_down"
RECORDING, SIREN, EMERGENCY, LOST_ENTRY = "recording", "siren", "emergency", "lost"
SIREN_FAILED = "siren_failed"

DISPATCHED, EN_ROUTE, ON_SCENE, CLEAR = "dispatched", "en_route", "on_scene", "clear"
CREW_STATUSES = DISPATCHED, EN_ROUTE, ON_SCENE, CLEAR

MAX_NOTE_CHARS, MAX_LINE_CHARS = 2000, 200


def is_open(incident: Incident) -> bool:
    return not incident.closed_ms
