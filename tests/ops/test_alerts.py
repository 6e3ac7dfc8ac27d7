"""Every alert rule under promtool: quiet before its cause, firing during it, and quiet after."""

import re
import subprocess
from dataclasses import replace

import pytest
import yaml

from tests import ROOT
from tests.needs import program
from tocsin.ops.catalogue import KINDS
from tocsin.ops.instances import instances
from tocsin.ops.monitoring import alerts
from tocsin.ops.monitoring.targets import (
    machine_targets,
    prometheus_config,
    static_configs,
    target_labels,
)
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.plan.model.machines import Machine
from tocsin.runtime.outbox import WAITING
from tocsin.runtime.service import COMMON_ALARMS

SERVICES = instances(load_plan(EXAMPLE_PLAN))
LABELS = {each.name: target_labels(each) | {"job": "tocsin"} for each in SERVICES}
LABELS |= {
    f"{kind}-1": {"town": "riverton", "instance": f"{kind}-1", "kind": kind, "job": "tocsin"}
    for kind in ("later", "interconnect")
}
LABELS |= {
    f"machine-{host}": LABELS["later-1"]
    | {"instance": f"machine-{host}", "kind": "machine", "host": host}
    for host in "abc"
}
STEP = 10  # seconds between samples
BEFORE, AFTER = 3, 3  # samples


def series(metric, instance, values, **more):
    labels = ",".join(f'{key}="{value}"' for key, value in (LABELS[instance] | more).items())
    return {"series": f"{metric}{{{labels}}}", "values": " ".join(map(str, values))}


class Story:
    """A cause that lasts `during` samples, among a few healthy bystanders."""

    def __init__(self, *fires, during=3, after=AFTER):
        self.fires, self.during, self.after = fires, during, after
        self.series = {}
        for name in ("console-a", "console-b", "controller-north-b", "switchboard-fire-b"):
            self.gauge("up", name, 1, 1)
            for bus in ("primary", "backup"):
                self.gauge("tocsin_bus_up", name, 1, 1, bus=bus)

    def values(self, metric, name, values, **labels):
        made = series(metric, name, values, **labels)
        self.series[made["series"]] = made
        return self

    def gauge(self, metric, name, usual, then, **labels):
        during = ["stale"] + ["_"] * (self.during - 1) if then is None else [then] * self.during
        return self.values(metric, name, [usual] * BEFORE + during + [usual] * self.after, **labels)

    def counter(self, metric, name, step, usual=0, **labels):
        steps = [usual] * BEFORE + [step] * self.during + [usual] * self.after
        return self.values(metric, name, [sum(steps[: n + 1]) for n in range(len(steps))], **labels)

    def dead(self, *names):
        for name in names:
            self.gauge("up", name, 1, 0)
            for bus in ("primary", "backup"):
                self.gauge("tocsin_bus_up", name, 1, None, bus=bus)
        return self

    def cut(self, bus, *names):
        for name in names:
            self.gauge("up", name, 1, 1).gauge("tocsin_bus_up", name, 1, 0, bus=bus)
        return self

    def alarm(self, name, kind):
        return self.gauge("tocsin_alarm_sources", name, 0, 1, alarm=kind)

    def test(self, name):
        def firing(sample, names):
            return {
                "expr": 'group by (alertname) (ALERTS{alertstate="firing"})',
                "eval_time": f"{sample * STEP}s",
                "exp_samples": [{"labels": f'{{alertname="{n}"}}', "value": 1} for n in names],
            }

        last = BEFORE + self.during - 1
        checks = [firing(BEFORE, []), firing(last, self.fires), firing(last + self.after, [])]
        return {
            "name": name,
            "interval": f"{STEP}s",
            "input_series": list(self.series.values()),
            "promql_expr_test": checks,
        }


