"""The alert rules. Each has a section in docs/operating/runbook.md."""

from collections.abc import Iterable, Iterator

from tocsin.ops.catalogue import KINDS
from tocsin.ops.instances import Instance
from tocsin.ops.monitoring.alert_rule import CRITICAL, IDENTITY, WARNING, AlertRule, standing
from tocsin.ops.monitoring.incident_alerts import INCIDENTS, WAITED_SECONDS
from tocsin.ops.monitoring.journal_alerts import JOURNALS
from tocsin.ops.monitoring.machine_alerts import MACHINES
from tocsin.ops.monitoring.targets import JOB, SCRAPE_SECONDS, target_labels
from tocsin.ops.yaml_text import dump
from tocsin.runtime.outbox import WAITING
from tocsin.wire import names

UP = "tocsin:service_up"
BUS_SHARE = "tocsin:bus_reach:ratio"
EXPECTED = "tocsin:service_expected"  # A Prometheus that discovers its targets needs this.


def down_alert(name: str, kind: str) -> dict[str, str]:
    """The labels of the alert that fires while an instance or a bus is down."""
    if kind == "bus":
        return {"alertname": "BusDown", "bus": name.removeprefix("bus-")}
    alert = down_name(kind) if kind in KINDS else "ServiceDown"
    return {"alertname": alert, "instance": name}


def _camel(kind: str) -> str:
    return kind.title().replace("-", "")


def down_name(kind: str) -> str:
    return f"{_camel(kind)}Down"


def both_down_name(kind: str) -> str:
    return f"Both{_camel(kind)}sDown"


def _outages() -> Iterator[AlertRule]:
    down = "{{ $labels.instance }} is dead, frozen or off both buses."
    for kind, service in KINDS.items():
        severity = CRITICAL if service.loss.critical else WARNING
        expr, cost = f'{UP}{{kind="{kind}"}} == 0', f"{down} {service.loss.cost}"
        yield AlertRule(down_name(kind), severity, expr, f"A {kind} is down", cost)
        if both := service.loss_of_both:
            expr = f'max by (town, place) ({UP}{{kind="{kind}"}}) == 0'
            cost = f"{{{{ with $labels.place }}}}At {{{{ . }}}}: {{{{ end }}}}{both.cost}"
            severity = CRITICAL if both.critical else WARNING
            yield AlertRule(both_down_name(kind), severity, expr, f"Both {kind}s are down", cost)
    others = f'{UP}{{kind!~"{"|".join(KINDS)}"}} == 0'
    yield AlertRule("ServiceDown", WARNING, others, "A service is down", down)


PLANT = (
    AlertRule(
        "BusDown",
        WARNING,
        f"{BUS_SHARE} < 0.5",
        "A bus is down",
        "Most services cannot use the {{ $labels.bus }} bus.",
    ),
    AlertRule(
        "BothBusesDown",
        CRITICAL,
        f"max by (town) ({BUS_SHARE}) < 0.5",
        "Both buses are down",
        "Nothing gets through. Accepted calls are on disk, and ring when a bus returns.",
    ),
    AlertRule(
        "BusLinkDown",
        WARNING,
        f"tocsin_bus_up == 0 and on (town, instance) {UP} == 1 "
        f"and on (town, bus) {BUS_SHARE} >= 0.5",
        "A service is on one bus only",
        "{{ $labels.instance }} cannot use the {{ $labels.bus }} bus, though most services can.",
        "30s",
    ),
    AlertRule(
        "TooFewComing",
        CRITICAL,
        standing("too_few_coming"),
        "An alert has too few volunteers",
        "Too few have said that they are coming, and there is no group left to escalate to.",
    ),
    AlertRule(
        "NoControlLine",
        WARNING,
        standing("no_control_line"),
        "No control line answers",
        "An alert cannot be started or ended by telephone.",
    ),
    AlertRule(
        "FireLineUnanswered",
        CRITICAL,
        standing("fire_line_unanswered|fire_line_missed"),
        "Nobody has answered the fire line",
        "A call to the emergency number is still ringing, or was never answered.",
    ),
    AlertRule(
        "FireLineFault",
        CRITICAL,
        standing("fire_line_fault"),
        "The fire line is faulty",
        "It is grounded or shorted, so the sirens can be sounded only from Dispatch.",
    ),
    AlertRule(
        "SirenFault",
        CRITICAL,
        standing("siren_failed|siren_test|siren_stuck"),
        "A siren is faulty",
        "It failed to sound, fails its silent test, or is sounding by itself.",
    ),
    AlertRule(
        "StationUnverified",
        CRITICAL,
        standing("station_unverified"),
        "A station has not verified its call",
        "It has been called twice over the public address, and has not answered.",
    ),
    AlertRule(
        "DiskFault",
        CRITICAL,
        standing("disk_fault"),
        "A service cannot write to its disk",
        "{{ $labels.instance }} cannot store, so it confirms nothing new.",
    ),
    AlertRule(
        "SupervisorDown",
        CRITICAL,
        "tocsin_supervisor_up == 0",
        "A supervisor is frozen or hung",
        "If {{ $labels.instance }} fails, nothing will restart it.",
    ),
    AlertRule(
        "RecordsWaiting",
        WARNING,
        f'max by ({IDENTITY}, taker) ({WAITING}{{taker!="{names.INCIDENTS}"}}) > {WAITED_SECONDS}',
        "Records are not being taken",
        "For five minutes {{ $labels.instance }} has had records for {{ $labels.taker }}.",
    ),
    AlertRule(
        "ServiceRestarting",
        WARNING,
        f'changes(process_start_time_seconds{{job="{JOB}"}}[10m]) > 3',
        "A service keeps restarting",
        "{{ $labels.instance }} has started {{ $value }} times in ten minutes.",
    ),
    AlertRule(
        "HandlerErrors",
        WARNING,
        # A service that restarts after an error loses its count, but not its alarm.
        f"max by ({IDENTITY}) (increase(tocsin_errors_total[5m])) > 0 "
        f"or {standing('handler_failed')}",
        "A service has met a bug or a bad message",
        "{{ $labels.instance }} has logged an exception.",
    ),
    AlertRule(
        "MajorAlarmUnacknowledged",
        WARNING,
        "tocsin_unacknowledged_major_alarms > 0",
        "Nobody has acknowledged a major alarm",
        "Major alarms still sounding: {{ $value }}.",
        "5m",
    ),
    AlertRule(
        "TownUnwatched",
        CRITICAL,
        f'absent(up{{job="{JOB}"}})',
        "Prometheus has no Tocsin target",
        "No other alert can be relied on.",
        "1m",
    ),
)

