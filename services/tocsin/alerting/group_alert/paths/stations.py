"""Calls fire stations for an alert, through the `public-address` service."""

from functools import partial
from zlib import crc32

from tocsin.alerting.group_alert import wording
from tocsin.alerting.group_alert.history import AlertHistory
from tocsin.alerting.group_alert.paths.tracker import LiveAlert, LivePath, PathTracker
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.runtime.refusals import NOT_STORED, read_refusal
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import PageOrder, Speaker, StationCall
from tocsin.wire.alerts import FAILED, REACHED, TEST, TRYING, newest_message
from tocsin.wire.runtime_pb2 import AsOf, Done
from tocsin.wire.stations import calls_at

MOST_REPEATS = 30  # A recording or an end is sent again this often, unless it is answered.
MAX_CAUSE_CHARS = 300


def _page(path: LivePath) -> str:
    return f"{path.delivery.alert}-{path.delivery.index}{_again(path)}"


def _again(path: LivePath) -> str:
    """A resumed or updated alert calls the stations afresh, and must not be taken for a repeat."""
    alert = path.live.alert
    resumed = f"-{alert.resumed_ms:x}" if alert.resumed_ms else ""
    return resumed + (f"-u{len(alert.updates)}" if alert.updates else "")


def _news(path: LivePath, text: str) -> str:
    """Return how the text begins, if it is a follow-up. A group called after an update has none."""
    alert = path.live.alert
    called_ms = 0 if alert.ended_ms else max(path.delivery.called_ms, alert.resumed_ms)
    if not alert.updates or alert.updates[-1].at_ms < called_ms:
        return ""
    return text.removesuffix(f" {wording.reminder(alert)}")


def _mark(path: LivePath, station: str) -> str:
    """Return what `heard_at` holds once the station has had the newest message."""
    newest = newest_message(path.live.alert)
    return f"{station}/{newest}" if newest > 1 else station


def _call_at(speaker: Speaker | None, path: LivePath) -> StationCall | None:
    """Return the station's call with the newest message. Another group's path may have made it."""
    alert, calls = path.live.alert, calls_at(speaker) if speaker else ()
    wanted = alert.id, newest_message(alert)
    own = [c for c in calls if (c.alert, c.message) == wanted or c.page == _page(path)]
    if own or alert.kind == TEST:
        return own[0] if own else None
    # An earlier release named no alert, and joined an unverified call's text to the next call's.
    later = (each for each in calls if not each.alert and each.since_ms >= alert.began_ms)
    return next((each for each in later if wording.station_text(alert) in each.text), None)