def stories():
    few = ("console-a", "console-b", "controller-north-b", "switchboard-fire-b")
    north, site = "line-group-north", "site-controller-1"
    first = {each.kind: each.name for each in reversed(SERVICES)} | {"later": "later-1"}
    first |= {"interconnect": "interconnect-1", "machine": "machine-a"}
    for kind, name in first.items():
        yield Story(alerts.down_alert(name, kind)["alertname"]).dead(name)
    yield Story("PrinterDown").cut("primary", "printer-fire").cut("backup", "printer-fire")
    yield Story("BothConsolesDown", "ConsoleDown").dead("console-a", "console-b")
    controllers = "controller-north-a", "controller-north-b"
    yield Story("BothControllersDown", "ControllerDown").dead(*controllers)
    boards = "switchboard-fire-a", "switchboard-fire-b"
    yield Story("BothSwitchboardsDown", "SwitchboardDown").dead(*boards)
    yield (
        Story("SwitchboardDown")
        .dead("switchboard-fire-a", "switchboard-police-b")
        .gauge("up", "switchboard-police-a", 1, 1)
        .gauge("tocsin_bus_up", "switchboard-police-a", 1, 1, bus="primary")
    )
    yield Story("BusDown", during=6).cut("primary", *few)
    kinds = ("Console", "Controller", "Switchboard")
    all_down = [f"{kind}Down" for kind in kinds] + [f"Both{kind}sDown" for kind in kinds]
    yield Story("BusDown", "BothBusesDown", *all_down).cut("primary", *few).cut("backup", *few)
    yield Story("BusLinkDown", during=6).cut("backup", "console-a")
    yield Story().cut("backup", "console-a")  # too brief
    yield Story("DiskFault").alarm(north, "disk_fault")
    yield Story("SupervisorDown").gauge("tocsin_supervisor_up", north, 1, 0)
    yield Story("RecordsWaiting").gauge(WAITING, north, 299, 301, taker="printer-fire")
    yield Story("ServiceRestarting", during=6, after=62).counter(
        "process_start_time_seconds", north, 10
    )
    yield Story(during=3).counter("process_start_time_seconds", north, 10)
    yield Story("HandlerErrors", after=32).counter("tocsin_errors_total", north, 1)
    yield Story("MajorAlarmUnacknowledged", during=33).gauge(
        "tocsin_unacknowledged_major_alarms", "system-manager", 0, 1
    )
    unwatched = Story("TownUnwatched", during=9)
    unwatched.series.clear()
    yield unwatched.gauge("up", north, 1, None).gauge("tocsin_bus_up", north, 1, None, bus="backup")
    yield Story("CallUnanswered").gauge("tocsin_longest_unanswered_seconds", north, 29, 31)
    for fires, quick in ((["AnswersSlow"], 17), ([], 19)):
        slow = Story(*fires, during=35, after=70)
        slow.counter("tocsin_call_answer_seconds_count", north, 20, 20)
        yield slow.counter("tocsin_call_answer_seconds_bucket", north, quick, 20, le="15.0")
    yield Story("AllTrunksBusy").gauge("tocsin_controller_held_calls", controllers[1], 0, 2)
    yield Story("LinesUnsupervised").gauge("tocsin_lines_unsupervised", north, 0, 83)
    yield Story("CallRefused").alarm("sip", "call_refused")
    yield Story("LineFault").gauge("tocsin_lines_in_trouble", north, 0, 1)
    yield Story("TrunkFault").gauge("tocsin_trunks_in_trouble", north, 0, 1)
    yield Story("RoutineTestFailed").alarm("test-frame-north", "call_through_test")
    yield Story("TicketsNotPrinting").alarm("printer-fire", "printer_time_out")
    yield Story("AlarmExtensionFailing").alarm("alarm-panel", "extension_failed")
    yield Story("TooFewComing").alarm("alerting", "too_few_coming")
    yield Story("NoControlLine").alarm("alerting", "no_control_line")
    yield Story("FireLineUnanswered").alarm("fire-line", "fire_line_missed")
    yield Story("FireLineFault").alarm("fire-line", "fire_line_fault")
    yield Story("SirenFault").alarm("fire-line", "siren_stuck")
    yield Story("StationUnverified").alarm("public-address", "station_unverified")
    yield Story("SiteFailsoft").gauge("tocsin_site_failsoft", "getc-1-2", 0, 1)
    yield Story("NoControlChannel").alarm(site, "no_control_channel")
    yield Story("SiteIsolated").alarm(site, "site_isolated")
    yield Story("ChannelFailed", during=6).gauge("tocsin_failed_channels", site, 0, 1)
    yield Story("GuardogGaveUp").alarm("guardog-1", "guardog_gave_up")
    yield Story("ActivityDropped", after=32).counter("tocsin_site_activity_dropped_total", site, 5)
    yield Story("HandlerErrors").alarm(north, "handler_failed")
    yield Story("JournalDamaged").alarm(north, "journal_damaged")
    yield Story("JournalWentBack").alarm(north, "journal_went_back")
    yield Story("AlertHeld").alarm("alerting", "alert_held")
    yield Story("RecordSetAside").alarm("printer-fire", "record_set_aside")
    yield Story("TwinRunning").alarm(north, "twin")
    yield Story("ClockSkew", during=9).alarm("system-manager", "clock_skew")
    yield from incident_stories()
    yield from machine_stories()


