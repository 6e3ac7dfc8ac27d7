"""Members' notifications: what each says, and when it has failed."""

import re
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

from tocsin.alerting.group_alert.links import ResponseLinks
from tocsin.alerting.group_alert.paths.notice_scheduler import (
    FRESH_SECONDS,
    NoticeScheduler,
    Permit,
)
from tocsin.alerting.group_alert.paths.notice_scheduler import MAX_OUT as MAX_OUT
from tocsin.alerting.group_alert.paths.notice_scheduler import MAX_OUT_TO_ONE as MAX_OUT_TO_ONE
from tocsin.alerting.group_alert.paths.tracker import LivePath, PathTracker
from tocsin.runtime.core import Io
from tocsin.wire.alerts import TEST, TRYING, WAITING

AT_ONCE = 10  # begun in one turn
_URL = re.compile(r"([^:]*)://(?:[^/?]*@)?([^/?]*)")
_SMTP = re.compile(r"[?&]smtp=([^&]*)")


@dataclass(eq=False)
class AlertNotice:
    track: LivePath
    url: str = field(repr=False)
    title: str
    body: str = field(repr=False)
    kind: str
    late: bool = False


def server_of(url: str, hosted: frozenset[str]) -> str:
    """What the URLs that would hang together have in common."""
    if not (found := _URL.match(url := url.lower())):
        return url
    scheme, host = found.groups()
    if scheme.startswith("mailto") and (relay := _SMTP.search(url)):
        return f"mailto {relay[1]}:{host.partition(':')[2]}"
    if ":" in host:
        return host
    return scheme if scheme in hosted and "." not in host else f"{scheme} {host}"


class Notifier:
    def __init__(self, io: Io, tracks: PathTracker, links: ResponseLinks) -> None:
        self._io, self._tracks, self._links = io, tracks, links
        self.hosted: frozenset[str] = frozenset()  # schemes with one server; the edge offers them
        self._slots = NoticeScheduler()
        self._out: dict[AlertNotice, Permit] = {}
        self._due: list[AlertNotice] = []

    def send(self, track: LivePath) -> None:
        self._slots.add(track, server_of(track.path.address, self.hosted))

    def stop(self, track: LivePath) -> None:
        self._slots.remove(track)

    def flush(self) -> None:
        io = self._io
        for track, slot in islice(self._slots.grants(), AT_ONCE - len(self._due)):
            self._tracks.trying(track)
            self._due.append(notice := self._notice(track))
            self._out[notice] = slot
            io.after(notice, io.timers.notify_time_out, partial(self._late, notice))
            io.after(slot, FRESH_SECONDS, partial(self._slots.age, slot))
            io.after("notices", 0, lambda: None)  # another turn, for any that are left

    def take(self) -> list[AlertNotice]:
        """For the edge to send now. It answers each with `finished`."""
        due, self._due = self._due, []
        return due

    def finished(self, notice: AlertNotice, delivered: bool) -> None:
        track = notice.track
        self._io.cancel(notice)
        if slot := self._out.pop(notice, None):
            self._io.cancel(slot)
            self._slots.free(slot)
        if delivered and track.path.state in (WAITING, TRYING):
            self.stop(track)
            self._tracks.reached(track)
        elif track.path.state == TRYING and not notice.late:
            self._tracks.failed(track, "it was not taken")

    def _late(self, notice: AlertNotice) -> None:
        notice.late = True
        if notice.track.path.state == TRYING:
            self._tracks.failed(notice.track, "no answer")

    def _notice(self, track: LivePath) -> AlertNotice:
        alert, is_test = track.live.alert, track.live.alert.kind == TEST
        link = self._links.link(alert.id, track.delivery.index)
        lines = (
            ["This is a test."] * is_test + [alert.text] + [f"Are you coming? {link}"] * bool(link)
        )
        title = f"{'TEST' if is_test else 'ALERT'}: {track.delivery.group}, {self._io.plan.name}"
        kind = "info" if is_test else "warning"
        return AlertNotice(track, track.path.address, title, "\n".join(lines), kind)
