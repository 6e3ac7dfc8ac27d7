"""Guardog tells people through its alarm output, its alarms and its notify webhook."""

from tocsin.plan.model.site import Site
from tocsin.radio.guardog import resets
from tocsin.radio.guardog.reset_steps import DISABLED, GAVE_UP
from tocsin.radio.webhook.calls import Webhooks
from tocsin.runtime.core import Io
from tocsin.wire.contacts_pb2 import GuardogStatus
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR

HOOK = "notify"


class Outputs:
    def __init__(self, io: Io, site: Site, status: GuardogStatus, webhooks: Webhooks) -> None:
        self._io, self._site, self._status, self._webhooks = io, site, status, webhooks
        self._url = site.guardog.notify if site.guardog else ""

    def resume(self) -> None:
        io, status = self._io, self._status
        if status.alarm_until_ms:
            # The clock may have been set meanwhile, so the output's own timer is the limit.
            self._sound(min(status.alarm_until_ms / 1000 - io.wall, io.timers.guardog_alarm))
        if status.notifying:
            self.notify()

    def sound(self) -> None:
        self._sound(self._io.timers.guardog_alarm)

    def notify(self) -> None:
        self._status.notifying = bool(self._url)
        if self._url:
            body = {"event": "gave_up", "town": self._io.plan.name, "text": self._gave_up()}
            self._webhooks.call(HOOK, self._url, body, self._notified)

    def show_state(self) -> None:
        io, state = self._io, self._status.state
        gave_up = self._gave_up() if state == GAVE_UP else ""
        io.set_alarm("guardog_gave_up", io.name, SEVERITY_MAJOR, gave_up)
        # These hooks may not be called again for years, so no success would clear their alarms.
        if not (gave_up or self._status.cycle or self._status.notifying):
            self._webhooks.clear_alarm(HOOK)
            self._webhooks.clear_alarm(resets.HOOK)
        text = f"Guardog is disabled, and will not reset site {self._site.id}"
        io.set_alarm("guardog_disabled", io.name, SEVERITY_MINOR, text if state == DISABLED else "")

    def _gave_up(self) -> str:
        text = f"Guardog could not bring site {self._site.id} out of failsoft"
        trouble = self._status.trouble
        return f"{text}. Resetting the Site Controller failed: {trouble}" if trouble else text

    def _notified(self, _: str) -> None:
        self._status.notifying = False

    def _sound(self, seconds: float) -> None:
        self._status.alarm_until_ms = int((self._io.wall + seconds) * 1000) if seconds > 0 else 0
        if seconds > 0:
            self._io.after("alarm-output", seconds, lambda: self._sound(0))
