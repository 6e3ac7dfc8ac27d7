"""Sends an alert's updates and its stand-down, and judges how far they have got."""

from tocsin.alerting.group_alert.paths.tracker import LiveAlert, PathTracker
from tocsin.alerting.group_alert.turnout import quoted
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import (
    COMING,
    DRILL,
    REAL,
    TRYING,
    WAITING,
    gets_updates,
    last_told,
    newest_message,
)
from tocsin.wording import listed

MAX_NAMED = 5


def send_to(tracker: PathTracker, live: LiveAlert, delivery: pb.Delivery) -> None:
    """Give the newest message to each of their paths, or stop them all if they have declined."""
    for path in live.paths[delivery.index] if live.alert.kind != DRILL else ():
        if not gets_updates(delivery):
            tracker.stop(path)
        elif not path.is_answered:
            tracker.renew(path)


def count(live: LiveAlert) -> None:
    if not live.alert.updates:
        return
    # Somebody who has left the group gets nothing, but is still owed it if they are on the way.
    owed = (each for each in live.deliveries if each.response == COMING or gets_updates(each))
    told = [last_told(each) for each in owed if not each.outlet]
    for number, update in enumerate(live.alert.updates, 2):
        update.to_tell, update.told = len(told), sum(last >= number for last in told)


def is_under_way(delivery: pb.Delivery) -> bool:
    return any(path.state in (WAITING, TRYING) or path.jack for path in delivery.paths)


def still_coming(live: LiveAlert) -> list[pb.Delivery]:
    """Return who is on the way, and has paths that have not brought them the stand-down."""
    newest, is_real = newest_message(live.alert), live.alert.kind == REAL
    coming = (each for each in live.deliveries if each.response == COMING and not each.on_scene_ms)
    return [each for each in coming if is_real and each.paths and last_told(each) < newest]


def alarm_text(alert: pb.Alert, members: list[pb.Delivery]) -> str:
    if not members:
        return ""
    named = listed([each.name for each in members], MAX_NAMED)
    return f"the stand-down has not reached {named}, who may still be coming ({quoted(alert)})"
