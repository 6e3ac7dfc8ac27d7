"""Decides how a machine gets and keeps its place in etcd. It does no I/O and reads no clock.

Raft is safe only while each member remembers its votes and what it acknowledged. A machine cannot
tell whether its disk has gone back to an older copy. So when it starts, it keeps its identity
only if the others cannot do without it. Otherwise it is removed, and added again as a learner.
"""

import enum
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tocsin.ops.cluster.etcd.member import EtcdMember, Holding, ListedMember, MemberReport
from tocsin.wording import listed

SILENT_SECONDS = 1.0  # A machine that has not answered for so long is taken to be off.
ELECTION_SECONDS = 10.0  # Members that are running get so long to elect a leader without us.
STRANGER_SECONDS = 10.0  # A member that our plan lacks may be silent so long before it is removed.
STUCK_SECONDS = 60.0  # A member gets so long to catch up with a majority that its machine can hear.


class Act(enum.Enum):
    WAIT = enum.auto()
    FOUND = enum.auto()  # Start etcd empty, as one of a new cluster.
    RESUME = enum.auto()  # Start etcd from its data, under its old identity.
    JOIN = enum.auto()  # Be added as a learner, and start etcd empty.
    REMOVE = enum.auto()
    PROMOTE = enum.auto()
    RESTART = enum.auto()  # End etcd, and resume it.
    START_OVER = enum.auto()  # End etcd, and decide again as if the machine had just started.


class MembershipStep(NamedTuple):
    act: Act
    why: str = ""
    member: int = 0  # This is whom to remove or promote.


@dataclass(frozen=True)
class Survey:
    """What one machine knows at one moment."""

    me: EtcdMember
    plan: Sequence[EtcdMember]
    reports: Mapping[str, MemberReport]  # By peer URL, from those that answered and ourselves.
    members: Sequence[ListedMember] = ()  # It is empty unless a majority has just confirmed it.
    steady: float = 0.0  # For so long the same machines have answered, and listed the same members.
    token: str = ""  # This is the token of the cluster that we are founding.
    identity: int = 0  # This is our member's id, if we know it.
    trusted: bool = False  # Our member ran well since the machine started, so its data is current.
    caught_up: bool = False  # Our etcd serves clients, which it does once it has caught up.
    seeded: bool = False  # This process of etcd began empty, and has been sent a snapshot.
    left_out: float = 0.0  # For so long the others have had a majority, and we have not voted.

    @property
    def own(self) -> MemberReport:
        return self.reports[self.me.peer_url]

    @property
    def others(self) -> list[MemberReport]:
        return [report for url, report in self.reports.items() if url != self.me.peer_url]

    @property
    def silent(self) -> list[str]:
        return [each.name for each in self.plan if each.peer_url not in self.reports]


def decide(survey: Survey) -> MembershipStep:
    if survey.own.running:
        return _while_running(survey)
    if survey.trusted and survey.own.holding is Holding.MEMBER:
        return MembershipStep(Act.RESUME, "only its process had ended, so it keeps its identity")
    if survey.members:
        return _join(survey)
    if (token := founding_token(survey)) and token != survey.token:
        return MembershipStep(Act.FOUND, "no machine has a cluster, so they found one")
    if survey.own.holding is Holding.FOUNDING and token:
        return MembershipStep(Act.RESUME, "it goes on founding the cluster")
    if survey.own.holding in (Holding.MEMBER, Holding.FOUNDING):
        return _resume(survey)
    if survey.silent:
        why = f"it has no data, and waits for a majority or to hear from {listed(survey.silent)}"
    elif any(set(each.planned) != set(survey.own.planned) for each in survey.others):
        why = "it has no data, and the machines' plans do not list the same addresses"
    else:
        why = "it has no data, and waits for the machines that have some to make a majority"
    return MembershipStep(Act.WAIT, why)


def founding_token(survey: Survey) -> str:
    """What a new cluster is to be called, or nothing if none may be founded.

    The members' ids follow from the token. Every machine works out the same one, and a machine
    that loses its disk changes it, so no id is ever used for a second empty start.
    """
    reports = [survey.reports.get(url) for url in sorted(survey.own.planned)]
    agreed = [each for each in reports if each and set(each.planned) == set(survey.own.planned)]
    holdings = [each.holding for each in agreed]
    # Machines that have moved still have their journals, from which the logs are founded again.
    most_lost = Holding.MOVED in holdings and holdings.count(Holding.NOTHING) > len(reports) // 2
    if len(agreed) < len(reports) or Holding.MEMBER in holdings or most_lost:
        return ""
    return hashlib.sha256(" ".join(each.nonce for each in agreed).encode()).hexdigest()[:32]


