"""What a member's answer changes in their delivery."""

from dataclasses import dataclass

from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import COMING, NOT_COMING, ON_SCENE, newest_message

SAME_ANSWER_MS = 30_000  # The same minutes, said again within this time, are a repeat.


@dataclass(frozen=True)
class Answer:
    response: str  # This is COMING, NOT_COMING or ON_SCENE.
    by: str
    at_ms: int
    minutes: int = 0
    seen: int = 0  # This is the last of the alert's messages that the member had then.
    waited: bool = False  # It was given while their phone had no contact, and sent later.

    @staticmethod
    def of(order: pb.AlertOrder, alert: pb.Alert, now_ms: int) -> "Answer":
        by = "link" if order.signature else "console"
        at_ms = max(now_ms - order.waited_ms, alert.began_ms)
        seen = min(order.seen, newest_message(alert))
        return Answer(order.response, by, at_ms, order.minutes, seen, bool(order.waited_ms))


def take(delivery: pb.Delivery, answer: Answer) -> bool:
    """Record the answer, and say whether it is news."""
    delivery.seen = max(delivery.seen, answer.seen)
    if not _is_news(delivery, answer):
        return False
    delivery.first_responded_ms = (
        delivery.first_responded_ms or delivery.responded_ms or answer.at_ms
    )
    delivery.response = NOT_COMING if answer.response == NOT_COMING else COMING
    delivery.responded_by, delivery.responded_ms = answer.by, answer.at_ms
    delivery.minutes = answer.minutes if answer.response == COMING else 0
    delivery.on_scene_ms = answer.at_ms if answer.response == ON_SCENE else 0
    return True


def _is_news(delivery: pb.Delivery, answer: Answer) -> bool:
    if answer.waited and answer.at_ms < delivery.responded_ms:
        return False  # They have answered in another way since.
    if answer.response == ON_SCENE:
        return not delivery.on_scene_ms
    if answer.response != delivery.response:
        return True
    if answer.response == NOT_COMING:
        return False
    if not answer.minutes:
        # A key that only confirms an update must not undo their arrival, or their estimate.
        return bool(delivery.on_scene_ms) and answer.by != "keypad"
    is_repeat = abs(answer.at_ms - delivery.responded_ms) < SAME_ANSWER_MS
    return answer.minutes != delivery.minutes or not is_repeat
