"""What a headset asks for over its WebSocket, logged once it is known how that came out."""

from collections.abc import Mapping

from aiohttp import web

from tocsin.console.core.handsets import Tuning
from tocsin.console.http.access.outcomes import DONE, REFUSED, Outcome, of_radio
from tocsin.console.http.gateway import Gateway
from tocsin.wire import lines, names
from tocsin.wire.alerts import TALKING
from tocsin.wire.voice_pb2 import Mouth

# A page may plug in a moment before this console sees that it is entitled to.
PATIENCE_SECONDS = 1.0
_UNANSWERED = Outcome(503, "unanswered", "it was given up before a site had answered")


class HeadsetLog:
    def __init__(self, gateway: Gateway, request: web.Request) -> None:
        self._gateway, self._core, self._request = gateway, gateway.core, request
        # This is kept until it is logged as done.
        self._plug: tuple[str, Mouth, bool] | None = None
        self._mouth = Mouth()  # This is the headset's own, so it shows when that is unplugged.
        self._plugged_at, self._plug_logged = 0.0, False
        self._tuning: Tuning | None = None
        self._keyed = False
        # These are the ends of the paths that the radio has asked for.
        self._awaited: list[str] = []
        self._denied = DONE

    def plugged(self, service: str, mouth: Mouth, talks: bool) -> None:
        self.review(last_chance=True)
        self._plug = service, Mouth(call=mouth.call, position=mouth.position), talks
        self._mouth, self._plugged_at, self._plug_logged = mouth, self._core.io.now, False
        self.review()

    def review(self, last_chance: bool = False) -> None:
        """A plug that was refused stays in, so it is logged again if it begins to work."""
        if self._plug is None:
            return
        service, mouth, talks = self._plug
        outcome, gone = self._judge(service, mouth, talks), last_chance or not self._mouth.call
        overdue = gone or self._core.io.now - self._plugged_at >= PATIENCE_SECONDS
        if gone or outcome == DONE:
            self._plug = None
        if outcome == DONE or (overdue and not self._plug_logged):
            self._plug_logged = True
            where = "calls" if service == names.SIP else service
            self._log(f"/{where}/{mouth.call}/{'talk' if talks else 'monitor'}", outcome)

    def tuned(self, tuning: Tuning | None, keyed: bool) -> None:
        if tuning != self._tuning:
            self._answer(_UNANSWERED, "", "/key")
            self._tuning, self._keyed, self._denied = tuning, False, DONE
            self._awaited = [""] if tuning else []
        if tuning and keyed and not self._keyed:
            self._awaited.append("/key")
            if self._denied != DONE:
                self._answer(self._denied, "/key")
        elif not keyed:
            self._answer(_UNANSWERED, "/key")
        self._keyed = keyed

    def shown(self, display: Mapping[str, object]) -> None:
        state = str(display["state"])
        outcome = of_radio(state, str(display["reason"] or ""))
        # Keying a radio that no site has accepted changes nothing on its display.
        self._denied = outcome if display["group"] is None else DONE
        if state != "searching":
            self._answer(outcome, "")
        if state == "talking" or outcome != DONE:
            self._answer(outcome, "/key")

    def closed(self, refusal: str) -> None:
        self.review(last_chance=True)
        self.tuned(None, False)
        if refusal:
            self._log("/headset", Outcome(REFUSED, "refused", refusal))

    def _answer(self, outcome: Outcome, *asked: str) -> None:
        for each in asked:
            if each in self._awaited and (tuning := self._tuning):
                self._awaited.remove(each)
                path = f"/radios/{tuning.unit}/sites/{tuning.site}/groups/{tuning.group}"
                self._log(path + each, outcome)

    def _judge(self, service: str, mouth: Mouth, talks: bool) -> Outcome:
        """Works out whether a plug took, since a service ignores a wrong one in silence."""
        core, views, call = self._core, self._core.alerting, mouth.call
        if service not in core.io.roster or core.io.is_down(service):
            return Outcome(503, "unavailable", f"no answer from {service}")
        if service == names.FIRE_LINE:
            line = views.fire_line.items.get(lines.ITEM)
            ours = [s for s in line.stations if s.browser] if line else []
            state = next((each.state for each in ours if each.name == mouth.position), "")
            if state == TALKING or (state and not talks):
                return DONE
            return Outcome(
                REFUSED, "not_on_the_line", "its station has not lifted, or only listens"
            )
        if service == names.ALERTING:
            found = any(
                each.id == call and not each.ended_ms for each in views.alerts.items.values()
            )
        elif service == names.PUBLIC_ADDRESS:
            found = any(call in (each.name, each.page) for each in views.speakers.items.values())
        elif found := call in core.calls:
            cord = core.cords.items.get(call)
            holders = core.calls[call].call.position, cord.extension.position if cord else ""
            if talks and mouth.position not in holders:
                return Outcome(
                    REFUSED, "not_yours", "its position does not have this call, so it only listens"
                )
        return DONE if found else Outcome(404, "no_such_call", "there is none, or it has ended")

    def _log(self, path: str, outcome: Outcome) -> None:
        self._gateway.log_outcome(self._request, outcome, path)
