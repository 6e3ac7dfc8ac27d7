"""One incident's fire report: its payload, what it cannot do without, and what it would like."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tocsin.console.core.neris import details as keys
from tocsin.console.core.neris.address import number_parts, street_parts
from tocsin.console.core.neris.times import ReportTimes
from tocsin.plan.model.neris import NO_ACTION
from tocsin.plan.model.plan import Plan
from tocsin.wire import incidents as kinds
from tocsin.wire.incidents_pb2 import CrewRun, IncidentReport
from tocsin.wire.times import rfc3339

Payload = dict[str, Any]

MAX_SHORT_CHARS = 255  # NERIS takes no more in any field but a narrative or a comment.
WGS_84 = 4326
_STRUCTURE_FIRE = "FIRE||STRUCTURE_FIRE||"
_COOKING_FIRE = f"{_STRUCTURE_FIRE}CONFINED_COOKING_APPLIANCE_FIRE"


class NerisReport:
    def __init__(
        self, plan: Plan, report: IncidentReport, merged_opened_ms: Sequence[int] = ()
    ) -> None:
        self._plan, self._incident = plan, report.incident
        self._log = [entry for entry in report.log if not entry.struck_by]
        self.times = ReportTimes(report, merged_opened_ms)
        self.details = keys.in_force(plan, report.incident, report.details)
        self._types = self.details.get(keys.TYPES, "").split()
        # A crew that the closing cleared may have been on scene, with nobody entering it.
        closings = {each.source for each in self._log if each.kind == kinds.CLOSED}
        self._cleared_by_hand = {
            (each.crew, each.at_ms)
            for each in self._log
            if each.status == kinds.CLEAR and each.source.rpartition("/")[0] not in closings
        }

    def lacks(self) -> Iterator[str]:
        """There is no payload until this gives nothing."""
        if not self._plan.incidents.department:
            yield "the department's NERIS id (department, under [incidents] in the plan)"
        if not self._types:
            title = self._plan.type_title(self._incident.type)
            yield f'a NERIS incident type ("{title}" has no neris in the plan, and none is entered)'
        if kinds.is_open(self._incident):
            yield "an outcome (the incident is still open, so close it)"
        yield from self.times.out_of_order(self._plan.timezone)

    def wants(self) -> Iterator[str]:
        """The payload fits NERIS's schema without these."""
        for system in self._required_systems():
            if system not in self.details:
                yield f"whether there was {keys.SYSTEMS[system]}, which NERIS requires here"
        if keys.ACTIONS not in self.details:
            yield "the actions taken, or why there were none"
        scene = self._incident.scene
        if "street" not in self.details and (scene.box or scene.address_is_nearest):
            yield "the street address, since only what is near it is known"
        elif "street" not in self.details and not self._point():
            yield "a street address, or a point on the map"
        if not self._incident.crews:
            yield "a crew, if one went"
        for crew in dict.fromkeys(run.crew for run in self._incident.crews):
            if keys.STAFFING + crew not in self.details:
                yield f"how many went with {crew}"
        for run in self._incident.crews:
            if run.clear_ms and not (run.on_scene_ms or self._was_cancelled(run)):
                yield f"when {run.crew} was on scene, if it got there"

    def payload(self) -> Payload:
        units = [self._unit(run) for run in self._incident.crews]
        systems = {
            name: {"presence": {"type": self.details[name]}}
            for name in keys.SYSTEMS
            if name in self.details
        }
        return _given(
            base=self._base(),
            incident_types=[
                {"type": each, "primary": number == 0} for number, each in enumerate(self._types)
            ],
            actions_tactics=self._actions(),
            dispatch=self._dispatch() | {"unit_responses": units},
            unit_responses=units,
            **systems,
        )

    def _base(self) -> Payload:
        details = self.details
        story = (self._incident.outcome, details.get("narrative"))
        return _given(
            department_neris_id=self._plan.incidents.department,
            incident_number=self._incident.number,
            location=self._location(),
            point=self._point(),
            outcome_narrative="\n\n".join(filter(None, story)),
            impediment_narrative=details.get("impediments"),
            people_present={"yes": True, "no": False}.get(details.get("people_present", "")),
            displacement_count=_count(details, "displaced"),
        )

    def _dispatch(self) -> Payload:
        incident, times = self._incident, self.times
        notes = (each for each in self._log if each.kind == kinds.NOTE)
        return _given(
            incident_number=incident.number,
            incident_code=incident.type,
            call_arrival=_time(times.arrival.ms),
            call_answered=_time(times.answered.ms),
            call_create=_time(times.created.ms),
            incident_clear=_time(incident.closed_ms),
            disposition=incident.outcome if len(incident.outcome) <= MAX_SHORT_CHARS else None,
            location=self._location(),
            point=self._point(),
            comments=[
                {"timestamp": _time(each.at_ms), "comment": each.text}
                for each in sorted(notes, key=lambda each: each.at_ms)
            ],
        )

    def _unit(self, run: CrewRun) -> Payload:
        crew = self._plan.crews_by_name.get(run.crew)
        return _given(
            unit_neris_id=crew and crew.neris,
            reported_unit_id=run.crew,
            staffing=_count(self.details, keys.STAFFING + run.crew),
            dispatch=_time(run.dispatched_ms),
            enroute_to_scene=_time(run.en_route_ms),
            on_scene=_time(run.on_scene_ms),
            canceled_enroute=_time(run.clear_ms) if self._was_cancelled(run) else None,
            unit_clear=_time(run.clear_ms),
        )

    def _location(self) -> Payload:
        scene, details = self._incident.scene, self.details
        has_more = scene.address.casefold() not in scene.location.casefold()
        near = "near " if scene.address_is_nearest else ""
        words = f"{scene.location} ({near}{scene.address})" if has_more else scene.location
        return _given(
            **number_parts(details.get("number", "")),
            **street_parts(details.get("street", "")),
            unit_value=details.get("unit"),
            incorporated_municipality=details.get("municipality"),
            county=details.get("county"),
            state=details.get("state"),
            postal_code=details.get("postal_code"),
            marker=scene.box and f"Box {scene.box}",
            additional_info=words[:MAX_SHORT_CHARS],
        )

    def _point(self) -> Payload | None:
        scene = self._incident.scene
        point = {"type": "Point", "coordinates": [scene.longitude, scene.latitude]}
        return {"crs": WGS_84, "geometry": point} if scene.HasField("latitude") else None

    def _actions(self) -> Payload | None:
        if not (actions := self.details.get(keys.ACTIONS, "").split()):
            return None
        if actions[0] in NO_ACTION:
            return {"action_noaction": {"type": "NOACTION", "noaction_type": actions[0]}}
        return {"action_noaction": {"type": "ACTION", "actions": actions}}

    def _required_systems(self) -> list[str]:
        """NERIS's schema says this in a description, and its models do not check it."""
        *usual, cooking = keys.SYSTEMS
        is_structure = any(each.startswith(_STRUCTURE_FIRE) for each in self._types)
        return usual * is_structure + [cooking] * (_COOKING_FIRE in self._types)

    def _was_cancelled(self, run: CrewRun) -> bool:
        return not run.on_scene_ms and (run.crew, run.clear_ms) in self._cleared_by_hand


def _given(**fields: object) -> Payload:
    """NERIS refuses empty text, so what is not known is left out."""
    return {name: value for name, value in fields.items() if value not in (None, "", [])}


def _count(details: Mapping[str, str], key: str) -> int | None:
    return int(details[key]) if key in details else None


def _time(ms: int) -> str | None:
    return rfc3339(ms / 1000) if ms else None
