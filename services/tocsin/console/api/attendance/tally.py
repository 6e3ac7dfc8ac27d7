"""What one member did about one alert, and the sum of that over many."""

import statistics
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Annotated, TypedDict

from tocsin.wire.alerting_pb2 import Alert, Delivery
from tocsin.wire.alerts import COMING, NOT_COMING, ON_SCENE, last_told

OFF_DUTY, NOT_REACHED, NO_ANSWER = "off_duty", "not_reached", "no_answer"
OUTCOMES = OFF_DUTY, NOT_REACHED, NO_ANSWER, NOT_COMING, COMING, ON_SCENE  # The best is last.


class AttendanceFiguresJson(TypedDict):
    called: Annotated[int, "The alerts for which they were on duty, or which they answered anyway."]
    off_duty: Annotated[int, "These are not among the `called`."]
    not_reached: Annotated[int, "Nothing shows that the alert got to them."]
    answered: int
    coming: Annotated[int, "This was their last answer, or they were on scene."]
    not_coming: int
    on_scene: int
    percent_answered: Annotated[float | None, "Of the `called`, rounded down to a tenth."]
    percent_coming: float | None
    percent_on_scene: float | None
    median_seconds_to_answer: Annotated[float | None, "From being called to their first answer."]
    median_seconds_to_arrive: Annotated[float | None, "From being called to being on scene."]


def outcome(delivery: Delivery) -> str:
    if delivery.response:
        return ON_SCENE if delivery.on_scene_ms else delivery.response
    if delivery.off_duty:
        return OFF_DUTY
    return NO_ANSWER if last_told(delivery) else NOT_REACHED


def called_ms(alert: Alert, delivery: Delivery) -> int:
    """An earlier release kept only when the first group and the last were called. 0 is unknown."""
    if delivery.called_ms or delivery.group == alert.group:
        return delivery.called_ms or alert.began_ms
    return alert.escalated_ms if alert.groups[-1:] == [delivery.group] else 0


def ms_to_answer(alert: Alert, delivery: Delivery) -> int | None:
    """An earlier release kept only the last answer. An arrival after the end is no reply."""
    answered = delivery.first_responded_ms or delivery.responded_ms
    return _since_called(alert, delivery, answered) if answered <= alert.ended_ms else None


def ms_to_arrive(alert: Alert, delivery: Delivery) -> int | None:
    """A dispatcher who notes an arrival after the end may be doing so hours later."""
    if delivery.responded_by == "console" and delivery.on_scene_ms > alert.ended_ms:
        return None
    return _since_called(alert, delivery, delivery.on_scene_ms)


def _since_called(alert: Alert, delivery: Delivery, at_ms: int) -> int | None:
    called = called_ms(alert, delivery) if at_ms else 0
    return at_ms - called if 0 < called <= at_ms else None


class AlertMembers:
    """Chooses one delivery for each name in an alert, though two groups may have called them."""

    def __init__(self, group: str, its_members: Collection[str]) -> None:
        self._group, self._its_members = group, its_members
        self.by_name: dict[str, Delivery] = {}

    def add(self, deliveries: Iterable[Delivery]) -> None:
        for each in deliveries:
            # A member of two groups is listed only under the one that was called first.
            is_wanted = self._group in ("", each.group) or each.name in self._its_members
            if is_wanted and not each.outlet:
                other = self.by_name.setdefault(each.name, each)
                if other is not each:
                    self.by_name[each.name] = max(other, each, key=self._rank)

    def _rank(self, delivery: Delivery) -> tuple[bool, int]:
        return delivery.group == self._group, OUTCOMES.index(outcome(delivery))


@dataclass(slots=True)
class AttendanceTally:
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(OUTCOMES, 0))
    to_answer: list[int] = field(default_factory=list)
    to_arrive: list[int] = field(default_factory=list)

    def add(self, alert: Alert, delivery: Delivery) -> None:
        self.counts[outcome(delivery)] += 1
        if not delivery.response:
            return
        if (took := ms_to_answer(alert, delivery)) is not None:
            self.to_answer.append(took)
        if (took := ms_to_arrive(alert, delivery)) is not None:
            self.to_arrive.append(took)

    def figures(self) -> AttendanceFiguresJson:
        counts = self.counts
        called, coming = sum(counts.values()) - counts[OFF_DUTY], counts[COMING] + counts[ON_SCENE]
        answered = coming + counts[NOT_COMING]

        def percent(part: int) -> float | None:
            return 1000 * part // called / 10 if called else None

        return {
            "called": called,
            "off_duty": counts[OFF_DUTY],
            "not_reached": counts[NOT_REACHED],
            "answered": answered,
            "coming": coming,
            "not_coming": counts[NOT_COMING],
            "on_scene": counts[ON_SCENE],
            "percent_answered": percent(answered),
            "percent_coming": percent(coming),
            "percent_on_scene": percent(counts[ON_SCENE]),
            "median_seconds_to_answer": _median_seconds(self.to_answer),
            "median_seconds_to_arrive": _median_seconds(self.to_arrive),
        }


def seconds(ms: float | None) -> float | None:
    return None if ms is None else round(ms / 1000, 1)


def _median_seconds(times: list[int]) -> float | None:
    return seconds(statistics.median(times) if times else None)
