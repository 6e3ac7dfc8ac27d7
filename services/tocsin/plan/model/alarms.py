"""Alarm inputs, and where major alarms are sent."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class AlarmInput:
    name: str
    kind: str = "external"
    major: bool = True
    expect: float = 0  # seconds within which it must be stated again; 0 for never
