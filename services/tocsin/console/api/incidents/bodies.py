"""What a dispatcher sends to be entered in a log."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from tocsin.console.api.fields import NO_CONTROLS
from tocsin.console.api.incidents.shapes import CrewStatus
from tocsin.console.http.params import Moment
from tocsin.console.http.schemas import OneOf
from tocsin.console.http.validation import Body, field, only_if
from tocsin.plan.keys.text import has_controls
from tocsin.wire.incidents import MAX_LINE_CHARS, MAX_NOTE_CHARS
from tocsin.wire.incidents_pb2 import Scene

A_LINE = f"one line of up to {MAX_LINE_CHARS} characters"
A_NOTE = f"text of 1 to {MAX_NOTE_CHARS:,} characters"
Line = Annotated[
    str,
    Field(max_length=MAX_LINE_CHARS),
    only_if(lambda text: not has_controls(text)),
    AfterValidator(str.strip),
]
Note = Annotated[str, Field(max_length=MAX_NOTE_CHARS), NO_CONTROLS, only_if(str.strip)]
TypeName = Annotated[str, OneOf(lambda gateway: gateway.plan.incident_types)]


class EntryBody(Body):
    at: Moment = field(
        "When it happened, if that was not just now. A time in the future is taken as now.",
        0,
        must_be="a time like 2026-05-01T08:00:00Z",
    )


class PlaceBody(Body):
    location: Line = field("Where it is, in a dispatcher's words.", "", must_be=A_LINE)
    address: Line = field("Its street address.", "", must_be=A_LINE)
    latitude: float | None = field("In degrees north.", None, ge=-90, le=90, allow_inf_nan=False)
    longitude: float | None = field("In degrees east.", None, ge=-180, le=180, allow_inf_nan=False)

    @model_validator(mode="after")
    def _has_both_or_neither(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self

    def scene(self) -> Scene:
        return Scene(
            location=self.location,
            address=self.address,
            latitude=self.latitude,
            longitude=self.longitude,
        )


class SceneBody(PlaceBody, EntryBody):
    pass


class OpeningBody(SceneBody):
    type: TypeName = field("Its type, as `GET /incident-types` names it.")
    call: str = field(
        "The id of its first call, live or ended. Without `location`, it is where that call is.",
        "",
        must_be="a call's id",
    )


class TypeBody(EntryBody):
    type: TypeName = field("Its type, as `GET /incident-types` names it.")


class NoteBody(EntryBody):
    text: Note = field("The note. A viewer can read it.", must_be=A_NOTE)


class InformantBody(EntryBody):
    name: Line = field("The caller's name. If it is left out, it stays.", "", must_be=A_LINE)
    number: Line = field("The caller's number. If it is left out, it stays.", "", must_be=A_LINE)


class CallLinkBody(EntryBody):
    call: str = field("The id of a call, live or ended.", must_be="a call's id")


class AlertLinkBody(EntryBody):
    alert: str = field("The id of an alert, live or ended.", must_be="an alert's id")


class CrewStatusBody(EntryBody):
    status: CrewStatus = field("The crew's status on this incident.")


class StrikeOutBody(Body):
    reason: Line = field("Why the entry is wrong.", "", must_be=A_LINE)


class ClosingBody(EntryBody):
    outcome: Note = field("What came of it.", must_be=A_NOTE)


class MergeBody(Body):
    into: str = field("The id of the incident that lives on.", must_be="an incident's id")
