"""Announces an alert to a radio group."""

from collections.abc import Mapping
from functools import partial

from tocsin.alerting.group_alert.paths.tracker import LivePath, PathTracker
from tocsin.clients.radios import PushToTalk, Radios
from tocsin.runtime.core import Io
from tocsin.wire import air
from tocsin.wire.radio_pb2 import GRADE_VOICE, CallRequest

ROUNDS = 2  # The announcement is made this many times, and then the crew needs the channel.


class RadioCaller:
    """A path's address is a site and a group. It is reached once the announcement is made."""

    def __init__(self, io: Io, tracker: PathTracker) -> None:
        self._io, self._tracker = io, tracker
        used = any(group.radio_group for group in io.plan.alerting.groups.values())
        self._sites = {site.id: Radios(io, site.id) for site in io.plan.sites if used}
        self._keyed: dict[LivePath, PushToTalk] = {}
        self._began: dict[LivePath, int] = {}  # This has the round in which each got its channel.
        for radios in self._sites.values():
            radios.listen(lambda: None)

    def start(self, state: Mapping[str, bytes]) -> None:
        """Unkey whatever was on the air, so that it is said again from the start."""
        for radios in self._sites.values():
            radios.start(state)
            for press in list(radios.keyed.values()):
                radios.unkey(press)

    def send(self, path: LivePath) -> None:
        site, group = map(int, path.record.address.split())
        self._tracker.trying(path)
        if radios := self._sites.get(site):
            unit = self._io.plan.alerting.radio_unit
            request = CallRequest(unit=unit, kind=air.GROUP, callee=group, grade=GRADE_VOICE)
            self._keyed[path] = radios.key(request, False, path.key)
        else:
            self._tracker.failed(path, "the site has left the plan")

    def stop(self, path: LivePath) -> None:
        path.live.announcer.disconnect(path.key)
        self._began.pop(path, None)
        if press := self._keyed.pop(path, None):
            radios = self._sites[press.kept.site]
            radios.unkey(radios.keyed.get(path.key, press))

    def renew(self, path: LivePath) -> None:
        """A radio that is keyed keeps its channel, and its rounds are counted afresh."""
        if path in self._began:
            self._began[path] = path.live.announcer.rounds
        elif path not in self._keyed:
            self._tracker.start_afresh(path)

    def flush(self) -> None:
        for path, before in list(self._keyed.items()):
            radios, announcer = self._sites[before.kept.site], path.live.announcer
            if (press := radios.keyed.get(path.key)) is None:
                self.stop(path)
                self._tracker.failed(path, (before.said and before.said.reason) or "limit")
            elif self._is_silent(before.kept.site):
                self.stop(path)
                self._tracker.failed(path, "the site is not answering")
            elif path in self._began and announcer.rounds >= self._began[path] + ROUNDS:
                self.stop(path)
                self._tracker.reached(path)
            elif press.channel and (path not in self._began or press is not before):
                self._keyed[path], self._began[path] = press, announcer.rounds
                announcer.connect(path.key, partial(radios.say, press))

    def _is_silent(self, site: int) -> bool:
        channels = self._io.plan.site(str(site)).numbers
        return all(self._io.is_down(self._sites[site].receivers.getc(each)) for each in channels)
