"""A box as the API shows it."""

from typing import Annotated, NotRequired, TypedDict

from tocsin.clients.boxes import Listing
from tocsin.console.api.times import moment
from tocsin.console.core.console import Console
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.schemas import OneOf, Time
from tocsin.plan.model.box_numbers import own_digits
from tocsin.plan.model.boxes import Box
from tocsin.wire.lines import live_call, lockout
from tocsin.wire.reporting_pb2 import NumbersQuery

_SUPERVISORS = ("telephone", "pbx", "trunk", "edge", "simulation")


class PlaceJson(TypedDict):
    id: str
    location: str
    latitude: float | None
    longitude: float | None


class SupervisedJson(TypedDict):
    supervised: bool
    supervised_by: Annotated[str, OneOf(_SUPERVISORS)] | None


class BoxJson(PlaceJson, SupervisedJson):
    line_set: str
    number: str | None
    state: Annotated[str, OneOf(("idle", "calling", "locked_out"))]
    lockout: Annotated[str, OneOf(("fault", "dispatcher", "released"))] | None
    locked_by: str | None
    call: str | None
    off_hook: bool
    ringing_tone: bool
    fault: str | None
    fault_since: Time | None
    cable: str | None
    stale: bool
    source: Annotated[str, OneOf(("plan", "edit"))]
    retired: bool
    pending: NotRequired[Annotated[list[str], "The line sets that have yet to take a change."]]


class BoxShapes:
    """Shows boxes with the numbers that their line groups have assigned to them."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._core = gateway, gateway.core
        # For each line set, this has its line group's epoch and version of the boxes, and the
        # numbers that it had assigned by then.
        self._assigned: dict[str, tuple[tuple[int, int], dict[str, str]]] = {}

    async def show(self, listing: Listing) -> BoxJson:
        await self.learn_numbers(listing.line_set)
        return self.as_known(listing)

    async def learn_numbers(self, line_set: str) -> None:
        """Asks the line group, since assigned numbers are only in its journal."""
        view = self._core.views[line_set]
        now = view.epoch, self._core.plant.panel(line_set).boxes.version
        if not view.stale and self._assigned.get(line_set, (None,))[0] != now:
            try:
                numbers = await self._gateway.ask([view.owner], NumbersQuery())
            except ApiError:
                return  # The boxes are still listed, with what is known.
            self._assigned[line_set] = (now, dict(numbers.by_box))

    def as_known(self, listing: Listing) -> BoxJson:
        box, known = listing.box, self._assigned.get(listing.line_set)
        number = known[1].get(box.id) or own_digits(box.id) if known else None
        if listing.retired:
            return box_json(self._core, listing.line_set, box, None) | {"retired": True}
        return box_json(self._core, listing.line_set, box, number)


def box_json(core: Console, line_set: str, box: Box, number: str | None) -> BoxJson:
    view = core.views[line_set]
    line = view.items.get(box.id)
    call, barred = live_call(line), lockout(line) if line else None
    return {
        "id": box.id,
        "location": box.location,
        "latitude": box.latitude,
        "longitude": box.longitude,
        "line_set": line_set,
        "number": number,
        "state": "calling" if call else "locked_out" if barred else "idle",
        "lockout": barred,
        "locked_by": (line.locked_by or None) if line else None,
        "call": call.id if call else None,
        "off_hook": bool(line and line.off_hook),
        "ringing_tone": bool(line and line.ringing_tone),
        "fault": (line.trouble.kind or None) if line else None,
        "fault_since": moment(line.trouble.began_ms) if line else None,
        "cable": (line.trouble.cable or None) if line else None,
        "supervised": bool(supervisor := core.plant.supervised_by(line_set, box.id)),
        "supervised_by": supervisor,
        "stale": view.stale,
        "source": "edit" if core.plant.boxes.edited(box.id) else "plan",
        "retired": False,
    }