CALLS = (
    AlertRule(
        "CallUnanswered",
        CRITICAL,
        "tocsin_longest_unanswered_seconds > 30",
        "A call has gone unanswered",
        'A call at {{ $labels.place }} has waited {{ $value | printf "%.0f" }} s.',
    ),
    AlertRule(
        "AnswersSlow",
        WARNING,
        'sum by (town) (increase(tocsin_call_answer_seconds_bucket{le=~"15(.0)?"}[1h])) '
        "/ (sum by (town) (increase(tocsin_call_answer_seconds_count[1h])) >= 10) < 0.9",
        "Under 90% of calls are answered within 15 s",
        "{{ $value | humanizePercentage }} of the last hour's calls were.",
        "5m",
    ),
    AlertRule(
        "AllTrunksBusy",
        WARNING,
        "max by (town, place) (tocsin_controller_held_calls) > 0",
        "Calls are waiting for a trunk",
        "Calls held at {{ $labels.place }}: {{ $value }}.",
        "10s",
    ),
    AlertRule(
        "LineFault",
        WARNING,
        "tocsin_lines_in_trouble > 0",
        "A box's line is faulty",
        "Faulty lines at {{ $labels.place }}: {{ $value }}.",
    ),
    AlertRule(
        "LinesUnsupervised",
        WARNING,
        "tocsin_lines_unsupervised > 0",
        "Nothing watches some boxes",
        "Boxes at {{ $labels.place }} whose failure would not show: {{ $value }}.",
    ),
    AlertRule(
        "CallRefused",
        CRITICAL,
        standing("call_refused|sip_unavailable"),
        "A telephone cannot get through",
        "A call was turned away, or SIP's port is not open. The console's alarms give the cause.",
    ),
    AlertRule(
        "TrunkFault",
        WARNING,
        "tocsin_trunks_in_trouble > 0",
        "A trunk is faulty",
        "Trunks made busy at {{ $labels.place }}: {{ $value }}.",
    ),
    AlertRule(
        "RoutineTestFailed",
        WARNING,
        standing("sender_test|call_through_test|test_incomplete"),
        "The test frame has found a fault",
        "A sender or a test call failed at {{ $labels.place }}, or some lines were not measured.",
    ),
    AlertRule(
        "TicketsNotPrinting",
        WARNING,
        standing("printer_time_out"),
        "A network printer is not printing",
        "Tickets at {{ $labels.place }} are on the roll, and wait for paper.",
    ),
    AlertRule(
        "AlarmExtensionFailing",
        CRITICAL,
        standing("extension_failed"),
        "A major alarm cannot be sent out",
        "{{ $labels.instance }} keeps failing to reach an address in the plan's notify.",
    ),
)

