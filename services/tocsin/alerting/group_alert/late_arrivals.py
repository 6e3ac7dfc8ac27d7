"""Takes "on scene" after an alert has ended, since a crew often arrives later than that."""

from collections.abc import Callable

from tocsin.alerting.group_alert import turnout
from tocsin.alerting.group_alert.alerts import Alerts
from tocsin.alerting.group_alert.responses import Answer
from tocsin.runtime.core import Io
from tocsin.runtime.refusals import RefusedError
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import ON_SCENE


def check_late_answer(alert: pb.Alert, delivery: pb.Delivery, answer: Answer, now_ms: int) -> None:
    """An alert that has ended takes only an arrival, or a dispatcher's word that there was none.

    It also takes an answer that was given in time, on a phone that had no contact.
    """
    was_in_time = answer.waited and answer.at_ms < alert.ended_ms
    is_repeat = delivery.responded_ms > alert.ended_ms and delivery.response == answer.response
    takes_back = answer.by == "console" and (delivery.on_scene_ms or is_repeat)
    if answer.response != ON_SCENE and not (takes_back or was_in_time):
        raise RefusedError("ended", "this alert has ended")
    if now_ms >= alert.arrivals_until_ms:
        raise RefusedError("ended", "this alert ended too long ago to change who came")


class LateArrivals:
    """Corrects filed alerts. Each is read from the disk before its order is decided."""

    def __init__(self, io: Io, alerts: Alerts) -> None:
        self._io, self._alerts = io, alerts
        self.found: pb.Alert | None = None  # This is the filed alert of the order being decided.

    def prepare(self, order: pb.AlertOrder, decide: Callable[[], object]) -> None:
        """Call `decide` once all that it needs is in memory. If a read is dropped, it never is."""

        def found(alert: pb.Alert | None) -> None:
            self.found = alert
            decide()
            self.found = None

        if order.action == "respond" and order.alert.id in self._alerts.history:
            self._alerts.history.find(order.alert.id, found)
        else:
            decide()

    def respond(self, order: pb.AlertOrder) -> None:
        if (alert := self.found) is None:
            raise RefusedError("no_such_alert", "this alert's record was lost to damage")
        if order.member >= len(alert.deliveries) or alert.deliveries[order.member].outlet:
            raise RefusedError("no_such_member", "this alert has no such member")
        delivery, now_ms = alert.deliveries[order.member], self._io.wall_ms
        answer = Answer.of(order, alert, now_ms)
        check_late_answer(alert, delivery, answer, now_ms)
        self._alerts.history.check_room(alert.id)
        if self._alerts.conversation.take(alert, delivery, answer):
            turnout.count_among(alert, alert.deliveries)
            self._alerts.history.correct(alert, delivery)
