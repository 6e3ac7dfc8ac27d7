"""Writes members' notifications, and decides when each has failed.

The path tracker times the retries, as it does for every kind of path.
"""

import hmac
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

from tocsin.alerting.group_alert.paths.notice_scheduler import (
    FRESH_SECONDS,
    NoticeScheduler,
    Permit,
)
from tocsin.alerting.group_alert.paths.tracker import LivePath, PathTracker
from tocsin.runtime.core import Io
from tocsin.runtime.delivery.queue import DeliveryQueue
from tocsin.wire.alerts import TEST, TRYING, WAITING

AT_ONCE = 10  # No more than this many are begun in one turn.
_URL = re.compile(r"([^:]*)://(?:[^/?]*@)?([^/?]*)")
_SMTP = re.compile(r"[?&]smtp=([^&]*)")
_KEY = "link-secret"


@dataclass(eq=False)
class AlertNotice:
    path: LivePath
    url: str = field(repr=False)
    title: str
    body: str = field(repr=False)
    kind: str
    late: bool = False


def server_of(url: str, hosted: frozenset[str]) -> str:
    """Name a URL's server, so that URLs that would hang together get the same name."""
    if not (found := _URL.match(url := url.lower())):
        return url
    scheme, host = found.groups()
    if scheme.startswith("mailto") and (relay := _SMTP.search(url)):
        return f"mailto {relay[1]}:{host.partition(':')[2]}"
    if ":" in host:
        return host
    return scheme if scheme in hosted and "." not in host else f"{scheme} {host}"


class ResponseLinks:
    """A signed link in each notification lets one member answer one alert."""

    def __init__(self, io: Io) -> None:
        self._io = io
        # The edge supplies a secret, and a base if the plan has none.
        self.base, self.secret = io.plan.alerting.link, b""

    def start(self, state: Mapping[str, bytes]) -> None:
        self.secret = state.get(_KEY, self.secret)
        self._io.put(_KEY, self.secret)

    def link(self, alert: str, member: int) -> str:
        """The token follows the #, so it is not sent to a server or kept in a proxy's log."""
        token = f"{alert}.{member}.{self._sign(alert, member)}"
        return f"{self.base.rstrip('/')}/respond.html#{token}" if self.base else ""

    def check(self, alert: str, member: int, signature: str) -> bool:
        return hmac.compare_digest(self._sign(alert, member).encode(), signature.encode())

    def _sign(self, alert: str, member: int) -> str:
        return hmac.digest(self.secret, f"{alert} {member}".encode(), "sha256").hex()[:24]


class Notifier:
    def __init__(self, io: Io, tracker: PathTracker, links: ResponseLinks) -> None:
        self._io, self._tracker, self._links = io, tracker, links
        # The edge supplies these schemes, each of which has only one server.
        self.hosted: frozenset[str] = frozenset()
        self._scheduler = NoticeScheduler()
        self.queue = DeliveryQueue[AlertNotice](io)

    def send(self, path: LivePath) -> None:
        self._scheduler.add(path, server_of(path.record.address, self.hosted))

    def stop(self, path: LivePath) -> None:
        self._scheduler.remove(path)

    def flush(self) -> None:
        io = self._io
        for path, permit in islice(self._scheduler.grants(), AT_ONCE - self.queue.untaken):
            self._tracker.trying(path)
            notice = self._notice(path)
            self.queue.begin(notice, partial(self._finished, notice, permit))
            io.after(notice, io.timers.notify_time_out, partial(self._late, notice))
            io.after(permit, FRESH_SECONDS, partial(self._scheduler.age, permit))
            io.after("notices", 0, lambda: None)  # The next turn begins any that are left.

    def _finished(self, notice: AlertNotice, permit: Permit, failure: str) -> None:
        path = notice.path
        self._io.cancel(notice)
        self._io.cancel(permit)
        self._scheduler.free(permit)
        if not failure and path.record.state in (WAITING, TRYING):
            self.stop(path)
            self._tracker.reached(path)
        elif path.record.state == TRYING and not notice.late:
            self._tracker.failed(path, failure)

    def _late(self, notice: AlertNotice) -> None:
        notice.late = True
        if notice.path.record.state == TRYING:
            self._tracker.failed(notice.path, "no answer")

    def _notice(self, path: LivePath) -> AlertNotice:
        alert, is_test = path.live.alert, path.live.alert.kind == TEST
        link = self._links.link(alert.id, path.delivery.index)
        lines = (
            ["This is a test."] * is_test + [alert.text] + [f"Are you coming? {link}"] * bool(link)
        )
        title = f"{'TEST' if is_test else 'ALERT'}: {path.delivery.group}, {self._io.plan.name}"
        kind = "info" if is_test else "warning"
        return AlertNotice(path, path.record.address, title, "\n".join(lines), kind)
