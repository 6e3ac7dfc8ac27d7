"""Serves the control lines, the telephones from which an alert is dialled and spoken."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from hashlib import sha256

from tocsin.alerting.group_alert.paths.tracker import LiveAlert
from tocsin.clients.telephones import Telephones
from tocsin.plan.model.addresses import parts
from tocsin.runtime.core import Io
from tocsin.runtime.refusals import RefusedError
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Alert
from tocsin.wire.alerts import REAL
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR
from tocsin.wire.voice_pb2 import Ear, JackState, Mouth

PRESENCE_SECONDS = 0.25  # The mixer forgets a headset that it does not hear from.
TONE_SECONDS = 1.0
MAX_CALLS = 8


@dataclass
class _Call:
    line: str
    digits: str = ""
    live: LiveAlert | None = None


class ControlLines:
    def __init__(
        self,
        io: Io,
        telephones: Telephones,
        begin: Callable[[Alert], LiveAlert | None],
        end_all: Callable[[str], object],
    ) -> None:
        self._io, self._telephones, self._begin, self._end_all = io, telephones, begin, end_all
        self._plan = plan = io.plan.alerting
        self._codes = {group.code: name for name, group in plan.groups.items() if group.code}
        self.calls: dict[str, _Call] = {}  # The key is the jack.
        telephones.watch(
            dict(plan.control_lines) | ({"monitor": plan.monitor} if plan.monitor else {})
        )
        io.on(Ear, self._on_ear)

    def supervise(self) -> None:
        io, lines = self._io, self._plan.control_lines
        for name in (*lines, "monitor"):
            source = f"{io.name}-{name}"
            if self._telephones.unreachable(name):
                io.alarm("alert_line", source, SEVERITY_MINOR, f"the {name} line does not answer")
            elif self._telephones.up:
                io.clear("alert_line", source)
        if lines and all(map(self._telephones.unreachable, lines)):
            io.alarm("no_control_line", io.name, SEVERITY_MAJOR, "no control line answers")
        elif self._telephones.up:
            io.clear("no_control_line", io.name)

    def offered(self, call: JackState) -> bool:
        """Take the call if it is from a control line. One that dials no code gets dial tone."""
        lines = self._plan.control_lines.items()
        line = next((name for name, at in lines if parts(at).user == call.caller), "")
        if not (line and call.vouched) or len(self.calls) >= MAX_CALLS:
            return False
        self.calls[call.id] = _Call(line)
        self._telephones.set(call.id, answered=True, bridge=call.id, talks=True, tone="dial")
        self._io.after(("control", call.id), self._io.timers.overdial, partial(self.drop, call.id))
        self._dialled(call.id, call.dialled)
        self._stay_on_bridges()
        return True

    def keyed(self, jack: str, digit: str) -> None:
        call, codes = self.calls[jack], (*self._codes, self._plan.end_code)
        call.digits += digit
        if call.digits in codes:
            self._dialled(jack, call.digits)
        elif any(code.startswith(call.digits) for code in codes):
            self._tone(jack, "")
        else:
            call.digits = ""
            self._tone(jack, "refused")
            self._log(
                call,
                "/alerts",
                RefusedError("no_such_code", "no group has the code that was keyed"),
            )

    def drop(self, jack: str) -> None:
        self.calls.pop(jack, None)
        self._telephones.hang_up(jack)
        for timer in ("control", "tone"):
            self._io.cancel((timer, jack))

    def ended(self, live: LiveAlert) -> None:
        for jack, call in self.calls.items():
            if call.live is live:
                call.live = None
                self._io.after(("control", jack), 2 * TONE_SECONDS, partial(self.drop, jack))

    def _dialled(self, jack: str, code: str) -> None:
        call = self.calls[jack]
        call.digits, by = "", f"the {call.line} control line"
        if code == self._plan.end_code:
            self._end_all(by)
            self._log(call, "/alerts/end")
            self._tone(jack, "accepted")
            self._io.after(("control", jack), TONE_SECONDS, partial(self.drop, jack))
        elif group := self._codes.get(code):
            # The alert is named for the call, so hearing the call again after a restart makes no
            # second alert.
            name = sha256(f"{jack} {code}".encode()).hexdigest()[:20]
            text = f"{group} is called out by telephone. Listen for the announcement."
            live, refusal = None, None
            try:
                live = self._begin(Alert(id=name, group=group, text=text, kind=REAL, by=by))
            except RefusedError as error:
                refusal = error
            self._tone(jack, "accepted" if live else "refused")
            self._log(call, f"/alert-groups/{group}/alert", refusal)
            if live:
                call.live = live
                self._io.cancel(("control", jack))

    def _log(self, call: _Call, path: str, refusal: RefusedError | None = None) -> None:
        self._telephones.log_keys(f"the {call.line} control line", path, str(refusal or ""))

    def _tone(self, jack: str, tone: str) -> None:
        self._telephones.set(jack, tone=tone)
        self._io.after(("tone", jack), TONE_SECONDS, partial(self._telephones.set, jack, tone=""))

    def _stay_on_bridges(self) -> None:
        for jack in self.calls:
            self._io.signal(names.SIP, Mouth(headset=jack, call=jack))
            self._io.after("presence", PRESENCE_SECONDS, self._stay_on_bridges)

    def _on_ear(self, _: str, ear: Ear) -> None:
        if (call := self.calls.get(ear.headset)) and call.live:
            call.live.announcer.hear(ear.headset, ear.pcm)
