"""Counts the turnout, which is who is coming, and judges whether enough still might."""

from tocsin.alerting.group_alert.paths.tracker import LiveAlert
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import COMING, NOT_COMING, REACHED, REAL, TRYING, WAITING

# A telephone that says one of these is still tried, but is not counted on.
NOT_THERE = (
    "not registered",
    "its host was not found",
    *(f"refused with {status}" for status in (404, 410, 484, 604)),
)
MAX_QUOTED_CHARS = 60


def count(live: LiveAlert) -> None:
    turnout = pb.Turnout()
    for each in (each for each in live.deliveries if not each.outlet):
        reached = bool(each.response) or any(path.state == REACHED for path in each.paths)
        turnout.members += not each.off_duty
        turnout.reached += reached
        turnout.unconfirmed += not reached and any(path.pickups for path in each.paths)
        turnout.coming += each.response == COMING
        turnout.not_coming += each.response == NOT_COMING
    live.alert.turnout.CopyFrom(turnout)


def is_short(live: LiveAlert, late: bool) -> bool:
    """Say whether too few could still come, or time is up with too few coming or none reached."""
    alert = live.alert
    if alert.kind != REAL:
        return False
    if alert.needed or any(not each.outlet for each in live.deliveries):
        wanted = missing(alert)
        overdue = late and bool(alert.needed or not alert.turnout.reached)
        return wanted > 0 and (overdue or _might_come(live) < wanted)
    outlets = [path for each in live.deliveries for path in _broadcasts(each)]
    heard = any(path.state == REACHED or path.heard_at for path in outlets)
    return not heard and (late or not any(map(_is_broadcast, outlets)))


def needs_help(live: LiveAlert) -> bool:
    """Say whether it has escalated, and its own group cannot make up what is still missing."""
    alert = live.alert
    has_members = any(not each.outlet for each in live.deliveries)
    return len(alert.groups) > 1 and has_members and _might_come(live, alert.group) < missing(alert)


def alarm_text(live: LiveAlert) -> str:
    alert, turnout = live.alert, live.alert.turnout
    own = [each for each in live.members if each.group == alert.group]
    if not own and any(each.off_duty for each in live.deliveries):
        what = f"nobody in {alert.group} is on duty"
    elif alert.needed:
        what = f"{alert.group} needs {alert.needed}, and {turnout.coming} said they are coming"
    elif turnout.reached:
        what = f"nobody in {alert.group} is coming"
    else:
        what = f"the alert of {alert.group} has reached nobody"
    called = f"; {' and '.join(alert.groups[1:])} called too" if len(alert.groups) > 1 else ""
    return f"{what}{called} ({_quoted(alert.text)})"


def held_text(alert: pb.Alert) -> str:
    what = f"an alert of {alert.group} ({_quoted(alert.text)}) came back from an older journal"
    return f"{what}. Nobody is being called: resume it or end it"


def _quoted(text: str) -> str:
    """Cut a long text between words, unless its first word is itself too long."""
    text = " ".join(text.split())
    if len(text) <= MAX_QUOTED_CHARS:
        return text
    words = text[: MAX_QUOTED_CHARS + 1].rpartition(" ")[0] or text[:MAX_QUOTED_CHARS]
    return f"{words.rstrip(',;:.')}..."


def missing(alert: pb.Alert) -> int:
    """Count how many more must come. Even a group that sets no number needs one person."""
    return max(alert.needed, 1) - alert.turnout.coming


def _might_come(live: LiveAlert, group: str = "") -> int:
    """Count the members yet to answer whom the alert has reached or may reach, by any path."""
    covered = {
        each.group
        for each in live.deliveries
        if each.outlet and any(map(_is_broadcast, _broadcasts(each)))
    }
    return sum(
        each.group in covered or any(map(_may_arrive, each.paths))
        for each in live.members
        if not each.response and group in ("", each.group)
    )


def _broadcasts(delivery: pb.Delivery) -> list[pb.Path]:
    return [path for path in delivery.paths if path.kind in ("radio", "stations")]


def _is_broadcast(path: pb.Path) -> bool:
    """Say whether it has gone out, or is going with nothing known against it."""
    going = path.state in (WAITING, TRYING) and not path.cause
    return going or path.state == REACHED or bool(path.heard_at)


def _may_arrive(path: pb.Path) -> bool:
    tried = path.state in (WAITING, TRYING) and path.cause not in NOT_THERE
    on_the_line = bool(path.jack) and path.state != TRYING
    return tried or on_the_line or path.state == REACHED
