"""Sounds a group's sirens with its alert, through the `fire-line` service.

A siren says neither what nor where, and proves that nobody heard it. So it carries no update, and
the turnout counts on it only in a group that has no members.
"""

from collections.abc import Iterator, Mapping
from functools import partial

from tocsin.alerting.group_alert.incident_log import log_event
from tocsin.alerting.group_alert.paths.tracker import LiveAlert, LivePath, PathTracker
from tocsin.plan.model.alerting import AlertGroup
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import FAILED, REAL, STOPPED, TRYING, UNCONFIRMED, WAITING
from tocsin.wire.incidents import SIREN_FAILED
from tocsin.wire.incidents_pb2 import IncidentEvent
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR
from tocsin.wire.sirens import SOUND, SOUNDED, SOUNDINGS_TOPIC, STOP
from tocsin.wire.sirens_pb2 import SirenOrder, Sounding

KIND = "siren"
_DOWN = "the sirens' service is not answering"
_LATE = "it was too late to sound it"
NOT_SOUNDED = "siren_not_sounded"


def siren_outlets(alert: pb.Alert, group: AlertGroup) -> Iterator[pb.Delivery]:
    """An address names the group too, so that an escalation sounds a shared siren again."""
    for name in group.sirens if alert.kind == REAL else ():
        path = pb.Path(kind=KIND, address=f"{group.name} {name}")
        yield pb.Delivery(name=f"Siren {name}", outlet=True, paths=[path])


def _siren(path: LivePath) -> str:
    return path.record.address.partition(" ")[2]


def _paths(live: LiveAlert, group: str) -> list[LivePath]:
    outlets = (each for each in live.deliveries if each.outlet and each.group == group)
    return [path for each in outlets for path in live.paths[each.index] if path.record.kind == KIND]


def _sounding_id(alert: str, group: str) -> str:
    return f"{alert}/{group}"