def incident_stories():
    # However many wait for it, there is one alert, and none that blames a printer.
    away = Story("IncidentsDown", "IncidentRecordsWaiting").dead("incidents")
    for name in ("line-group-north", "alerting", "site-controller-1"):
        away.gauge(WAITING, name, 0, 301, taker="incidents")
        away.gauge("tocsin_outbox_offered_records", name, 0, 1)
    yield away
    yield Story("IncidentRecordsWaiting").gauge(WAITING, "alerting", 299, 301, taker="incidents")
    due = "tocsin_crews_due_a_check", "incidents"
    yield Story(during=20).gauge(*due, 0, 1)
    # The five minutes do not begin again when the service moves.
    moved = Story("CrewUnchecked", during=33)
    moved.values(*due, [0] * BEFORE + [1] * 20 + ["stale"], host="a")
    yield moved.values(*due, ["_"] * (BEFORE + 20) + [1] * 13 + [0] * AFTER, host="b")


def machine_stories():
    def hearing(story, deaf):
        """Each pair in `deaf` is a machine and one that it stops hearing."""
        for host, other in ("ab", "ac", "ba", "bc", "ca", "cb"):
            then = int(host + other not in deaf)
            story.gauge("tocsin_machine_heard", f"machine-{host}", 1, then, machine=other)
        return story

    def majority(story, *then):
        for host, has in zip("abc", then, strict=True):
            story.gauge("tocsin_machine_has_majority", f"machine-{host}", 1, has)
        return story

    def takeovers(story, minutes, reason):
        counts = [12 * sum(6 * each < n for each in minutes) for n in range(40 + story.after)]
        return story.values("tocsin_takeovers_total", "machine-a", counts, reason=reason)

    yield hearing(Story("MachineLost"), {"ac", "bc"})
    yield hearing(Story(), {"ca", "cb"})  # Most still hear each.
    yield majority(Story("NoMajority"), 0, None, None)
    yield majority(Story("MachineCutOff"), 1, 0, 1)
    yield Story("CopyBehind").alarm("machine-a", "copy_behind")
    yield Story("CopySetAside").alarm("machine-a", "copy_set_aside")
    yield Story("MachineUnfit").alarm("machine-a", "machine_unfit")
    yield Story("MachinesDisagree", during=33).alarm("machine-a", "machines_disagree")
    yield Story(during=20).alarm("machine-a", "machines_disagree")
    yield Story("MachineLeftDrained", during=363).alarm("machine-a", "machine_drained")
    yield takeovers(Story("FrequentTakeovers", during=36, after=360), (1, 3, 4), "lost")
    yield takeovers(Story(during=36), (1, 2), "lost")
    yield takeovers(Story(during=36), (1, 3, 4), "spread")
    # An alert stands through its service's move.
    faulty, line_group = Story("LineFault"), ("tocsin_lines_in_trouble", "line-group-north")
    faulty.values(*line_group, [0] * BEFORE + [1, 1, "stale"], host="a")
    yield faulty.values(*line_group, ["_"] * (BEFORE + 2) + [1] + [0] * AFTER, host="b")
    # A service is down only when it is up on no machine.
    for fires, successor in (([], 1), (["PrinterDown"], 0)):
        moved = Story(*fires).gauge("up", "printer-fire", 0, 0, host="c")
        moved.gauge("up", "printer-fire", 1, 0, host="a")
        moved.gauge("tocsin_bus_up", "printer-fire", 1, None, host="a", bus="primary")
        moved.gauge("up", "printer-fire", 0, successor, host="b")
        yield moved.gauge("tocsin_bus_up", "printer-fire", 0, successor, host="b", bus="primary")


