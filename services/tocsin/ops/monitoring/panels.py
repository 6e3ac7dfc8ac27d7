"""What each dashboard shows. `$town` and `$site` are the dashboard's variables."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tocsin.ops.monitoring.alerts import BUS_SHARE, UP
from tocsin.ops.monitoring.incident_alerts import WAITED_SECONDS
from tocsin.ops.monitoring.targets import JOB
from tocsin.runtime.outbox import WAITING
from tocsin.wire import names

GREEN, AMBER, RED = "green", "orange", "red"
Steps = Sequence[tuple[float | None, str]]  # Each colour applies from its value upward.

PLAIN: Steps = [(None, "blue")]
NONE_IS_GOOD: Steps = [(None, GREEN), (1, RED)]
ONE_IS_GOOD: Steps = [(None, RED), (1, GREEN)]
TOWN, SITE = 'town="$town"', 'town="$town", site="$site"'
WINDOW = "$__rate_interval"


class DashboardPanel(NamedTuple):
    title: str
    form: str  # This is Grafana's name for the type of panel.
    queries: Mapping[str, str]  # A key is a legend.
    unit: str = "short"
    width: int = 12  # The whole width is 24.
    steps: Steps = PLAIN
    words: Sequence[str] = ()  # These stand for 0, 1 and so on.


def _stat(
    title: str, query: str, steps: Steps = PLAIN, unit: str = "short", words: Sequence[str] = ()
) -> DashboardPanel:
    return DashboardPanel(title, "stat", {title: query}, unit, 4, steps, words)


def _chart(
    title: str, queries: Mapping[str, str], unit: str = "short", width: int = 12
) -> DashboardPanel:
    return DashboardPanel(title, "timeseries", queries, unit, width)


def _lamps(title: str, queries: Mapping[str, str], *words: str, steps: Steps) -> DashboardPanel:
    return DashboardPanel(title, "state-timeline", queries, "short", 24, steps, words)


def _by(label: str, metric: str, where: str = TOWN) -> dict[str, str]:
    return {f"{{{{{label}}}}}": f"sum by ({label}) ({metric}{{{where}}})"}


def _rate(label: str, metric: str, where: str = TOWN, seconds: int = 60) -> dict[str, str]:
    rate = f"sum by ({label}) (rate({metric}{{{where}}}[{WINDOW}]))"
    return {f"{{{{{label}}}}}": rate if seconds == 1 else f"{seconds} * {rate}"}


def _quantiles(metric: str, where: str = TOWN) -> dict[str, str]:
    buckets = f"sum by (le) (rate({metric}_bucket{{{where}}}[5m]))"
    return {f"p{n}": f"histogram_quantile(0.{n}, {buckets})" for n in (50, 95, 99)}


def _within(seconds: int, window: str) -> str:
    answers = "tocsin_call_answer_seconds"
    quick = f'sum(increase({answers}_bucket{{{TOWN}, le=~"{seconds}(.0)?"}}[{window}]))'
    return f"{quick} / sum(increase({answers}_count{{{TOWN}}}[{window}]))"


def _share(seconds: int, goal: float | None) -> DashboardPanel:
    steps: Steps = [(None, RED), (goal, GREEN)] if goal else PLAIN
    return _stat(f"Answered within {seconds} s", _within(seconds, "$__range"), steps, "percentunit")


_DOWN = _stat("Services down", f"sum(1 - {UP}{{{TOWN}}})", NONE_IS_GOOD)
_LONGEST = _stat(
    "Longest unanswered",
    f"max(tocsin_longest_unanswered_seconds{{{TOWN}}})",
    [(None, GREEN), (10, AMBER), (20, RED)],
    "s",
)
_CALLS = _chart("Calls a minute", _rate("service", "tocsin_calls_total"))
_BUSES = {"{{bus}}": f"{BUS_SHARE}{{{TOWN}}} >= bool 0.5"}
_PROCESS = f'job="{JOB}", {TOWN}'

OVERVIEW = (
    _DOWN,
    _stat(
        "Buses up", f"sum({BUS_SHARE}{{{TOWN}}} >= bool 0.5)", [(None, RED), (1, AMBER), (2, GREEN)]
    ),
    _stat("Live calls", f"sum(tocsin_calls{{{TOWN}}})"),
    _LONGEST,
    _share(15, 0.9),
    _stat(
        "Major alarms sounding", f"max(tocsin_unacknowledged_major_alarms{{{TOWN}}})", NONE_IS_GOOD
    ),
    _CALLS,
    _chart("Radio requests a minute", _rate("result", "tocsin_radio_requests_total")),
    _lamps(
        "Buses, and services by kind",
        {**_BUSES, "{{kind}}": f"min by (kind) ({UP}{{{TOWN}}})"},
        "down",
        "up",
        steps=ONE_IS_GOOD,
    ),
    _chart(
        "Alerts firing",
        {"{{alertname}}": f'count by (alertname) (ALERTS{{alertstate="firing", {TOWN}}})'},
    ),
    _chart("Alarms, by kind", {"{{alarm}}": f"max by (alarm) (tocsin_alarm_sources{{{TOWN}}})"}),
)

CALL_REPORTING = (
    _share(10, None),
    _share(15, 0.9),
    _share(20, 0.95),
    _LONGEST,
    _stat("Calls", f"round(sum(increase(tocsin_calls_total{{{TOWN}}}[$__range])))"),
    _stat("Lines locked out", f"sum(tocsin_lines_locked_out{{{TOWN}}})", NONE_IS_GOOD),
    _CALLS,
    _chart("Live calls", _by("state", "tocsin_calls")),
    _chart(
        "Share answered in time, over 15 minutes",
        {f"within {seconds} s": _within(seconds, "15m") for seconds in (10, 15, 20)},
        "percentunit",
    ),
    _chart("Time to answer", _quantiles("tocsin_call_answer_seconds"), "s"),
    _chart(
        "Trunks in use",
        {"{{place}}": f"tocsin_trunks_busy{{{TOWN}}} / (tocsin_trunks{{{TOWN}}} > 0)"},
        "percentunit",
        8,
    ),
    _chart("Calls held for a trunk", _by("place", "tocsin_controller_held_calls"), width=8),
    _chart("Numbers shown a minute", _rate("result", "tocsin_identifications_total"), width=8),
    _lamps(
        "Controllers",
        {"{{instance}}": f"tocsin_controller_active{{{TOWN}}}"},
        "standby",
        "active",
        steps=[(None, "blue"), (1, GREEN)],
    ),
    _chart("Lines in trouble", _by("place", "tocsin_lines_in_trouble"), width=6),
    _chart("Lines unsupervised", _by("place", "tocsin_lines_unsupervised"), width=6),
    _chart("Trunks made busy", _by("place", "tocsin_trunks_in_trouble"), width=6),
    _chart("Routine tests a minute", _rate("result", "tocsin_tests_total"), width=6),
    _chart("Tickets on each roll", _by("place", "tocsin_roll_tickets")),
    _chart(
        "Trials that timed out, a minute", _rate("place", "tocsin_register_peg_count_trouble_total")
    ),
)

RADIO_SITE = (
    _stat("Mode", f"max(tocsin_site_failsoft{{{SITE}}})", NONE_IS_GOOD, words=("full", "failsoft")),
    _stat("Channels busy", f"sum(tocsin_getc_busy{{{SITE}}})"),
    _stat("Channels failed", f"max(tocsin_failed_channels{{{SITE}}})", NONE_IS_GOOD),
    _stat("Control channels", f"sum(tocsin_getc_control{{{SITE}}})", ONE_IS_GOOD),
    _stat("Units down", f"sum(1 - {UP}{{{SITE}}})", NONE_IS_GOOD),
    _stat("Records unsent", f"max(tocsin_site_activity_records{{{SITE}}})"),
    _lamps(
        "Channels",
        {"{{instance}}": f"tocsin_getc_busy{{{SITE}}} + 2 * tocsin_getc_control{{{SITE}}}"},
        "idle",
        "busy",
        "control",
        steps=[(None, "text"), (1, GREEN), (2, "blue")],
    ),
    _chart("Requests a minute", _rate("result", "tocsin_radio_requests_total", SITE)),
    _chart("Wait for a channel", _quantiles("tocsin_radio_wait_seconds", SITE), "s"),
    _chart("Calls ended a minute", _rate("reason", "tocsin_getc_calls_total", SITE)),
    _chart("Test results a minute", _rate("result", "tocsin_tu_results_total", SITE)),
    _chart("Transmitter power", _by("channel", "tocsin_transmitter_watts", SITE), "watt", 8),
    _chart("Antenna SWR", _by("antenna", "tocsin_antenna_swr", SITE), width=8),
    _chart("Guardog", {"{{state}}": f"tocsin_guardog_state{{{SITE}}} == 1"}, width=8),
)

BUSES_AND_SERVICES = (
    _lamps("Buses", _BUSES, "down", "up", steps=ONE_IS_GOOD),
    _chart("Envelopes received", _rate("bus", "tocsin_bus_received_total", seconds=1), "ops", 8),
    _chart(
        "Slowest probe", {"{{bus}}": f"max by (bus) (tocsin_bus_probe_seconds{{{TOWN}}})"}, "s", 8
    ),
    _chart("Bus errors a minute", _rate("bus", "tocsin_bus_errors_total"), width=8),
    _lamps("Services", {"{{instance}}": f"{UP}{{{TOWN}}}"}, "down", "up", steps=ONE_IS_GOOD),
    _chart("Cores in use", _rate("kind", "process_cpu_seconds_total", _PROCESS, 1)),
    _chart("Resident memory", _by("kind", "process_resident_memory_bytes", _PROCESS), "bytes"),
    _chart("Time to commit", _quantiles("tocsin_commit_seconds"), "s"),
    _chart("Records in outboxes", _by("instance", "tocsin_outbox_offered_records")),
    _chart("Messages dropped", _rate("reason", "tocsin_messages_dropped_total", seconds=1), "ops"),
    _chart("Exceptions a minute", _rate("kind", "tocsin_errors_total")),
)

ALERTING = (
    _stat("Alerts under way", f"sum(tocsin_live_alerts{{{TOWN}}})"),
    _stat("On the fire line", f"sum(tocsin_fire_line_callers{{{TOWN}}})"),
    _stat("Sirens sounding", f"sum(tocsin_siren_sounding{{{TOWN}}})", NONE_IS_GOOD),
    _stat("Stations yet to verify", f'sum(tocsin_station_lamps{{{TOWN}, lamp="steady"}})'),
    _stat(
        "Escalations", f"round(sum(increase(tocsin_alert_escalations_total{{{TOWN}}}[$__range])))"
    ),
    _stat("Station calls", f"round(sum(increase(tocsin_station_calls_total{{{TOWN}}}[$__range])))"),
    _chart("Alerts a minute", _rate("sort", "tocsin_alerts_total"), width=8),
    _chart("Deliveries a minute", _rate("path", "tocsin_alert_reached_total"), width=8),
    _chart("Failed tries a minute", _rate("path", "tocsin_alert_failed_total"), width=8),
    _chart("Answers a minute", _rate("response", "tocsin_alert_responses_total"), width=8),
    _chart("Fire line calls a minute", _rate("result", "tocsin_fire_line_calls_total"), width=8),
    _chart("Soundings a minute", _rate("how", "tocsin_siren_soundings_total"), width=8),
    _chart("Telephones", _by("state", "tocsin_sip_phones"), width=8),
    _chart("Telephone calls open", {"calls": f"sum(tocsin_sip_legs{{{TOWN}}})"}, width=8),
    _chart("Frames mixed", _rate("result", "tocsin_sip_ticks_total", seconds=1), "ops", 8),
)

_KEEPER = f'{TOWN}, kind="{names.INCIDENTS}"'
_FOR_INCIDENTS = f'{WAITING}{{{TOWN}, taker="{names.INCIDENTS}"}}'
_OPEN, _DUE = (f"max(tocsin_{each}{{{TOWN}}})" for each in ("open_incidents", "crews_due_a_check"))
INCIDENT_LOGS = (
    _stat("Service", f"max({UP}{{{_KEEPER}}})", ONE_IS_GOOD, words=("down", "up")),
    _stat("Open incidents", _OPEN),
    _stat("Incidents opened", f"round(sum(increase(tocsin_incidents_total{{{TOWN}}}[$__range])))"),
    _stat("Crews due a check", _DUE, NONE_IS_GOOD),
    _stat(
        "Longest wait for it",
        f"max({_FOR_INCIDENTS})",
        [(None, GREEN), (10, AMBER), (WAITED_SECONDS, RED)],
        "s",
    ),
    _stat("Calls on record", f"max(tocsin_history_calls{{{TOWN}}})"),
    _chart("Open incidents, and crews due a check", {"open": _OPEN, "due a check": _DUE}),
    _chart(
        "Incidents and entries a minute",
        {
            what: f"60 * sum(rate(tocsin_{metric}_total{{{TOWN}}}[{WINDOW}]))"
            for what, metric in (("incidents", "incidents"), ("entries", "incident_entries"))
        },
    ),
    _chart(
        "How long records have waited for it",
        {"{{instance}}": f"max by (instance) ({_FOR_INCIDENTS})"},
        "s",
    ),
    _chart("Time to commit", _quantiles("tocsin_commit_seconds", _KEEPER), "s"),
)

_HEARD = f"avg by (machine) (tocsin_machine_heard{{{TOWN}}})"
_IN_STEP = f"tocsin_machine_in_step{{{TOWN}}}"
_MAJORITY = f"tocsin_machine_has_majority{{{TOWN}}}"
# A lost machine has no series of its own, but its agent is still a target.
_EACH_AGENT = f'0 * max by (host) (up{{{_PROCESS}, kind="machine"}})'
MACHINES = (
    _stat("Machines lost", f"sum({_HEARD} < bool 0.5)", NONE_IS_GOOD),
    _stat("Machines in step", f"sum({_IN_STEP})"),
    _stat("Majority", f"max({_MAJORITY})", ONE_IS_GOOD, words=("none", "yes")),
    _DOWN,
    _stat("Services moved", f"round(sum(increase(tocsin_takeovers_total{{{TOWN}}}[$__range])))"),
    _stat("Most entries behind", f"max(tocsin_copy_lag_entries{{{TOWN}}})"),
    _lamps(
        "Machines",
        {"{{host}}": f"max by (host) (1 + {_MAJORITY} * (1 + {_IN_STEP})) or {_EACH_AGENT}"},
        "down",
        "no majority",
        "catching up",
        "in step",
        steps=[(None, RED), (1, RED), (2, AMBER), (3, GREEN)],
    ),
    _chart("Services on each machine", _by("host", "tocsin_machine_instances")),
    _chart("Services moved a minute", _rate("reason", "tocsin_takeovers_total")),
    _chart("Entries behind", _by("host", "tocsin_copy_lag_entries"), width=8),
    _chart("Copies seeded a minute", _rate("result", "tocsin_seeds_total"), width=8),
    _chart("Size of the logs", _by("host", "tocsin_log_bytes"), "bytes", 8),
    _chart("Time to commit", _quantiles("tocsin_commit_seconds"), "s", 8),
    _chart("Cores in use", _rate("host", "process_cpu_seconds_total", _PROCESS, 1), width=8),
    _chart("Resident memory", _by("host", "process_resident_memory_bytes", _PROCESS), "bytes", 8),
)

DASHBOARDS = {
    "overview": ("Overview", OVERVIEW),
    "calls": ("Call reporting", CALL_REPORTING),
    "radio": ("Radio site", RADIO_SITE),
    "alerting": ("Alerting and telephones", ALERTING),
    "incidents": ("Incidents", INCIDENT_LOGS),
    "services": ("Buses and services", BUSES_AND_SERVICES),
    "machines": ("Machines", MACHINES),
}
