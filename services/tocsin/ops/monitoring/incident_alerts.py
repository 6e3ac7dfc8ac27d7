"""The alert rules about incidents."""

from tocsin.ops.monitoring.alert_rule import WARNING, AlertRule
from tocsin.runtime.outbox import WAITING
from tocsin.wire import names

WAITED_SECONDS = 300

INCIDENTS = (
    AlertRule(
        "IncidentRecordsWaiting",
        WARNING,
        # Every owner that reports to it waits together, and that is one alert.
        f'max by (town) ({WAITING}{{taker="{names.INCIDENTS}"}}) > {WAITED_SECONDS}',
        "Records are not reaching the incidents' logs",
        "Calls' records, alerts or sirens have waited for {{ $value | humanizeDuration }}. They "
        "are on disk, and no call or alert is held up.",
    ),
    AlertRule(
        "CrewUnchecked",
        WARNING,
        "max by (town) (tocsin_crews_due_a_check) > 0",
        "Nobody has checked on a silent crew",
        "Crews on scene whose check is due: {{ $value }}. Dispatch has prompted for five minutes.",
        "5m",
    ),
)
