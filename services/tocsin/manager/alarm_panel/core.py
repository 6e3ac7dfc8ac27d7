"""The alarm panel: contacts that come in from outside, and major alarms that go out.

It runs apart from the System Manager, so that each can report the loss of the other.
"""

import math
from collections.abc import Mapping
from functools import partial

from tocsin.manager.alarm_extension.extension import AlarmExtension
from tocsin.runtime.alarms import StandingAlarms
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import Feed, View
from tocsin.wire import names
from tocsin.wire.lines import PANEL_TOPIC
from tocsin.wire.manager_pb2 import HistoryState
from tocsin.wire.plant_pb2 import InputState, SetInput
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR, Done

SILENT = "input_silent"
_KEY = "input/"


class AlarmPanel(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._history = View(io, names.SYSTEM_MANAGER, HistoryState, lambda *_: None)
        self.extension = AlarmExtension(io, StandingAlarms(io), self._acknowledged, lambda _: True)
        self._states: dict[str, InputState] = {}
        self._feed = Feed(io, PANEL_TOPIC, quiet=True)
        io.on(SetInput, self._on_input)

    def start(self, state: Mapping[str, bytes]) -> None:
        self.extension.start(state)
        for name, wired in self.io.plan.alarm_inputs.items():
            self._states[name] = saved = InputState.FromString(state.get(_KEY + name, b""))
            expect, age = wired.expect or math.inf, self.io.wall - saved.heard_ms / 1000
            saved.input, saved.silent = name, self._expect(name) and saved.silent
            saved.known = bool(saved.heard_ms) and age <= expect and not saved.silent
            self._show(name)

    def flush(self) -> None:
        self._feed.flush()

    def _acknowledged(self) -> list[str]:
        return list(self._history.items.get(names.HISTORY_ITEM, HistoryState()).acknowledged)

    def _on_input(self, console: str, order: SetInput) -> None:
        io, done = self.io, Done(request=order.request)
        if state := self._states.get(order.input):
            self._expect(order.input)
            state.heard_ms = io.wall_ms
            self._change(state, order.active, False)
        else:
            done.refusal = "the alarm panel runs a plan without this input"
        done.as_of.CopyFrom(self._feed.as_of())
        io.acknowledge(console, done)

    def _expect(self, name: str) -> bool:
        state, seconds = self._states[name], self.io.plan.alarm_inputs[name].expect
        if seconds:
            self.io.after(("expect", name), seconds, partial(self._fall_silent, state))
        return bool(seconds)

    def _fall_silent(self, state: InputState) -> None:
        self._change(state, state.active, True)

    def _change(self, state: InputState, active: bool, silent: bool) -> None:
        state.active, state.silent, state.known = active, silent, not silent
        self.io.put(_KEY + state.input, state.SerializeToString())
        self._show(state.input)

    def _show(self, name: str) -> None:
        io, state, wired = self.io, self._states[name], self.io.plan.alarm_inputs[name]
        severity = SEVERITY_MAJOR if wired.major else SEVERITY_MINOR
        for kind, stands, text in (
            (wired.kind, state.active, f"{wired.name} is in alarm"),
            (SILENT, state.silent, f"nothing has been heard of {wired.name}"),
        ):
            io.set_alarm(kind, name, severity, text if stands else "")
        self._feed.set(name, state.SerializeToString())
