"""The words of a log's entries. They are stored, so a later change of the plan rewords nothing."""

from tocsin.plan.model.plan import Plan
from tocsin.wire import call_records as steps
from tocsin.wire import incidents as kinds
from tocsin.wire.alerts import REAL
from tocsin.wire.incidents_pb2 import IncidentEntry, IncidentEvent, Scene
from tocsin.wire.reporting_pb2 import CallRecord, CallStep

_STEPS = {
    steps.LIFTED: "began",
    steps.ANSWER: "answered at {position}",
    steps.HOLD: "put on hold at {position}",
    steps.RESUME: "taken off hold at {position}",
    steps.TRANSFER: "transferred from {position} to {other}",
    steps.RANG_AGAIN: "rang again, because nobody was at {other}",
    steps.PASS: "passed from {position} to {other}",
    steps.NOT_PICKED_UP: "rang for everyone, because {other} did not pick it up",
    steps.TAKE: "taken over from {other} at {position}",
    steps.LONG_HOLD: "still on hold at {other}, so a reminder was given",
    steps.HUNG_UP: "hung up by the caller",
    steps.LIFTED_AGAIN: "picked up again by the caller",
    steps.END: "ended",
    kinds.RECORDING: "was sent to the recorder",
}
_SIRENS = {
    "key": "Sirens keyed",
    "preset": "Sirens set to run their preset time",
    "code": "Sirens set to sound a code",
    "timed": "Sirens set to sound",
    "failed": "A siren failed",
    "silence": "Sirens silenced",
}


def sentence(plan: Plan, entry: IncidentEntry) -> str:
    """Words what a person has entered, other than a note."""
    caller = entry.informant
    details = (f"{key} = {value or 'none'}" for key, value in sorted(entry.details.items()))
    return {
        kinds.OPENED: f"Opened: {plan.type_title(entry.type)} at {_where(entry.scene)}",
        kinds.TYPE: f"Type: {plan.type_title(entry.type)}",
        kinds.LOCATION: f"Location: {_where(entry.scene)}",
        kinds.CALLER: f"Caller: {', '.join(filter(None, (caller.name, caller.number)))}",
        kinds.CALL: f"Linked the call from {entry.scene.location}",
        kinds.ALERT: f"Linked the alert of {entry.group}",
        kinds.CREW: f"{entry.crew} {entry.status.replace('_', ' ')}",
        kinds.CHECK: f"{entry.crew} checked: all well",
        kinds.DETAILS: f"For the fire report: {'; '.join(details)}",
        kinds.STRUCK: f"Struck out entry {entry.strikes}{entry.reason and f': {entry.reason}'}",
        kinds.CLOSED: f"Closed: {entry.outcome}",
        kinds.REOPENED: "Reopened",
    }[entry.kind]


def step_sentence(call: CallRecord, step: CallStep) -> str:
    # A line group of a later release may know more steps.
    words = _STEPS.get(step.what, "{what}")
    told = words.format(what=step.what.replace("_", " "), position=step.position, other=step.other)
    return f"Call {call.number} {told}"


def event_sentence(event: IncidentEvent) -> str:
    alert = "Alerted" if event.sort == REAL else f"Began a {event.sort} for"
    reply = event.detail.replace("_", " ") + (f" in {event.minutes} min" if event.minutes else "")
    which = f": {event.name}" if event.name else ""
    return {
        kinds.ALERTED: f"{alert} {event.group}: {event.detail}",
        kinds.ESCALATED: f"Too few were coming, so {event.group} was alerted too",
        kinds.TOO_FEW: f"Too few are coming: {event.detail}",
        kinds.REPLY: f"{event.name} is {reply}",
        kinds.ALERT_UPDATED: f"Update to {event.group}: {event.detail}",
        kinds.STOOD_DOWN: f"Stood {event.group} down: {event.detail}",
        kinds.ALERT_ENDED: f"The alert of {event.group} ended",
        kinds.SIREN: _SIRENS.get(event.detail, "Sirens sounded") + which,
        kinds.SIREN_FAILED: f"Siren {event.name} did not sound: {event.detail}",
        kinds.EMERGENCY: f"Radio emergency from {event.name} (radio {event.unit})",
    }.get(event.kind, event.kind.replace("_", " "))


def _where(scene: Scene) -> str:
    has_more = scene.address and scene.address.casefold() not in scene.location.casefold()
    return f"{scene.location} ({scene.address})" if has_more else scene.location
