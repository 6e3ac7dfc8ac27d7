"""Sends a member their personal link, with one try at each of their notification URLs."""

from dataclasses import dataclass, field
from functools import partial

from tocsin.alerting.group_alert.links import ResponseLinks
from tocsin.alerting.group_alert.personal.records import GroupMember, MemberRecords
from tocsin.runtime.core import Io
from tocsin.runtime.delivery.queue import DeliveryQueue
from tocsin.runtime.refusals import RefusedError
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import FAILED, REACHED, STOPPED, TRYING, WAITING

AT_ONCE = 4  # These must leave the servers free for an alert.
MAX_WAITING = 5000


@dataclass(eq=False)
class LinkNotice:
    to: GroupMember
    holder: GroupMember  # The link was made in this one of their groups.
    nonce: str
    path: pb.Path
    url: str = field(repr=False)
    title: str = ""
    body: str = field(default="", repr=False)


class LinkSender:
    def __init__(self, io: Io, records: MemberRecords, links: ResponseLinks) -> None:
        self._io, self._records, self._links = io, records, links
        self.queue = DeliveryQueue[LinkNotice](io, after_commit=True)
        self.paths: dict[GroupMember, list[pb.Path]] = {}  # This shows each one's last sending.
        self._waiting: dict[LinkNotice, None] = {}
        self._open, plan = 0, io.plan.alerting
        self._most = min(filter(None, (AT_ONCE, plan.mail_at_once, plan.texts_at_once)))

    def check(self, one: GroupMember) -> None:
        if not self._links.base:
            raise RefusedError("no_address", "set link in the plan's [alerting] to send links")
        if not self._io.plan.alerting.notifications(one.member):
            raise RefusedError("no_path", f"{one.member.name} gets no messages; copy the link")
        if len(self._waiting) >= MAX_WAITING:
            raise RefusedError("too_many", "too many links are waiting to be sent")

    def send(self, one: GroupMember, holder: GroupMember) -> None:
        if any(each.state in (WAITING, TRYING) for each in self.paths.get(one, ())):
            return
        self.paths[one] = []
        for label, url in self._io.plan.alerting.notifications(one.member):
            self.paths[one].append(path := pb.Path(kind="notify", label=label, state=WAITING))
            self._waiting[LinkNotice(one, holder, holder.record.link.nonce, path, url)] = None
        self._records.touch(one)

    def forget(self, one: GroupMember) -> None:
        self.paths.pop(one, None)
        for notice in [each for each in self._waiting if one in (each.to, each.holder)]:
            del self._waiting[notice]
            self._set(notice, STOPPED)

    def flush(self) -> None:
        while self._waiting and self._open < self._most:
            del self._waiting[notice := next(iter(self._waiting))]
            name, url = notice.to.member.name, self._links.personal_url(notice.nonce)
            notice.title = f"Your personal link: {self._io.plan.name}"
            notice.body = (  # The link comes early, since a text message may be cut.
                f"Not an alert: {url}\n{name}, this link shows your alerts and "
                "lets you go off duty. Keep it to yourself."
            )
            self._open += 1
            self._set(notice, TRYING)
            self.queue.begin(notice, partial(self._finished, notice))

    def _finished(self, notice: LinkNotice, failure: str) -> None:
        self._open -= 1
        self._set(notice, FAILED if failure else REACHED, failure)
        holder = notice.holder
        is_listed = self._records.find(holder.group, holder.member.name) is holder
        if not failure and is_listed and holder.record.link.nonce == notice.nonce:
            holder.record.link.sent_ms = self._io.wall_ms
            self._records.save(holder)

    def _set(self, notice: LinkNotice, state: str, cause: str = "") -> None:
        notice.path.state, notice.path.cause, notice.path.at_ms = state, cause, self._io.wall_ms
        self._records.touch(notice.to)