class StationCaller:
    """A path's address is the stations' names, and `public-address` keeps calling them.

    The path is reached once `public-address` has evidence that the call got to every one of them.
    """

    def __init__(self, io: Io, tracker: PathTracker) -> None:
        self._io, self._tracker = io, tracker
        self._asked: dict[str, LivePath] = {}
        self._recordings: dict[LivePath, bytes] = {}  # This has what each page was last sent.
        self._called: dict[LivePath, AsOf] = {}  # This has the first status that shows each call.
        self._view = View(io, names.PUBLIC_ADDRESS, Speaker, self._on_speaker)
        io.follow(names.PUBLIC_ADDRESS)
        io.on(Done, self._on_done)

    def send(self, path: LivePath) -> None:
        alert, request = path.live.alert, path.key + _again(path)
        order = PageOrder(request=request, action="call", page=_page(path))
        order.alert, order.message = alert.id, newest_message(alert)
        order.text, order.stand_down = wording.station_text(alert), alert.standing_down
        order.news = _news(path, order.text)
        order.stations.extend(path.record.address.split())
        order.by, order.test = names.ALERTING, alert.kind == TEST
        self._asked[request] = path
        if path.record.state != TRYING:
            self._tracker.trying(path)
        self._io.send(names.PUBLIC_ADDRESS, order)
        self._io.after(path, self._io.timers.retry, partial(self.send, path))

    def stop(self, path: LivePath) -> None:
        """Only the alert's end stops a call to the stations."""
        self._asked.pop(path.key + _again(path), None)
        self._called.pop(path, None)
        self._recordings.pop(path, None)
        if not path.live.alert.held:
            request = f"{path.key}{_again(path)}/end"
            self._send_until_answered(
                PageOrder(
                    request=request, action="end", page=_page(path), alert=path.delivery.alert
                )
            )

    def end_calls_of(self, filed: AlertHistory) -> None:
        """End the calls of filed alerts, in case that word of their end was lost in a kill."""
        speakers = () if self._view.stale else self._view.items.values()
        alerts = {call.alert for each in speakers for call in each.carried if not call.ended}
        for alert in sorted(each for each in alerts if each and each in filed):
            order = PageOrder(request=self._io.new_id(), action="end", alert=alert)
            self._io.send(names.PUBLIC_ADDRESS, order)

    def renew(self, path: LivePath) -> None:
        self._asked = {request: each for request, each in self._asked.items() if each is not path}
        self._called.pop(path, None)
        self._tracker.start_afresh(path)

    def flush(self) -> None:
        for path, as_of in list(self._called.items()):
            if self._view.stale:
                self._tracker.explain(path, f"{names.PUBLIC_ADDRESS} is not answering")
            elif self._view.shows(as_of):
                self._review(path)

    def send_recording(self, live: LiveAlert) -> None:
        """Send the alert's recording to the stations that have been called."""
        is_recorded = live.announcer.kind == "recorded" and not live.alert.held
        is_recorded &= not live.alert.ended_ms
        speech = live.announcer.speech if is_recorded else b""
        for path in (each for paths in live.paths for each in paths) if speech else ():
            settled = path.record.state in (REACHED, FAILED)
            called = path.record.kind == "stations" and (settled or path in self._called)
            if called and self._recordings.get(path) != speech:
                self._recordings[path], request = speech, f"{_page(path)}/{crc32(speech)}"
                order = PageOrder(request=request, action="announce", page=_page(path), pcm=speech)
                order.alert = live.alert.id
                self._send_until_answered(order)

    def _on_speaker(self, _: Speaker | None, speaker: Speaker | None) -> None:
        """Look at each change, since a station may verify and be released between two flushes."""
        for path in (*self._asked.values(), *self._called):
            if speaker and (call := _call_at(speaker, path)) and call.page == _page(path):
                self._note_heard(path, speaker.name, call)

    def _note_heard(self, path: LivePath, station: str, call: StationCall) -> None:
        heard_at = path.record.heard_at
        if call.reached_by and _mark(path, station) not in heard_at:
            others = [each for each in heard_at if each.partition("/")[0] != station]
            heard_at[:] = [*others, _mark(path, station)]
            self._tracker.touch(path.live, path.delivery.index)

    def _review(self, path: LivePath) -> None:
        causes, still_called = [], False
        for name in path.record.address.split():
            if call := _call_at(speaker := self._view.items.get(name), path):
                self._note_heard(path, name, call)
            if _mark(path, name) in path.record.heard_at:
                continue
            if speaker and call and call.waiting:
                still_called = True
                causes += [f"{name}: {speaker.not_reached}"] * bool(speaker.not_reached)
            else:
                causes.append(f"{name}: it was released, or has another call")
        if still_called:
            self._tracker.explain(path, "; ".join(causes)[:MAX_CAUSE_CHARS])
            return
        del self._called[path]
        if causes:
            self._tracker.failed(path, "; ".join(causes)[:MAX_CAUSE_CHARS], for_good=True)
        else:
            self._tracker.reached(path)

    def _send_until_answered(self, order: PageOrder, tries: int = MOST_REPEATS) -> None:
        self._io.send(names.PUBLIC_ADDRESS, order)
        if tries:
            again = partial(self._send_until_answered, order, tries - 1)
            self._io.after(("tell", order.request), self._io.timers.heartbeat, again)

    def _on_done(self, _: str, done: Done) -> None:
        self._io.cancel(("tell", done.request))
        if (path := self._asked.pop(done.request, None)) and path.record.state != REACHED:
            if (refusal := read_refusal(done.refusal)) and refusal.code != NOT_STORED:
                self._tracker.failed(path, refusal.cause)
            else:
                self._io.cancel(path)
                self._called[path] = done.as_of
                self._tracker.touch(path.live)  # The next flush then sends its recording.