def _resume(survey: Survey) -> MembershipStep:
    """We have data of unknown age, and nobody has shown us a majority."""
    counts = [each.voters for each in survey.reports.values() if each.voters]
    needed = min(counts, default=len(survey.plan)) // 2 + 1
    holders = [each for each in survey.others if each.holding in (Holding.MEMBER, Holding.FOUNDING)]
    running = sum(each.running for each in holders)
    if len(holders) + 1 < needed:
        absent = f"; {listed(survey.silent)} cannot be heard" if survey.silent else ""
        return MembershipStep(Act.WAIT, f"too few machines have data to make a majority{absent}")
    if running >= needed and survey.steady < ELECTION_SECONDS:
        return MembershipStep(Act.WAIT, "the others may yet make a majority without it")
    if running + len(survey.silent) >= needed and survey.steady < SILENT_SECONDS:
        return MembershipStep(Act.WAIT, f"{listed(survey.silent)} may yet answer")
    return MembershipStep(Act.RESUME, "there is no majority without it, so it keeps its identity")


def _join(survey: Survey) -> MembershipStep:
    """The others have a majority, and our etcd is not running."""
    url = survey.me.peer_url
    strangers = [each for each in survey.members if each.peer_url not in survey.own.planned]
    live = [each.peer_url for each in strangers if each.peer_url in survey.reports]
    if live and not any(url in each.planned for each in survey.others):
        # Either we are a machine that was replaced, or the one that we replace is still running.
        where = listed([EtcdMember.at(each).address for each in live])
        why = f"no other machine's plan lists it, and its own lacks the running member at {where}"
        return MembershipStep(Act.WAIT, why)
    for each in survey.members:
        if each.peer_url == url:
            why = "the others have a majority, so it gives up its old identity"
            return MembershipStep(Act.REMOVE, why, each.id)
    if step := _remove_absent(survey, SILENT_SECONDS):
        return step
    if learners := [each for each in survey.members if each.learner]:
        # etcd takes one learner at a time, so one that gets nowhere must not bar the rest.
        address = EtcdMember.at(learners[0].peer_url).address
        patience = STUCK_SECONDS if learners[0].peer_url in survey.reports else SILENT_SECONDS
        if survey.steady < patience:
            return MembershipStep(Act.WAIT, f"the machine at {address} is joining first")
        why = f"the machine at {address} has not finished joining, so it is removed"
        return MembershipStep(Act.REMOVE, why, learners[0].id)
    if survey.steady < SILENT_SECONDS and len(live) < len(strangers):
        return MembershipStep(Act.WAIT, "a member that the plan lacks may yet answer")
    return MembershipStep(Act.JOIN, "it joins the others as a learner")


def _while_running(survey: Survey) -> MembershipStep:
    if survey.own.votes:
        return _remove_absent(survey, STRANGER_SECONDS) or MembershipStep(Act.WAIT)
    if not survey.members:
        if survey.token and founding_token(survey) not in ("", survey.token):
            return MembershipStep(Act.START_OVER, "a machine lost its disk during the founding")
        return MembershipStep(Act.WAIT, "it has no majority")
    ours = next((each for each in survey.members if each.peer_url == survey.me.peer_url), None)
    if not ours or survey.identity not in (0, ours.id):
        return MembershipStep(Act.START_OVER, "the others no longer count it as a member")
    if ours.learner and survey.caught_up:
        return MembershipStep(Act.PROMOTE, "it has caught up, so it becomes a voter", ours.id)
    if ours.announced and survey.seeded and not survey.caught_up:
        # etcd serves once it applies its own announcement. If that came inside the snapshot, it
        # waits over 5 s before it makes another, and a new process makes one at once.
        return MembershipStep(Act.RESTART, "it has the others' data, and restarts to serve it")
    if survey.left_out >= STUCK_SECONDS:
        return MembershipStep(Act.START_OVER, "it has failed to catch up with the others")
    return MembershipStep(Act.WAIT, "it is catching up")


def _remove_absent(survey: Survey, patience: float) -> MembershipStep | None:
    """Remove a member that our plan lacks and that is silent, as one that was replaced is."""
    if survey.steady < patience:
        return None
    for each in survey.members:
        if each.peer_url in survey.own.planned or each.peer_url in survey.reports:
            continue
        # It may only be out of our own hearing, and be part of the majority.
        rest = [other.peer_url for other in survey.members if other != each and not other.learner]
        voting = sum(url in survey.reports and survey.reports[url].votes for url in rest)
        if len(rest) > 1 and voting > len(rest) // 2:
            address = EtcdMember.at(each.peer_url).address
            why = f"the member at {address} is silent and not in the plan, so it is removed"
            return MembershipStep(Act.REMOVE, why, each.id)
    return None
