"""Counts the turnout, which is who is coming, and judges whether enough still might."""

from collections.abc import Iterator, Sequence
from itertools import islice

from tocsin.alerting.group_alert.paths.tracker import LiveAlert
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import (
    COMING,
    NOT_COMING,
    REACHED,
    REAL,
    TRYING,
    WAITING,
    last_told,
    present_words,
)

# A telephone that says one of these is still tried, but is not counted on.
NOT_THERE = (
    "not registered",
    "its host was not found",
    *(f"refused with {status}" for status in (404, 410, 484, 604)),
)
MAX_QUOTED_CHARS = 60
ANYBODY = ""  # Every member has this skill.


def count(live: LiveAlert) -> None:
    count_among(live.alert, live.deliveries)


def count_among(alert: pb.Alert, deliveries: Sequence[pb.Delivery]) -> None:
    """This runs in every turn that changes an alert, so each member costs as little as can be."""
    members = [each for each in deliveries if not each.outlet]
    unreached = [each for each in members if not last_told(each)]
    responses = [each.response for each in members]
    turnout = pb.Turnout(
        members=sum(not each.off_duty for each in members),
        reached=len(members) - len(unreached),
        unconfirmed=len({id(each) for each in unreached for p in each.paths[:] if p.pickups}),
        coming=responses.count(COMING),
        not_coming=responses.count(NOT_COMING),
        on_scene=sum(bool(each.on_scene_ms) for each in members),
    )
    alert.turnout.CopyFrom(turnout)
    for need in alert.skills:
        need.coming = sum(e.response == COMING and need.skill in e.skills for e in deliveries)


def is_short(live: LiveAlert, late: bool) -> bool:
    """Say whether too few could still come, or time is up with too few coming or none reached."""
    alert = live.alert
    if alert.kind != REAL:
        return False
    if alert.needed or any(not each.outlet for each in live.deliveries):
        overdue = late and bool(alert.needed or alert.skills or not alert.turnout.reached)
        return bool(missing(alert)) and (overdue or _cannot_make_up(live))
    # A siren never stands in for a member, but it is how a group with no members is called.
    outlets = [path for each in live.deliveries for path in each.paths if path.kind != "monitor"]
    heard = any(map(_has_gone_out, outlets))
    return not heard and (late or not any(map(_is_broadcast, outlets)))


def needs_help(live: LiveAlert) -> bool:
    """Say whether it has escalated, and its own group cannot make up what is still missing."""
    alert = live.alert
    has_members = any(not each.outlet for each in live.deliveries)
    return len(alert.groups) > 1 and has_members and _cannot_make_up(live, alert.group)


def alarm_text(live: LiveAlert) -> str:
    alert, turnout = live.alert, live.alert.turnout
    own = [each for each in live.members if each.group == alert.group]
    if not own and any(each.off_duty for each in live.deliveries):
        what = f"nobody in {alert.group} is on duty"
    elif turnout.coming >= max(alert.needed, 1):
        what = f"{alert.group} has {turnout.coming} coming"
    elif alert.needed:
        what = f"{alert.group} needs {alert.needed}, and {turnout.coming} said they are coming"
    elif turnout.reached:
        what = f"nobody in {alert.group} is coming"
    else:
        what = f"the alert of {alert.group} has reached nobody"
    if lacking := [f"{count} more {skill}" for skill, count in missing(alert).items() if skill]:
        what += f", and still needs {' and '.join(lacking)}"
    called = f"; {' and '.join(alert.groups[1:])} called too" if len(alert.groups) > 1 else ""
    return f"{what}{called} ({quoted(alert)})"


def held_text(alert: pb.Alert) -> str:
    what = f"an alert of {alert.group} ({quoted(alert)}) came back from an older journal"
    return f"{what}. Nobody is being called: resume it or end it"


def quoted(alert: pb.Alert) -> str:
    """Cut a long text between words, unless its first word is itself too long."""
    text = " ".join(present_words(alert).split())
    if len(text) <= MAX_QUOTED_CHARS:
        return text
    kept = text[: MAX_QUOTED_CHARS + 1].rpartition(" ")[0] or text[:MAX_QUOTED_CHARS]
    return f"{kept.rstrip(',;:.')}..."


def missing(alert: pb.Alert) -> dict[str, int]:
    """Count how many more must come, by skill. Even a group that sets no number needs somebody."""
    wanted = {ANYBODY: max(alert.needed, 1) - alert.turnout.coming}
    wanted |= {need.skill: need.needed - need.coming for need in alert.skills}
    return {skill: count for skill, count in wanted.items() if count > 0}


def would_help(alert: pb.Alert, member: pb.Delivery) -> bool:
    return not missing(alert).keys().isdisjoint((ANYBODY, *member.skills))


def wants(alert: pb.Alert, member: pb.Delivery) -> bool:
    """Say whether a member who has not answered is among those whom the plan still asks for."""
    asked = bool(alert.needed or alert.skills) and not alert.ended_ms
    return asked and not member.response and would_help(alert, member)


def _cannot_make_up(live: LiveAlert, group: str = "") -> bool:
    """It stops at the first members who would be enough, since a group may have thousands."""
    for skill, count in missing(live.alert).items():
        able = (each for each in _might_come(live, group) if skill in (ANYBODY, *each.skills))
        if len(list(islice(able, count))) < count:
            return True
    return False


def _might_come(live: LiveAlert, group: str) -> Iterator[pb.Delivery]:
    """Return the members yet to answer whom the alert has reached or may reach, by any path."""
    covered = {
        each.group
        for each in live.deliveries
        if each.outlet and any(map(_is_broadcast, _broadcasts(each)))
    }
    return (
        each
        for each in live.members
        if not each.response
        and group in ("", each.group)
        and (each.group in covered or any(map(_may_arrive, each.paths)))
    )


def _broadcasts(delivery: pb.Delivery) -> list[pb.Path]:
    return [path for path in delivery.paths if path.kind in ("radio", "stations")]


def _is_broadcast(path: pb.Path) -> bool:
    """Say whether it has gone out, or is going with nothing known against it."""
    going = path.state in (WAITING, TRYING) and not path.cause
    return going or _has_gone_out(path)


def _has_gone_out(path: pb.Path) -> bool:
    return path.state == REACHED or bool(path.told or path.heard_at)


def _may_arrive(path: pb.Path) -> bool:
    tried = path.state in (WAITING, TRYING) and path.cause not in NOT_THERE
    on_the_line = bool(path.jack) and path.state != TRYING
    return tried or on_the_line or _has_gone_out(path)
