"""The names that people, programs and other releases depend on. Run it to add new ones."""

import asyncio
import re
from pathlib import Path

from typer.main import get_command

from tests.upgrades.stores import plan_of_today
from tocsin.cli.main import app
from tocsin.console.api.operations import OPERATIONS
from tocsin.console.gateway import API
from tocsin.ops.instances import instances
from tocsin.ops.supervisor.liveness import watch_supervisor
from tocsin.plan.schema import SECTIONS
from tocsin.runtime.shell import Settings, Shell
from tocsin.voice.audio.mixer import Mixer
from tocsin.voice.sip.admission.requests import Admission
from tocsin.wire import subjects

BASELINE = Path(__file__).with_name("surface.txt")


def routes():
    for method, path in OPERATIONS:  # which test_openapi.py holds against the router
        yield f"route {method} {API}{re.sub(r'{[^}]*}', '{}', path)}"


async def services(plan):
    """Each kind's metrics and probes. A shell that is not run opens nothing."""
    lines = []
    for each in {each.kind: each for each in instances(plan)}.values():
        shell = Shell(each.core, each.context, Settings({}, Path(each.name), api_token="x" * 16))
        lines += (f"route {r.method} {r.resource.canonical}" for r in shell.app.router.routes())
        if each.edge:
            each.edge(shell)
        watch_supervisor(shell, -1, each.name)
        if each.kind == "sip":  # whose edge makes these only as it opens its sockets
            Admission(shell, shell.node.core)
            Mixer(shell.node.core, {})
        for metric in shell.io.metrics.by_name.values():
            label = getattr(metric, "label", "")
            lines.append(f"metric {metric.name}{{{label}}} {type(metric).__name__.lower()}")
    return lines


def commands(command, words="tocsin"):
    yield f"command {words}"
    for param in command.params:
        if param.param_type_name == "option":
            yield from (f"command {words} {flag}" for flag in (*param.opts, *param.secondary_opts))
        if param.envvar:
            yield f"command {words} ${param.envvar}"
    for name, below in getattr(command, "commands", {}).items():
        yield from commands(below, f"{words} {name}")


def plan_keys():
    for path, (_, section) in SECTIONS.items():
        for name, field in section.model_fields.items():
            yield f"key {'.'.join((*path, field.alias or name))}"


def bus_subjects():
    for message in subjects.SUBJECTS:
        yield f"subject {subjects.subject('NAME', message)} {message.DESCRIPTOR.full_name}"
    yield f"subject {subjects.probe('NAME')}"


def surface():
    served = asyncio.run(services(plan_of_today()))
    return {*routes(), *served, *commands(get_command(app)), *plan_keys(), *bus_subjects()}


def baseline():
    return set(BASELINE.read_text().splitlines())


if __name__ == "__main__":
    # It only adds, so that dropping a name takes a deliberate edit.
    BASELINE.write_text("".join(f"{line}\n" for line in sorted(baseline() | surface())))
