"""Where a PBX or a carrier says that a caller is, as the API shows it."""

from typing import Annotated, TypedDict

from tocsin.console.http.schemas import OneOf
from tocsin.plan.model.boxes import Box
from tocsin.wire.caller_locations import FAR, SWAPPED, in_words, is_sound
from tocsin.wire.callers import without_callers
from tocsin.wire.incidents import MAX_LINE_CHARS
from tocsin.wire.incidents_pb2 import Scene
from tocsin.wire.reporting_pb2 import CallerLocation


class CallerLocationJson(TypedDict):
    kind: Annotated[str, OneOf(("point", "area", "address"))]
    latitude: Annotated[float | None, "The point, or the middle of the area."]
    longitude: float | None
    radius: Annotated[float | None, "All of the area is within this many metres of its middle."]
    outline: Annotated[
        list[list[float]], "Each corner's latitude and longitude. A circle's is empty."
    ]
    address: Annotated[str | None, "A point or an area may come with one too."]
    occupant: Annotated[str | None, "The name at the address. It is null for a viewer."]
    method: Annotated[str | None, "How it was found, such as `GPS` or `Cell`."]
    given_by: Annotated[str, OneOf(("pbx", "trunk"))]
    doubt: Annotated[
        Annotated[str, OneOf((FAR, SWAPPED))] | None,
        "It is `far` from the town, or its latitude and longitude came `swapped` and have been "
        "turned round.",
    ]


def scene_of(location: str, box: Box | None, said: CallerLocation) -> Scene:
    """Where crews are to go. A box and its PBX may disagree, and then a crew is told both.

    A box does not leave the town, so a location that is far away counts for nothing beside one.
    """
    scene = Scene(location=without_callers(location))
    if is_sound(said) and not (box and said.doubt == FAR):
        words = in_words(said)
        if box and said.address:
            words = f"{words} (box at {scene.location})"
        elif box:
            words = f"{scene.location}; caller at {words}"
        scene.location, scene.address = words[:MAX_LINE_CHARS], said.address
        if said.HasField("latitude"):
            scene.latitude, scene.longitude = said.latitude, said.longitude
    elif box:
        scene.MergeFrom(Scene(box=box.id, latitude=box.latitude, longitude=box.longitude))
    return scene


def caller_location_json(
    said: CallerLocation, sees_callers: bool = True
) -> CallerLocationJson | None:
    if not is_sound(said):
        return None
    is_placed = said.HasField("latitude")
    return {
        "kind": "area" if said.radius else "point" if is_placed else "address",
        "latitude": said.latitude if is_placed else None,
        "longitude": said.longitude if is_placed else None,
        "radius": said.radius or None,
        "outline": [list(said.outline[n : n + 2]) for n in range(0, len(said.outline), 2)],
        "address": said.address or None,
        "occupant": (sees_callers and said.occupant) or None,
        "method": said.method or None,
        "given_by": said.given_by,
        "doubt": said.doubt or None,
    }
