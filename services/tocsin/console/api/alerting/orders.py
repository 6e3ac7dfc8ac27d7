"""Giving an order to one of the three alerting services, and what such orders have in common."""

from typing import Annotated, Any

from pydantic import Field

from tocsin.console.api.fields import NO_CONTROLS
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.runtime.polling import View
from tocsin.runtime.refusals import NOT_STORED
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import MAX_TEXT_CHARS

NOT_IN_PLAN = {"404 not_in_plan": "The plan has nothing for this service to do."}
ORDER_ERRORS = NOT_IN_PLAN | {
    "503 not_stored": "The order was obeyed but is not on disk, so a restart would forget it."
}
_OBEYED = {
    "start": "the alert went out",
    "end": "the alert has ended",
    "update": "the update went out",
    "respond": "the answer is counted",
    "announce": "the recording is playing",
    "duty": "the duty has changed",
    "call": "the stations are being called",
}


Text = Annotated[str, Field(max_length=MAX_TEXT_CHARS), NO_CONTROLS]
A_TEXT = f"a string of up to {MAX_TEXT_CHARS} characters"


def require(gateway: Gateway, service: str) -> None:
    if service not in gateway.core.io.roster:
        raise ApiError(404, "not_in_plan", f"the plan has nothing for {service} to do")


async def order(gateway: Gateway, view: View[Any], message: Any) -> None:
    require(gateway, view.owner)
    refused = await gateway.command(view.owner, message, view, key=True)
    if refused and refused.code == NOT_STORED:
        # The disk's own error is left to its alarm, because a member's link needs no sign-in.
        obeyed = _OBEYED.get(message.action, "that is done")
        cause = f"{obeyed}, but it is not stored, so a restart would forget it"
        raise ApiError(503, NOT_STORED, cause)
    if refused:
        status = 404 if refused.code.startswith("no_such") else 409
        raise ApiError(status, refused.code, refused.cause)


class AlertOrders:
    """Gives orders about alerts, and recognises a client that repeats a start which got 503."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._view = gateway, gateway.core.alerting.alerts
        self._unstored: set[str] = set()  # The last start of each of these alerts got NOT_STORED.

    def repeated(self, alert: pb.Alert) -> str:
        """The id of the live alert that this request repeats, if there is one."""
        for each in self._view.items.values():
            unstored = each.unstored == "start" or each.id in self._unstored
            if unstored and not each.ended_ms and _asked(each) == _asked(alert):
                return each.id
        return ""

    async def give(self, message: pb.AlertOrder) -> None:
        started = {message.alert.id} if message.action == "start" else set()
        try:
            await order(self._gateway, self._view, message)
        except ApiError as error:
            if error.body["error"]["code"] == NOT_STORED:
                self._unstored = (self._unstored & self._view.items.keys()) | started
                told = {"id": message.alert.id, "response": message.response}
                error.body["error"].update({key: value for key, value in told.items() if value})
            raise
        self._unstored -= started


def _asked(alert: pb.Alert) -> tuple[str, ...]:
    return alert.group, alert.kind, alert.text, alert.call, alert.incident
