"""When the event stream tells of changes to alerts: the first at once, and a burst at intervals."""

import math
from collections import deque
from itertools import count
from typing import TypedDict

from tocsin.console.api.alerting.shapes import DeliveryJson, delivery_json
from tocsin.console.core.console import Console
from tocsin.runtime.core import Io
from tocsin.wire.alerting_pb2 import Delivery

LEAST_GAP_SECONDS, MOST_BOARD_GAP_SECONDS, MOST_TABLE_GAP_SECONDS = 0.04, 0.25, 1.0
BOARDS_A_SECOND = 500  # Each listener is sent the whole board.
ROWS_A_SECOND = 2000  # A page that shows an alert's members fetches them all for each version.
MAX_ANSWERS = 20  # An event has no more than this. A page gets the others with its next fetch.


class NewAnswerJson(TypedDict):
    alert: str
    member: DeliveryJson


class ChangePace:
    def __init__(self, io: Io, name: str) -> None:
        self._io, self._name = io, name
        self._is_waiting, self._free_at = False, -math.inf

    def changed(self) -> None:
        """Call this in a turn of the core. It arranges another for when the change may be sent."""
        if not self._is_waiting and (wait := self._free_at - self._io.now) > 0:
            self._io.after(self._name, wait + 0.001, lambda: None)
        self._is_waiting = True

    def take(self, gap: float) -> bool:
        """Says whether a change is to be sent now. If so, the next waits for `gap` seconds."""
        if not self._is_waiting or self._io.now < self._free_at:
            return False
        self._is_waiting, self._free_at = False, self._io.now + max(gap, LEAST_GAP_SECONDS)
        return True


class AlertChanges:
    def __init__(self, core: Console) -> None:
        self._views, self._numbers = core.alerting, count(1)
        self._board, self._tables = (ChangePace(core.io, n) for n in ("alerts", "alert members"))
        self._versions: dict[str, int] = {}
        self._answers = deque[Delivery](maxlen=MAX_ANSWERS)
        self._views.on_change.append(self._changed)
        self._views.on_answer.append(self._answers.append)

    def is_board_due(self, listeners: int) -> bool:
        return self._board.take(min(listeners / BOARDS_A_SECOND, MOST_BOARD_GAP_SECONDS))

    def take_answers(self) -> list[NewAnswerJson]:
        answers, shown = list(self._answers), self._versions
        self._answers.clear()
        return [{"alert": e.alert, "member": delivery_json(e)} for e in answers if e.alert in shown]

    def versions_due(self) -> dict[str, int] | None:
        """Gives a number for each alert, which changes when it or any of its members has."""
        rows = len(self._views.deliveries.items)
        is_due = self._tables.take(min(rows / ROWS_A_SECOND, MOST_TABLE_GAP_SECONDS))
        return dict(self._versions) if is_due else None

    def _changed(self, name: str) -> None:
        alert = self._views.alerts.items.get(name)
        if alert and not alert.only:
            self._versions[name] = next(self._numbers)
        elif self._versions.pop(name, None) is None:
            return
        self._board.changed()
        self._tables.changed()