def promtool(folder, *arguments):
    command = [program("promtool", "prometheus"), *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)


def run_rule_tests(folder, tests, groups=(), only=None):
    rules = yaml.safe_load(alerts.rules())
    if only:
        (group,) = rules["groups"]
        group["rules"] = [rule for rule in group["rules"] if rule.get("alert") in only]
    rules["groups"][:0] = groups
    for group in rules["groups"]:
        del group["interval"]
    (folder / "rules.yaml").write_text(yaml.dump(rules))
    suite = {"rule_files": ["rules.yaml"], "evaluation_interval": f"{STEP}s", "tests": tests}
    suite["group_eval_order"] = [group["name"] for group in rules["groups"]]
    (folder / "tests.yaml").write_text(yaml.dump(suite))
    return promtool(folder, "test", "rules", "tests.yaml")


def test_each_alert_fires_for_its_cause_alone_and_then_clears(tmp_path):
    told = list(stories())
    assert {name for story in told for name in story.fires} == {a.name for a in alerts.ALERTS}
    # An hour of every rule would be slow.
    long = [story for story in told if story.during + story.after > 300]
    short = [story for story in told if story not in long]
    for some, only in ((short, None), (long, {name for story in long for name in story.fires})):
        done = run_rule_tests(tmp_path, [story.test(f"{story.fires}") for story in some], only=only)
        assert done.returncode == 0, done.stdout + done.stderr


def test_a_story_with_the_wrong_alert_fails(tmp_path):
    assert run_rule_tests(tmp_path, [Story("TuDown").dead("pmu-1").test("wrong")]).returncode


def test_an_alert_says_who_and_what_follows(tmp_path):
    test = Story("PrinterDown").dead("printer-fire").test("words")
    labels = {key: value for key, value in LABELS["printer-fire"].items() if key != "job"}
    words = {
        "summary": "A printer is down",
        "description": "printer-fire is dead, frozen or off both buses. "
        "Tickets wait with the line groups, and print in order when it returns.",
        "runbook": "docs/operating/runbook.md#printerdown",
    }
    expected = [{"exp_labels": labels | {"severity": "warning"}, "exp_annotations": words}]
    test["alert_rule_test"] = [
        {"eval_time": "50s", "alertname": "PrinterDown", "exp_alerts": expected}
    ]
    done = run_rule_tests(tmp_path, [test])
    assert done.returncode == 0, done.stdout + done.stderr


