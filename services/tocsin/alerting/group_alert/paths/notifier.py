"""Writes members' notifications, and decides when each has failed.

The path tracker times the retries, as it does for every kind of path.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice

from tocsin.alerting.group_alert import wording
from tocsin.alerting.group_alert.links import ResponseLinks
from tocsin.alerting.group_alert.paths.notice_scheduler import (
    FRESH_SECONDS,
    NoticeScheduler,
    Permit,
)
from tocsin.alerting.group_alert.paths.tracker import LivePath, PathTracker
from tocsin.alerting.group_alert.text_message import ONE_TEXT_CHARS, TextMessage, text_message
from tocsin.plan.model.gateways import TEXT_MESSAGE
from tocsin.runtime.core import Io
from tocsin.runtime.delivery.queue import DeliveryQueue
from tocsin.wire.alerts import TEST, TRYING, WAITING, newest_message

AT_ONCE = 10  # No more than this many are begun in one turn.
_URL = re.compile(r"([^:]*)://(?:[^/?]*@)?([^/?]*)")
_SMTP = re.compile(r"[?&]smtp=([^&]*)")


@dataclass(eq=False)
class AlertNotice:
    path: LivePath
    url: str = field(repr=False)
    title: str
    body: str = field(repr=False)
    kind: str
    newest: int = 1  # This is the last of the alert's messages that it has.
    late: bool = False
    text: TextMessage | None = field(default=None, repr=False)
    is_text: bool = False  # It goes through the town's SMS gateway.
    text_length: int = 0  # The plan may say how much that gateway takes.

    def reword(self, most: int) -> str:
        """Return a text message for a service that takes `most` characters, or "" for the body."""
        if self.text and self.is_text:
            return self.text.within(self.text_length or most)
        # A member's own URL says by Apprise's `overflow` whether a long message is cut.
        return self.text.within(first=most) if self.text and most <= ONE_TEXT_CHARS else ""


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


class Notifier:
    def __init__(self, io: Io, tracker: PathTracker, links: ResponseLinks) -> None:
        self._io, self._tracker, self._links = io, tracker, links
        # The edge supplies this, which finds the schemes that have only one server.
        self.hosted: Callable[[Iterable[str]], frozenset[str]] = lambda _: frozenset()
        self._scheduler = NoticeScheduler()
        self.queue = DeliveryQueue[AlertNotice](io)

    def send(self, path: LivePath) -> None:
        url, self._scheduler.most_at_once = path.record.address, self._most_at_once
        self._scheduler.add(path, server_of(url, self.hosted([url])))

    @cached_property
    def _most_at_once(self) -> dict[str, int]:
        """Texts may go by way of the mail server, and then the lower limit holds for both."""
        town = self._io.plan.alerting
        limits = (town.mail_at_once, town.mail_server), (town.texts_at_once, town.sms_gateway)
        given = sorted((each for each in limits if all(each)), reverse=True)
        return {server_of(url, self.hosted([url])): most for most, url in given}

    def stop(self, path: LivePath) -> None:
        self._scheduler.remove(path)

    def renew(self, path: LivePath) -> None:
        """A notice that is on its way finishes first, so that they arrive in order."""
        if path.record.state != TRYING:
            self._tracker.start_afresh(path)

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
            self._tracker.reached(path, notice.newest)
        elif path.record.state == TRYING and not notice.late:
            self._tracker.failed(path, failure)

    def _late(self, notice: AlertNotice) -> None:
        notice.late = True
        if notice.path.record.state == TRYING:
            self._tracker.failed(notice.path, "no answer")

    def _notice(self, path: LivePath) -> AlertNotice:
        alert, delivery = path.live.alert, path.delivery
        link = self._links.url(delivery)
        title = wording.notice_title(alert, delivery, path.record.told, self._io.plan.name)
        body = wording.notice_body(alert, delivery, path.record.told, link)
        kind = "info" if alert.kind == TEST or alert.ended_ms else "warning"
        notice = AlertNotice(path, path.record.address, title, body, kind, newest_message(alert))
        notice.text = text_message(alert, delivery, path.record.told, link)
        notice.is_text = path.record.label == TEXT_MESSAGE
        notice.text_length = self._io.plan.alerting.text_length
        return notice
