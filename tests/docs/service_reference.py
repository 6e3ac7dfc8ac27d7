"""The manual's pages about services, alarms and metrics, from their declarations."""

import asyncio
import re
import textwrap

from tests import ROOT
from tests.upgrades.stores import plan_of_today
from tests.upgrades.surface import shells
from tocsin.ops.catalogue import KINDS
from tocsin.ops.monitoring.alerts import both_down_name, down_name
from tocsin.runtime.service import COMMON_ALARMS, EITHER, MAJOR, MINOR
from tocsin.wire.alarm_classes import alarm_class

SEVERITIES = {MAJOR: "major", MINOR: "minor", EITHER: "major or minor"}
RUNBOOK = "docs/operating/runbook.md"


def paragraph(text):
    return textwrap.fill(" ".join(text.split()), 100, break_on_hyphens=False) + "\n"


def table(heads, rows):
    lines = (heads, ["---"] * len(heads), *rows)
    cells = ([cell.replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def page(title, opening, sections):
    note = "`make generate` writes this page from the source's declarations."
    parts = (f"## {heading}\n\n{body}" for heading, body in sections)
    return "\n".join((f"# {title}\n", paragraph(f"{opening} {note}"), *parts))


def services():
    def row(each):
        runs = f"Two copies, {each.where}" if each.loss_of_both else each.where.capitalize()
        runs = "Two copies, or one on each machine" if each.kind == "console" else runs
        both = f" With both down: {each.loss_of_both.cost}" if each.loss_of_both else ""
        kind = f"[`{each.kind}`](../operating/runbook.md#{down_name(each.kind).lower()})"
        return kind, each.purpose, runs.removesuffix(", once"), each.loss.cost + both

    heads = "Kind", "What it does", "Runs", "While it is down"
    groups = dict.fromkeys(each.group for each in KINDS.values())
    return page(
        "Services",
        """These are the kinds of process that make up a town, besides the two buses. An instance is
        named for its kind, its place and its copy, as in `controller-north-a`. Each name here leads
        to what to do when that service is down.""",
        ((g, table(heads, (row(s) for s in KINDS.values() if s.group == g))) for g in groups),
    )


def alarms():
    def rows(declared):
        heads = "Kind", "Severity", "Class", "Source", "It stands while"
        cells = (
            (f"`{kind}`", SEVERITIES[each.severity], alarm_class(kind), each.source, each.meaning)
            for kind, each in declared.items()
        )
        return table(heads, cells)

    own = ((f"From `{kind}`", rows(each.alarms)) for kind, each in KINDS.items() if each.alarms)
    return page(
        "Alarm kinds",
        """These are all the alarms that a town can raise, by the service that raises them.
        [Alarms](../dispatching/alarms.md) explains severities, classes and acknowledging. The words
        in `code` are mostly [timers](timers.md) and [plan keys](plan-keys.md).""",
        (("About any service", rows(COMMON_ALARMS)), *own),
    )


def metrics():
    def rows(listed):
        def row(metric):
            label = f"{{{metric.label}}}" if getattr(metric, "label", "") else ""
            return f"`{metric.name}{label}`", type(metric).__name__.lower(), metric.help

        return table(("Metric", "Type", "Meaning"), sorted(map(row, listed)))

    made = {k: s.io.metrics.by_name for k, s in asyncio.run(shells(plan_of_today())).items()}
    common = set.intersection(*map(set, made.values()))
    own = ((k, [m for name, m in each.items() if name not in common]) for k, each in made.items())
    return page(
        "Metrics",
        """Each service answers these at `/metrics`, beside the standard `process_` metrics. A label
        is in braces. Only a service that watches its supervisor has `tocsin_supervisor_up`.
        [Monitoring](../operating/monitoring.md) covers scraping, dashboards and alerts.""",
        (
            ("From every service", rows(made["console"][name] for name in common)),
            *((f"From `{kind}`", rows(listed)) for kind, listed in own if listed),
        ),
    )


def runbook():
    def entries():
        for kind, each in KINDS.items():
            yield (
                down_name(kind),
                f"An instance of `{kind}` is down. {each.loss.cost}",
                each.loss.action,
            )
            if both := each.loss_of_both:
                yield both_down_name(kind), both.cost, both.action

    made = "".join(
        f"\n### {name}\n\n{paragraph(cost)}\n{paragraph(f'**Do:** {action}')}"
        for name, cost, action in entries()
    )
    marked = r"(?s)(<!-- generated from .*? -->\n).*?(?=<!-- end of generated)"
    return re.sub(marked, lambda found: f"{found[1]}{made}\n", (ROOT / RUNBOOK).read_text())