class SirenSounder:
    """A group's sirens share one sounding, whose id keeps it from sounding twice.

    This goes by what `fire-line` states and not by its answers, so a restart loses nothing.
    """

    def __init__(self, io: Io, tracker: PathTracker, lives: Mapping[str, LiveAlert]) -> None:
        self._io, self._tracker, self._lives = io, tracker, lives
        self._view = View(io, names.FIRE_LINE, Sounding, self._on_sounding, SOUNDINGS_TOPIC)
        self._changed: dict[str, None] = {}  # These soundings await the next flush.
        self._enders: dict[str, str] = {}  # This has who ended the alert of each sounding.

    def send(self, path: LivePath) -> None:
        alert, delivery = path.live.alert, path.delivery
        if path.record.state != TRYING:
            self._tracker.trying(path)
        # Only the time of day outlasts a restart. A clock that has gone back counts as late too.
        waited = (self._io.wall_ms - delivery.called_ms) / 1000
        given_at = self._io.now - abs(waited)
        name = _sounding_id(alert.id, delivery.group)
        self._changed[name] = None
        self._io.after((KIND, name), 0, partial(self._try, path.live, delivery.group, given_at))

    def stop(self, path: LivePath) -> None:
        """`flush` silences the sounding, if it finds that the alert has ended."""
        name = _sounding_id(path.delivery.alert, path.delivery.group)
        self._io.cancel((KIND, name))
        if path.live.alert.ended_ms:
            self._io.clear(NOT_SOUNDED, f"alert-{path.delivery.alert}")
        if (sounding := self._view.items.get(name)) and not sounding.end:
            self._enders[name] = path.live.alert.ended_by

    def renew(self, path: LivePath) -> None:
        if path.live.alert.ended_ms:
            self._tracker.stop(path)

    def flush(self) -> None:
        changed, self._changed = self._changed, {}
        for sounding in filter(None, map(self._view.items.get, changed)):
            if (live := self._lives.get(sounding.alert)) and not live.alert.held:
                self._review(live, sounding)
        for live in (each for each in self._tracker.changed if each.alert.id in self._lives):
            self._alarm(live)
        under_way = [each for each in self._view.items.values() if each.alert and not each.end]
        self._enders = {e.id: self._enders[e.id] for e in under_way if e.id in self._enders}
        for sounding in under_way:
            live = self._lives.get(sounding.alert)
            if not live or live.alert.ended_ms:
                self._silence(sounding)

    def _fail(self, path: LivePath, cause: str) -> None:
        self._tracker.failed(path, cause, for_good=True)
        event = IncidentEvent(kind=SIREN_FAILED, name=_siren(path), detail=cause)
        log_event(self._io, path.live.alert, event)

    def _alarm(self, live: LiveAlert) -> None:
        """`fire-line` raises the alarm for a siren that it tried, but knows nothing of these."""
        alert, groups = live.alert, self._io.plan.alerting.groups
        sounded = (name for name in alert.groups if name in groups and groups[name].sirens)
        paths = (path for name in sounded for path in _paths(live, name))
        lost = [e for e in paths if e.record.state == FAILED and e.record.cause in (_DOWN, _LATE)]
        text = ""
        if lost and not alert.ended_ms:
            sirens = ", ".join(dict.fromkeys(map(_siren, lost)))
            text = f"siren {sirens} did not sound for {alert.group}: {lost[0].record.cause}"
        self._io.set_alarm(NOT_SOUNDED, f"alert-{alert.id}", SEVERITY_MAJOR, text, reword=True)

    def _on_sounding(self, _: Sounding | None, sounding: Sounding | None) -> None:
        if sounding:
            self._changed[sounding.id] = None

    def _try(self, live: LiveAlert, group: str, given_at: float) -> None:
        io, alert, name = self._io, live.alert, _sounding_id(live.alert.id, group)
        paths, waited = _paths(live, group), io.now - given_at
        if not (unsettled := [each for each in paths if each.record.state in (WAITING, TRYING)]):
            return
        is_taken = name in self._view.items
        if waited <= io.timers.siren_wait and not is_taken:
            order = SirenOrder(request=io.new_id(), action=SOUND, waited_ms=round(waited * 1000))
            order.sounding.CopyFrom(Sounding(id=name, alert=alert.id, group=group, by=alert.by))
            order.sounding.ms = round(io.timers.siren_run * 1000)
            for path in paths:
                order.sounding.sirens.add(name=_siren(path))
            io.send(names.FIRE_LINE, order)
        # After a restart, `fire-line` has this long to say that it did sound them.
        is_listening = not self._view.epoch and not io.is_down(names.FIRE_LINE)
        is_down = io.is_down(names.FIRE_LINE)
        late = waited > io.timers.siren_wait + io.timers.siren_feedback * is_taken
        for path in unsettled:
            if late and not is_listening and (is_down or not is_taken):
                self._fail(path, _DOWN if is_down else _LATE)
            else:
                self._tracker.explain(path, _DOWN * is_down)
        io.after((KIND, name), io.timers.retry, partial(self._try, live, group, given_at))

    def _review(self, live: LiveAlert, sounding: Sounding) -> None:
        results = {each.name: each for each in sounding.sirens}
        for path in _paths(live, sounding.group):
            if (siren := results.get(_siren(path))) is None:
                continue
            if siren.result == SOUNDED:
                self._tracker.reached(path)
                self._tracker.explain(path, siren.cause and f"it stopped too soon: {siren.cause}")
            elif siren.result == FAILED:
                if (path.record.state, path.record.cause) != (FAILED, siren.cause):
                    self._fail(path, siren.cause)
            elif siren.result == UNCONFIRMED:  # As with voicemail, only the far end is in doubt.
                self._tracker.picked_up(path)
                self._tracker.explain(path, siren.cause)
            elif siren.result == STOPPED:
                self._tracker.stop(path)
                self._tracker.explain(path, siren.cause)

    def _silence(self, sounding: Sounding) -> None:
        io = self._io
        if (STOP, sounding.id) not in io.schedule and not self._view.stale:
            by = self._enders.get(sounding.id) or "the end of its alert"
            order = SirenOrder(request=io.new_id(), action=STOP)
            order.sounding.id, order.sounding.by = sounding.id, by
            io.send(names.FIRE_LINE, order)
            io.after((STOP, sounding.id), io.timers.retry, lambda: None)
