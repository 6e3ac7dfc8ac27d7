"""Takes members' answers to an alert, and sends them its updates."""

from collections.abc import Callable

from tocsin.alerting.announcements.router import AudioRouter
from tocsin.alerting.group_alert import responses, updates, wording
from tocsin.alerting.group_alert.incident_log import log_event
from tocsin.alerting.group_alert.paths.tracker import LiveAlert, PathTracker
from tocsin.runtime.core import Io
from tocsin.runtime.refusals import RefusedError
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import (
    COMING,
    DRILL,
    MAX_UPDATES,
    NOT_COMING,
    ON_SCENE,
    TRYING,
    WAITING,
    corrected_words,
    gets_updates,
    newest_message,
)
from tocsin.wire.incidents import (
    ALERT_UPDATED,
    REPLY,
    STOOD_DOWN,
)
from tocsin.wire.incidents_pb2 import IncidentEvent


class Conversation:
    def __init__(
        self,
        io: Io,
        tracker: PathTracker,
        router: AudioRouter,
        on_update: Callable[[LiveAlert], object],
    ) -> None:
        self._io, self._tracker, self._router, self._on_update = io, tracker, router, on_update
        counter = io.metrics.counter
        self._responses = counter(
            "tocsin_alert_responses_total",
            "Members' answers",
            "response",
            (COMING, NOT_COMING, ON_SCENE),
        )
        self._updates = counter(
            "tocsin_alert_updates_total", "Updates sent", "sort", (ALERT_UPDATED, STOOD_DOWN)
        )

    def respond(self, live: LiveAlert, index: int, answer: responses.Answer) -> None:
        alert, delivery = live.alert, live.deliveries[index]
        got_updates = gets_updates(delivery)
        self.take(alert, delivery, answer)
        self._stop_ringing(live, index)
        if alert.updates and gets_updates(delivery) != got_updates:
            updates.send_to(self._tracker, live, delivery)

    def take(self, alert: pb.Alert, delivery: pb.Delivery, answer: responses.Answer) -> bool:
        """Record an answer to an alert that is live or filed, and say whether it is news."""
        if is_news := responses.take(delivery, answer):
            self._responses.inc(answer.response)
            self._io.log(f"{answer.response}, by {answer.by}", alert=alert.id, member=delivery.name)
            reply = IncidentEvent(kind=REPLY, name=delivery.name, detail=answer.response)
            reply.minutes, reply.at_ms = delivery.minutes, answer.at_ms
            log_event(self._io, alert, reply)
        return is_news

    def told(self, live: LiveAlert, index: int, seen: int, by: str) -> None:
        """Note that a member has had the alert's messages up to `seen`, by whatever means."""
        delivery = live.deliveries[index]
        if seen > delivery.seen:
            self._io.log(f"has message {seen}, by {by}", alert=live.alert.id, member=delivery.name)
            delivery.seen = seen
        self._stop_ringing(live, index)

    def update(self, live: LiveAlert, update: pb.AlertUpdate) -> None:
        alert = live.alert
        if earlier := next((each for each in alert.updates if each.id == update.id), None):
            if earlier.text != update.text:
                raise RefusedError("key_reused", "that Idempotency-Key was used for another update")
            return
        if alert.ended_ms:
            raise RefusedError("ended", "this alert has ended")
        if alert.held:
            raise RefusedError("held", "this alert is held; resume it first")
        if len(alert.updates) >= MAX_UPDATES:
            raise RefusedError("too_many", f"an alert may have {MAX_UPDATES} updates")
        self.send_update(live, update)

    def send_update(self, live: LiveAlert, update: pb.AlertUpdate) -> None:
        alert, kind = live.alert, STOOD_DOWN if update.stand_down else ALERT_UPDATED
        update.at_ms = self._io.wall_ms
        alert.updates.append(update)
        self._io.log(f"sending message {newest_message(alert)}: {kind}", alert=alert.id)
        self._updates.inc(kind)
        log_event(self._io, alert, IncidentEvent(kind=kind, by=update.by, detail=update.text))
        self._tracker.touch(live)
        self.speak_update(live)
        self._on_update(live)
        for delivery in live.deliveries:
            updates.send_to(self._tracker, live, delivery)

    def speak_update(self, live: LiveAlert) -> None:
        if live.alert.updates and live.alert.kind != DRILL:
            text = wording.update_speech(live.alert)
            live.announcer.lead_with(
                text, live.alert.standing_down, bool(corrected_words(live.alert))
            )
            self._router.to_speak.append((live.announcer, text))

    def _stop_ringing(self, live: LiveAlert, index: int) -> None:
        self._tracker.touch(live, index)
        for path in live.paths[index]:
            is_ringing = path.record.kind == "sip" and path.record.state in (WAITING, TRYING)
            if is_ringing and path.is_answered:
                self._tracker.stop(path)
