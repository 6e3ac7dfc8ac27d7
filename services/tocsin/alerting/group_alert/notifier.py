"""Members' notifications. Each server has its own queue, so one that hangs delays no other."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import partial

from tocsin.alerting.group_alert.links import Links
from tocsin.alerting.group_alert.tracks import Track, Tracks
from tocsin.runtime.core import Io
from tocsin.wire.alerts import TEST, TRYING, WAITING

MAX_OUT, MAX_OUT_TO_ONE = 500, 50  # threads
AT_ONCE = 10  # begun in one turn


@dataclass(eq=False)
class Notice:
    track: Track
    url: str = field(repr=False)
    title: str
    body: str = field(repr=False)
    kind: str
    late: bool = False


def _server(url: str) -> str:
    found = re.match(r"([^:]*)://(?:[^/@]*@)?([^/?]*)", url)
    return f"{found[1]} {found[2]}" if found else url


class Notifier:
    def __init__(self, io: Io, tracks: Tracks, links: Links) -> None:
        self._io, self._tracks, self._links = io, tracks, links
        self._queues: defaultdict[str, dict[Track, None]] = defaultdict(dict)
        self._out = Counter[str]()
        self._due: list[Notice] = []

    def send(self, track: Track) -> None:
        self._queues[_server(track.path.address)][track] = None

    def stop(self, track: Track) -> None:
        self._queues[_server(track.path.address)].pop(track, None)

    def flush(self) -> None:
        for server, queue in list(self._queues.items()):
            while queue and self._out[server] < MAX_OUT_TO_ONE and self._out.total() < MAX_OUT:
                if len(self._due) >= AT_ONCE:
                    self._io.after("notices", 0, lambda: None)
                    return
                del queue[track := next(iter(queue))]
                self._out[server] += 1
                self._tracks.trying(track)
                self._due.append(notice := self._notice(track))
                self._io.after(notice, self._io.timers.notify_time_out, partial(self._late, notice))
            if not queue:
                del self._queues[server]

    def take(self) -> list[Notice]:
        """For the edge to send now. It answers each with `finished`."""
        due, self._due = self._due, []
        return due

    def finished(self, notice: Notice, delivered: bool) -> None:
        track = notice.track
        self._io.cancel(notice)
        self._out -= Counter([_server(notice.url)])
        if delivered and track.path.state in (WAITING, TRYING):
            self.stop(track)
            self._tracks.reached(track)
        elif track.path.state == TRYING and not notice.late:
            self._tracks.failed(track, "it was not taken")

    def _late(self, notice: Notice) -> None:
        notice.late = True
        if notice.track.path.state == TRYING:
            self._tracks.failed(notice.track, "no answer")

    def _notice(self, track: Track) -> Notice:
        alert, is_test = track.live.alert, track.live.alert.kind == TEST
        link = self._links.link(alert.id, track.delivery.index)
        lines = (
            ["This is a test."] * is_test + [alert.text] + [f"Are you coming? {link}"] * bool(link)
        )
        title = f"{'TEST' if is_test else 'ALERT'}: {track.delivery.group}, {self._io.plan.name}"
        kind = "info" if is_test else "warning"
        return Notice(track, track.path.address, title, "\n".join(lines), kind)
