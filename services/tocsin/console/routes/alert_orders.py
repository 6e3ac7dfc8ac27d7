"""Giving alerting an order, and saying what came of one that its disk did not take."""

from tocsin.console.desk import Done
from tocsin.console.errors import ApiError
from tocsin.console.gateway import Gateway
from tocsin.console.requests import Request
from tocsin.console.routes.orders import require
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import NOT_STORED

_OBEYED = {
    "start": "the alert went out",
    "end": "the alert has ended",
    "respond": "the answer is counted",
    "announce": "the recording is playing",
    "duty": "the duty has changed",
}


class AlertOrders:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._view = gateway, gateway.desk.alerting.alerts
        self._unpromised: set[str] = set()  # alerts whose start we last answered with NOT_STORED

    def repeated(self, alert: pb.Alert) -> str:
        """The live alert that this request repeats, since a client repeats what got 503."""
        for each in self._view.items.values():
            unpromised = each.unstored == "start" or each.id in self._unpromised
            if unpromised and not each.ended_ms and _asked(each) == _asked(alert):
                return each.id
        return ""

    async def give(self, order: pb.AlertOrder) -> None:
        gateway, view = self._gateway, self._view
        require(gateway, names.ALERTING)

        def begin(done: Done) -> None:
            request = Request([names.ALERTING], order, done)
            request.is_final = lambda reply: not reply.refusal.startswith(NOT_STORED)
            request.is_shown = lambda reply: view.shows(reply.as_of)
            gateway.desk.requests.ask(request)

        request = await gateway.finished(begin, key=True)
        if request.reply is None:
            raise gateway.unavailable(request)
        code, _, cause = request.reply.refusal.partition(": ")
        if order.action == "start":
            self._unpromised = (self._unpromised & view.items.keys()) - {order.alert.id}
            self._unpromised |= {order.alert.id} if code == NOT_STORED else set()
        if code == NOT_STORED:
            raise _not_stored(order, cause)
        if code:
            raise ApiError(404 if code.startswith("no_such") else 409, code, cause)


def _asked(alert: pb.Alert) -> tuple[str, ...]:
    return alert.group, alert.kind, alert.text, alert.call


def _not_stored(order: pb.AlertOrder, cause: str) -> ApiError:
    said = f"{_OBEYED[order.action]}, but it is not stored, so a restart would forget it"
    more = {key: v for key, v in (("id", order.alert.id), ("response", order.response)) if v}
    # A member's link needs no sign-in, so it is not told about our disk.
    return ApiError(503, NOT_STORED, said if order.signature else f"{said} ({cause})", **more)
