"""Giving alerting an order, and knowing a repeat of an alert that its disk did not take."""

from tocsin.console.errors import ApiError
from tocsin.console.gateway import Gateway
from tocsin.console.routes import orders
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import NOT_STORED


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
        started = {order.alert.id} if order.action == "start" else set()
        try:
            await orders.order(self._gateway, self._view, order)
        except ApiError as error:
            if error.body["error"]["code"] == NOT_STORED:
                self._unpromised = (self._unpromised & self._view.items.keys()) | started
                told = {"id": order.alert.id, "response": order.response}
                error.body["error"].update({key: value for key, value in told.items() if value})
            raise
        self._unpromised -= started


def _asked(alert: pb.Alert) -> tuple[str, ...]:
    return alert.group, alert.kind, alert.text, alert.call
