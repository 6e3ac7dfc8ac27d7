"""What `tocsin check` says of the alert groups' members."""

from collections import Counter
from collections.abc import Iterator

from tocsin.plan.model.alerting import AlertGroup, Alerting
from tocsin.wording import counted, listed


def members_summary(alerting: Alerting) -> Iterator[str]:
    for group in alerting.groups.values():
        rung = sum(bool(each.sip) for each in group.members)
        told = sum(bool(alerting.notifications(each)) for each in group.members)
        members = counted(len(group.members), "member")
        yield f"  alert group {group.name}: {members}, {rung} rung and {told} notified"
        yield from _skills(group)
    people = [each for group in alerting.groups.values() for each in group.members]
    if alerting.mail_server:
        addresses = len({each.email for each in people if each.email})
        yield f"  mail server: {counted(addresses, 'address', 'addresses')}"
    if alerting.sms_gateway:
        numbers = len({each.mobile for each in people if each.mobile})
        yield f"  SMS gateway: {counted(numbers, 'number')}"


def _skills(group: AlertGroup) -> Iterator[str]:
    held = Counter(skill for each in group.members for skill in each.skills)
    if held or group.needs:
        has = listed([f"{skill} ({count})" for skill, count in held.most_common()]) or "none"
        needs = listed([f"{count} {skill}" for skill, count in group.needs.items()])
        yield f"    skills: {has}" + f"; needs {group.needed}, with {needs}" * bool(needs)
