"""What an alert rule is made of."""

from typing import NamedTuple

from tocsin.ops.monitoring.targets import SCRAPE_SECONDS

WARNING, CRITICAL = "warning", "critical"  # In a critical alert, some calls may not get through.
IDENTITY = "town, instance, kind, place, site"
# Three scrapes must fail in a row, so one slow scrape is no alert.
BRIEF = f"{2 * SCRAPE_SECONDS}s"


class AlertRule(NamedTuple):
    name: str
    severity: str
    expr: str
    summary: str
    description: str
    wait: str = BRIEF


def standing(kind: str, by: str = IDENTITY) -> str:
    """The expression that is true while an alarm of this kind, or these kinds, stands."""
    return f'max by ({by}) (tocsin_alarm_sources{{alarm=~"{kind}"}}) > 0'
