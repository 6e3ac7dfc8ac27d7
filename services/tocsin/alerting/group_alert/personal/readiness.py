"""Says, before an alert needs them, which groups have too few on duty or paths that have failed."""

from collections.abc import Sequence

from tocsin.alerting.group_alert.personal.records import GroupMember, MemberRecords
from tocsin.alerting.group_alert.personal.results import failed_paths
from tocsin.alerting.group_alert.roster import Roster
from tocsin.alerting.group_alert.turnout import ANYBODY
from tocsin.plan.model.alerting import AlertGroup
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.wire.personal import READINESS_TOPIC, is_short
from tocsin.wire.personal_pb2 import DutyCount, GroupReadiness
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR, AsOf
from tocsin.wording import listed

PATH_FAILED, TOO_FEW_ON_DUTY = "path_failed", "too_few_on_duty"
MAX_NAMED = 5


class Readiness:
    def __init__(self, io: Io, roster: Roster, records: MemberRecords) -> None:
        self._io, self._roster, self._records = io, roster, records
        self._feed = Feed(io, READINESS_TOPIC, quiet=True)
        self._states: dict[str, GroupReadiness] = {}
        self._duties_as_of = AsOf()
        self.due: set[str] = set()  # These groups' members or results have changed.
        states, gauge = self._states.values(), io.metrics.gauge
        gauge(
            "tocsin_alert_groups_short",
            "Alert groups with too few on duty",
            lambda: sum(any(map(is_short, each.needs)) for each in states),
        )
        gauge(
            "tocsin_alert_members_failed",
            "Members with a path that failed its last test, counted in each of their groups",
            lambda: sum(each.failed for each in states),
        )

    def flush(self) -> None:
        groups = self._io.plan.alerting.groups
        if (as_of := self._roster.feed.as_of()) != self._duties_as_of:
            self._duties_as_of = as_of
            self.due.update(groups)
        for name in sorted(self.due):
            self._review(groups[name], list(self._records.groups[name].values()))
        self.due.clear()
        self._feed.flush()

    def _review(self, group: AlertGroup, members: Sequence[GroupMember]) -> None:
        failed = [each for each in members if failed_paths(each)]
        state = GroupReadiness(group=group.name, failed=len(failed))
        people = (each.member for each in members)
        on_duty = [each for each in people if self._roster.is_on(each.name, each.on_duty)]
        # Members with no address, or a group with no members, may hear its alerts in another way.
        is_broadcast = group.radio_group or group.stations or group.sirens
        if not (is_broadcast or self._io.plan.simulate):
            on_duty = [e for e in on_duty if e.sip or e.notify or e.email or e.mobile]
        if members or (group.needed and not is_broadcast):
            needs = {ANYBODY: max(group.needed, 1), **dict(sorted(group.needs.items()))}
            for skill, needed in needs.items():
                count = sum(skill == ANYBODY or skill in each.skills for each in on_duty)
                state.needs.add(skill=skill, needed=needed, on_duty=count)
        self._states[group.name] = state
        self._feed.set(group.name, state.SerializeToString())
        texts = {
            PATH_FAILED: _failed_text(group.name, failed),
            TOO_FEW_ON_DUTY: _short_text(group.name, list(filter(is_short, state.needs))),
        }
        for kind, text in texts.items():
            self._io.set_alarm(kind, f"group-{group.name}", SEVERITY_MINOR, text, reword=True)


def _failed_text(group: str, failed: Sequence[GroupMember]) -> str:
    def named(one: GroupMember) -> str:
        labels = dict.fromkeys(each.label or "telephone" for each in failed_paths(one))
        return f"{one.member.name} ({', '.join(labels)})"

    names = listed([*map(named, failed)], MAX_NAMED)
    return names and f"in {group}, the last test or alert did not reach {names}"


def _short_text(group: str, short: Sequence[DutyCount]) -> str:
    def counted(count: DutyCount) -> str:
        what = f" with the skill {count.skill}" if count.skill else ""
        return f"{count.on_duty} on duty{what}, and needs {count.needed}"

    counts = "; ".join(map(counted, short[:MAX_NAMED]))
    return counts and f"{group} has {counts}"
