"""The console's view of members' path results and personal links, and of groups' readiness."""

from collections.abc import Callable

from tocsin.clients.roster import member_key
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.wire import names
from tocsin.wire.personal import READINESS_TOPIC, STATUS_TOPIC
from tocsin.wire.personal_pb2 import GroupReadiness, PersonalStatus


class MemberViews:
    def __init__(self, io: Io) -> None:
        self.on_change: Callable[[], object] = lambda: None
        self.statuses = View(io, names.ALERTING, PersonalStatus, self._on_status, STATUS_TOPIC)
        self.readiness = View(
            io, names.ALERTING, GroupReadiness, lambda *_: self.on_change(), READINESS_TOPIC
        )
        self.by_link: dict[bytes, PersonalStatus] = {}  # The key is the personal link's digest.

    @property
    def stale(self) -> bool:
        return self.statuses.stale or self.readiness.stale

    def status(self, group: str, name: str) -> PersonalStatus | None:
        return self.statuses.items.get(f"{group}/{member_key(name)}")

    def _on_status(self, old: PersonalStatus | None, new: PersonalStatus | None) -> None:
        if old:
            self.by_link.pop(old.link_digest, None)
        if new and new.link_digest:
            self.by_link[new.link_digest] = new
        self.on_change()
