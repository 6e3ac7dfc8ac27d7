"""Checks a list's members against what the town can send to, and what their group needs."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from tocsin.plan.model.alerting import Alerting, Member
from tocsin.wording import closest, quoted


def with_usable_contacts(alerting: Alerting, member: Member) -> tuple[Member, list[str]]:
    """Returns the member without an address that could not be sent to, and the warnings."""
    causes = []
    if member.email and (trouble := alerting.email_trouble(member.email)):
        member = replace(member, email="")
        causes.append(f"an e-mail address is not used, as it {trouble}")
    if member.mobile and (trouble := alerting.mobile_trouble(member.mobile)):
        member = replace(member, mobile="")
        causes.append(f"a number is not texted, as it {trouble}")
    return member, causes


def lacking_skills(needs: Mapping[str, int], members: Sequence[Member]) -> Iterator[str]:
    """This is no fault, since members can be given skills in a running town."""
    held = Counter(skill for member in members for skill in member.skills)
    for skill, count in needs.items():
        if not held[skill]:
            meant = closest(skill, held)
            advice = f"; did you mean {quoted(meant)}?" if meant else ""
            yield (
                f"nobody in the group's list has the skill {quoted(skill)}, so each alert will be "
                f"short{advice}"
            )
        elif held[skill] < count:
            yield (
                f"the group needs {count} with the skill {quoted(skill)} and its list has "
                f"{held[skill]}, so each alert will be short"
            )
