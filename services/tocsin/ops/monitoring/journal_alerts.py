"""The alert rules for a journal, an owner or a clock that cannot be trusted."""

from tocsin.ops.monitoring.alert_rule import CRITICAL, WARNING, AlertRule, standing

JOURNALS = (
    AlertRule(
        "JournalDamaged",
        CRITICAL,
        standing("journal_damaged"),
        "A journal is damaged",
        "Some records of {{ $labels.instance }} may be lost. The console's alarm names the damage.",
    ),
    AlertRule(
        "JournalWentBack",
        CRITICAL,
        standing("journal_went_back", "town"),
        "A service started from an empty or older journal",
        "It lacks some of what it had accepted. The console's alarm names it.",
    ),
    AlertRule(
        "AlertHeld",
        CRITICAL,
        standing("alert_held", "town"),
        "An alert waits for a dispatcher's decision",
        "It came from an older journal, and calls nobody until it is resumed or ended.",
    ),
    AlertRule(
        "RecordSetAside",
        WARNING,
        standing("record_set_aside"),
        "A record could not be taken",
        "{{ $labels.instance }} keeps it aside, and takes those that follow.",
    ),
    AlertRule(
        "TwinRunning",
        CRITICAL,
        standing("twin", "town"),
        "Two processes have one name",
        "The newcomer is refused. The console's alarm names it.",
    ),
    AlertRule(
        "ClockSkew",
        WARNING,
        standing("clock_skew", "town"),
        "The town's clocks are over 2 s apart",
        "Records may carry wrong times. The console's alarm names the odd one out.",
        "1m",
    ),
)
