"""The process beside etcd that surveys the machines, and does what `membership` decides."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tocsin.ops.cluster.etcd.admin import ASK_SECONDS, EtcdAdmin, MemberStatus
from tocsin.ops.cluster.etcd.command import EtcdTuning, cluster_flags
from tocsin.ops.cluster.etcd.folder import MemberFolder, MemberRecord
from tocsin.ops.cluster.etcd.member import EtcdMember, ListedMember, MemberReport
from tocsin.ops.cluster.etcd.membership import Act, MembershipStep, Survey, decide, founding_token
from tocsin.ops.cluster.etcd.reports import ask_reports, serve_reports
from tocsin.ops.cluster.etcd.upkeep import EtcdChore, is_bloated, upkeep
from tocsin.ops.security.machine_tls import MachineTls
from tocsin.ops.supervisor.ports import HOST

BUSY_SECONDS, IDLE_SECONDS = 0.05, 0.5  # These are the pauses between surveys.
HURRY_SECONDS = 3.0  # Surveys are frequent for so long after a change.
VOTE_SECONDS = 3.0  # A member is said to vote for so long after it showed it, to span an election.
JOINING_SECONDS = 0.25  # A member that is catching up lets a caller wait, and has so long.
QUIET_SECONDS = 2.0  # A shorter wait is not worth a line.
FROZEN_SECONDS = 20.0  # A longer gap between surveys is not time that etcd had to catch up in.
UPKEEP_SECONDS = 5.0  # Upkeep that did not help is not repeated sooner.


@dataclass(frozen=True)
class MemberSettings:
    me: EtcdMember
    plan: Sequence[EtcdMember]
    tls: MachineTls
    data: Path
    tuning: EtcdTuning
    listen: str = ""  # It listens here in place of its address, which is then a proxy's.

    @property
    def listening(self) -> EtcdMember:
        return self.me._replace(address=self.listen or self.me.address)

    @property
    def local(self) -> EtcdMember:
        """Where its own manager calls it, with no proxy between."""
        return self.me._replace(address=HOST) if self.listen else self.me


class MemberManager:
    def __init__(
        self,
        settings: MemberSettings,
        trusted: bool,
        launch: Callable[[Mapping[str, object]], None],
        say: Callable[[str], object],
    ) -> None:
        self._settings, self._trusted, self._launch, self._say = settings, trusted, launch, say
        self._url = settings.me.peer_url
        self._planned = tuple(each.peer_url for each in settings.plan)
        self._tls = settings.tls.client_context()
        self._folder = MemberFolder(settings.data)
        self._admins: dict[str, EtcdAdmin] = {}
        self._source = self._url  # This member gave the last list, and is asked for any change.
        self._status: MemberStatus | None = None
        self._seen: object = None
        self._said = self._waiting = ""
        self._voted_at = self._upkept_at = -math.inf
        self.running = self._joining = False
        now = time.monotonic()
        self.surveyed_at = self._changed_at = self._included_at = self._waiting_at = now

    @property
    def votes(self) -> bool:
        return time.monotonic() - self._voted_at < VOTE_SECONDS

    def report(self) -> MemberReport:
        record, status = self._folder.record, self._status
        bloated = bool(status and is_bloated(status, self._settings.tuning))
        holding = self._folder.holding(self._url)
        return MemberReport(
            self._planned, holding, record.nonce, record.voters, self.running, self.votes, bloated
        )

    def run(self) -> bool:
        """Returns when etcd must be ended, and says whether its data can be trusted."""
        self._folder.prepare()
        serve_reports(self._settings.listening, self._settings.tls.server_context(), self.report)
        while True:
            survey = self._survey()
            step = decide(survey)
            self._explain(step)
            if step.act in (Act.RESTART, Act.START_OVER):
                return step.act is Act.RESTART
            try:
                self._take(step, survey)
                self._keep_small(survey)
            except OSError as error:
                self._tell(f"that failed, and will be tried again: {error}")
                time.sleep(IDLE_SECONDS)
            hurry = not self.votes and time.monotonic() - self._changed_at < HURRY_SECONDS
            if step.act is not Act.REMOVE:
                time.sleep(BUSY_SECONDS if hurry else IDLE_SECONDS)

    def _survey(self) -> Survey:
        seeded = self._joining and self._folder.has_snapshot
        members = self._ask_own_member() if self.running else []
        reports: dict[str, MemberReport] = {}
        troubled = self._status and (self._status.no_space or self.report().bloated)
        if troubled or {each.peer_url for each in members} != set(self._planned):
            reports = ask_reports(set(self._planned) - {self._url}, self._tls)
            members = members or self._ask_other_members(reports)
            reports |= ask_reports({m.peer_url for m in members} - set(self._planned), self._tls)
        now = time.monotonic()
        was_frozen, self.surveyed_at = now - self.surveyed_at > FROZEN_SECONDS, now
        # Our own entry is left out, so that removing it does not begin a wait again.
        seen = set(reports), [each for each in members if each.peer_url != self._url]
        if seen != self._seen:
            self._seen, self._changed_at = seen, now
        if self.votes or was_frozen or not (members and self.running):
            self._included_at = now
        return Survey(
            self._settings.me,
            self._settings.plan,
            reports | {self._url: self.report()},
            members,
            now - self._changed_at,
            self._folder.record.token,
            self._folder.record.identity,
            self._trusted,
            self._status is not None,
            seeded,
            now - self._included_at,
        )

    def _ask_own_member(self) -> list[ListedMember]:
        admin, status = self._admin(self._url), None
        try:
            self._status = status = admin.status(JOINING_SECONDS if self._joining else ASK_SECONDS)
            self._joining = False
            members = admin.members()  # A learner refuses this.
        except OSError:
            self._status = status
            return []
        voters = [each.id for each in members if not each.learner]
        if status.identity in voters:
            with suppress(OSError):  # If the disk has failed, etcd is about to find that out.
                self._folder.voted(self._url, status.identity, len(voters))
            if not self.votes:
                self._tell(f"it votes, as one of {len(voters)}")
            self._source, self._voted_at = self._url, time.monotonic()
        return members

    def _ask_other_members(self, reports: Mapping[str, MemberReport]) -> list[ListedMember]:
        for url in (url for url, report in reports.items() if report.votes):
            with suppress(OSError):
                members, self._source = self._admin(url).members(), url
                return members
        return []

    def _take(self, step: MembershipStep, survey: Survey) -> None:
        admin, plan = self._admin(self._source), self._settings.plan
        match step.act:
            case Act.FOUND:
                token = founding_token(survey)
                self._folder.begin(MemberRecord(self._url, token, nonce=survey.own.nonce))
                self._start(cluster_flags(plan, token))
            case Act.RESUME:
                self._start(cluster_flags(plan))
            case Act.JOIN:
                members = admin.add_learner(self._url)
                ours = next(each.id for each in members if each.peer_url == self._url)
                self._folder.begin(MemberRecord(self._url, identity=ours))
                self._joining = True
                self._start(cluster_flags([EtcdMember.at(each.peer_url) for each in members]))
            case Act.REMOVE:
                admin.remove(step.member)
            case Act.PROMOTE:
                admin.promote(step.member)
                self._spread(survey)

    def _spread(self, survey: Survey) -> None:
        """Have each voter apply our promotion, or losing the leader now could leave no majority."""
        for url, report in survey.reports.items():
            if report.votes:
                with suppress(OSError):
                    self._admin(url).members()

    def _start(self, flags: Mapping[str, object]) -> None:
        self._launch(flags)
        self.running, self._changed_at = True, time.monotonic()

    def _keep_small(self, survey: Survey) -> None:
        status, admin = self._status, self._admin(self._url)
        if not (status and self.votes and (work := upkeep(self._url, status, survey.reports))):
            return
        if work is EtcdChore.CLEAR_ALARM:
            self._tell(work.value)
            admin.clear_no_space()
        elif time.monotonic() - self._upkept_at >= UPKEEP_SECONDS:
            self._tell(work.value)
            self._upkept_at = time.monotonic()
            if work is EtcdChore.MAKE_ROOM:
                with suppress(OSError):  # Another member may have compacted as far already.
                    admin.compact(status.revision)
            admin.defragment()

    def _admin(self, peer_url: str) -> EtcdAdmin:
        if peer_url not in self._admins:
            member = self._settings.local if peer_url == self._url else EtcdMember.at(peer_url)
            self._admins[peer_url] = EtcdAdmin(member.client_url, self._tls)
        return self._admins[peer_url]

    def _explain(self, step: MembershipStep) -> None:
        now = time.monotonic()
        if step.why != self._waiting:
            self._waiting, self._waiting_at = step.why, now
        if step.why and (step.act is not Act.WAIT or now - self._waiting_at >= QUIET_SECONDS):
            self._tell(step.why)

    def _tell(self, text: str) -> None:
        if text != self._said:
            self._said = text
            self._say(text)