SITE = "town, site"
RADIO = (
    AlertRule(
        "SiteFailsoft",
        CRITICAL,
        f"max by ({SITE}) (tocsin_site_failsoft) > 0",
        "A radio site is in failsoft",
        "Site {{ $labels.site }} trunks without its Site Controller.",
    ),
    AlertRule(
        "NoControlChannel",
        CRITICAL,
        standing("no_control_channel", SITE),
        "A radio site has no control channel",
        "No radio can place a call at site {{ $labels.site }}.",
    ),
    AlertRule(
        "SiteIsolated",
        WARNING,
        standing("site_isolated", SITE),
        "A radio site has no working downlink",
        "Site {{ $labels.site }} carries no wide-area calls.",
    ),
    AlertRule(
        "ChannelFailed",
        WARNING,
        "tocsin_failed_channels > 0",
        "A radio channel is out of service",
        "Channels out at site {{ $labels.site }}: {{ $value }}.",
        "30s",
    ),
    AlertRule(
        "GuardogGaveUp",
        CRITICAL,
        standing("guardog_gave_up", SITE),
        "Guardog could not end failsoft",
        "Site {{ $labels.site }} needs a person.",
    ),
    AlertRule(
        "ActivityDropped",
        CRITICAL,
        "increase(tocsin_site_activity_dropped_total[5m]) > 0",
        "Radio call records are being dropped",
        "The activity file at site {{ $labels.site }} is full.",
    ),
)

ALERTS = (*_outages(), *PLANT, *CALLS, *RADIO, *INCIDENTS, *JOURNALS, *MACHINES)
RECORDS = {
    # A failed scrape ends an instance's own series at once, which leaves the 0. On several
    # machines it is a target on each, and is up if it is up on any.
    UP: f"max by ({IDENTITY}) (tocsin_bus_up) "
    f'or 0 * max by ({IDENTITY}) (up{{job="{JOB}"}} or {EXPECTED})',
    BUS_SHARE: "avg by (town, bus) (tocsin_bus_up)",
}


def _on_any_machine(expr: str) -> str:
    """A service that moves would otherwise end its alerts, and raise them again from there."""
    return (
        expr
        if " by (" in expr or expr.startswith((UP, "absent"))
        else f"max without (host) ({expr})"
    )


def rule_group() -> dict[str, object]:
    """There is one group, so that the alerts see each recorded value as soon as it is made."""
    rules: list[dict[str, object]] = [{"record": name, "expr": e} for name, e in RECORDS.items()]
    rules += (
        {
            "alert": alert.name,
            "expr": _on_any_machine(alert.expr),
            "for": alert.wait,
            "labels": {"severity": alert.severity},
            "annotations": {
                "summary": alert.summary,
                "description": alert.description,
                "runbook": f"docs/operating/runbook.md#{alert.name.lower()}",
            },
        }
        for alert in ALERTS
    )
    return {"name": JOB, "interval": f"{SCRAPE_SECONDS}s", "rules": rules}


def roster_group(services: Iterable[Instance]) -> dict[str, object]:
    """A pod that is deleted is no longer a target, so this says that it should be."""
    rules = [
        {"record": EXPECTED, "expr": "vector(1)", "labels": target_labels(s)} for s in services
    ]
    return {"name": f"{JOB}-roster", "interval": "30s", "rules": rules}


def rules(*first: dict[str, object]) -> str:
    return dump({"groups": [*first, rule_group()]}, comment="Written by Tocsin.")


def alertmanager_config() -> str:
    def inhibit(cause: str, effects: str, *equal: str) -> dict[str, object]:
        return {
            "source_matchers": [f'alertname="{cause}"'],
            "target_matchers": [f'alertname=~"{effects}"', f'alertname!="{cause}"'],
            "equal": ["town", *equal],
        }

    route = {
        "receiver": "on-call",
        "group_by": ["town", "alertname", "machine"],  # One machine's loss never delays another's.
        "group_wait": "10s",
        "group_interval": "1m",
        "repeat_interval": "1h",
    }
    pairs = (kind for kind, service in KINDS.items() if service.loss_of_both)
    inhibits = [
        inhibit("BothBusesDown", ".*Down|SiteFailsoft"),
        inhibit("NoMajority", "DiskFault|CopyBehind|RecordsWaiting|IncidentRecordsWaiting"),
        inhibit(down_name(names.INCIDENTS), "IncidentRecordsWaiting"),
        *(inhibit(both_down_name(kind), down_name(kind), "place") for kind in pairs),
    ]
    return dump(
        {"route": route, "receivers": [{"name": "on-call"}], "inhibit_rules": inhibits},
        comment="Yours to edit: `tocsin render` leaves it alone. Until `on-call` is given\n"
        "email_configs, webhook_configs or the like, alerts are shown but sent to nobody.",
    )