def test_an_alert_about_both_copies_names_their_place(tmp_path):
    story = Story("SwitchboardDown", "BothSwitchboardsDown")
    test = story.dead("switchboard-fire-a").dead("switchboard-fire-b").test("words")
    labels = {"town": LABELS["switchboard-fire-a"]["town"], "place": "fire", "severity": "critical"}
    words = {
        "summary": "Both switchboards are down",
        "description": "At fire: Calls ring at its headquarters, and nobody can answer them.",
        "runbook": "docs/operating/runbook.md#bothswitchboardsdown",
    }
    expected = [{"exp_labels": labels, "exp_annotations": words}]
    test["alert_rule_test"] = [
        {"eval_time": "50s", "alertname": "BothSwitchboardsDown", "exp_alerts": expected}
    ]
    done = run_rule_tests(tmp_path, [test])
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_discovered_pod_that_vanishes_is_down(tmp_path):
    story = Story("PrinterDown").dead("printer-fire").gauge("up", "printer-fire", 1, None)
    roster = alerts.roster_group(each for each in SERVICES if each.name == "printer-fire")
    done = run_rule_tests(tmp_path, [story.test("vanished")], [roster])
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_service_that_moves_is_a_target_on_every_machine_and_a_console_on_its_own():
    machines = tuple(Machine(name, f"10.0.0.{n}") for n, name in enumerate("xyz", 1))
    plan = replace(load_plan(EXAMPLE_PLAN), machines=machines)
    wanted = [each for each in instances(plan) if each.name in ("console-c", "system-manager")]
    found = static_configs(machine_targets(plan, wanted, {"console-c": 1, "system-manager": 2}))
    assert sorted((*each["targets"], each["labels"]["host"]) for each in found) == [
        ("10.0.0.1:2", "x"),
        ("10.0.0.2:2", "y"),
        ("10.0.0.3:1", "z"),
        ("10.0.0.3:2", "z"),
    ]


def test_prometheus_and_alertmanager_accept_their_configuration(tmp_path):
    targets = [(each, f"{each.name}:8520") for each in SERVICES]
    (tmp_path / "rules.yaml").write_text(alerts.rules())
    (tmp_path / "p.yaml").write_text(prometheus_config(targets, "rules.yaml", "alertmanager:9093"))
    done = promtool(tmp_path, "check", "config", "--lint-fatal", "p.yaml")
    assert done.returncode == 0, done.stdout + done.stderr
    (tmp_path / "a.yaml").write_text(alerts.alertmanager_config())
    amtool = program("amtool", "prometheus-alertmanager")
    subprocess.run([amtool, "check-config", tmp_path / "a.yaml"], check=True, timeout=60)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_an_alert_that_says_what_its_loss_costs(kind):
    name = alerts.down_alert("any", kind)["alertname"]
    (alert,) = (each for each in alerts.ALERTS if each.name == name)
    assert f'kind="{kind}"' in alert.expr and KINDS[kind].loss.cost in alert.description


@pytest.mark.parametrize("alert", alerts.ALERTS, ids=lambda alert: alert.name)
def test_the_runbook_says_what_to_do(alert):
    sections = re.split(r"(?m)^#+ ", (ROOT / "docs/operating/runbook.md").read_text())
    (section,) = (text for text in sections if text.startswith(f"{alert.name}\n"))
    assert "**Do:**" in section


def test_every_alarm_about_any_service_or_a_machine_has_an_alert():
    named = re.findall(r'alarm=~"([^"]+)"', " ".join(alert.expr for alert in alerts.ALERTS))
    by_other_metrics = {"service_down", "crash_loop", "supervisor_down", "bus_down"}
    by_other_metrics |= {"machine_lost", "no_majority"}
    declared = {*COMMON_ALARMS, *KINDS["machine"].alarms}
    assert declared - {*"|".join(named).split("|")} == by_other_metrics


def test_alerts_name_only_alarms_that_some_service_raises():
    wanted = re.findall(r'alarm=~"([^"]+)"', " ".join(alert.expr for alert in alerts.ALERTS))
    sources = (ROOT / "services").rglob("*.py")
    code = "".join(path.read_text() for path in sources if "monitoring" not in path.parts)
    assert wanted and all(f'"{kind}"' in code for kind in "|".join(wanted).split("|"))
