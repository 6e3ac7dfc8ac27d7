"""The names that people, programs and other releases depend on. Run it to add new ones."""

import asyncio
import importlib
import inspect
import pkgutil
import re
from enum import Enum
from pathlib import Path

from typer.main import get_command

from tests import ROOT
from tests.upgrades.released_names import defined_in
from tests.upgrades.stores import plan_of_today
from tocsin import wire
from tocsin.cli.main import app
from tocsin.console.http.gateway import API
from tocsin.console.http.routing import all_routes
from tocsin.ops.instances import instances
from tocsin.ops.supervisor.liveness import watch_supervisor
from tocsin.plan.loading.validate import TABLES
from tocsin.runtime.shell import Settings, Shell
from tocsin.voice.audio.mixer import Mixer
from tocsin.voice.sip.admission.requests import SipAdmission
from tocsin.voice.sip.calls.geolocation import LocationReader
from tocsin.wire import subjects

BASELINE = Path(__file__).with_name("surface.txt")


def routes():
    for each in all_routes():
        yield f"route {each.method} {API}{re.sub(r'{[^}]*}', '{}', each.path)}"


async def shells(plan):
    """One of each kind, with all its metrics. A shell that is not run opens nothing."""
    made = {}
    for kind, each in {each.kind: each for each in instances(plan)}.items():
        settings = Settings({}, Path(each.name), api_token="x" * 16)
        shell = made[kind] = Shell(each.core, each.context, settings)
        if each.edge:
            each.edge(shell)
        watch_supervisor(shell, -1, each.name)
        if kind == "sip":  # Its edge makes these only as it opens its sockets.
            SipAdmission(shell, shell.node.core)
            Mixer(shell.node.core, {})
            LocationReader(shell, shell.node.core.middle_of_town)
    return made


def services():
    made = asyncio.run(shells(plan_of_today()))
    for route in made["sender"].app.router.routes():  # It has only those that every kind has.
        yield f"route {route.method} {route.resource.canonical}"
    for shell in made.values():
        for metric in shell.io.metrics.by_name.values():
            label = getattr(metric, "label", "")
            yield f"metric {metric.name}{{{label}}} {type(metric).__name__.lower()}"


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
    for path, table in TABLES.items():
        yield from (f"key {'.'.join((*path, name))}" for name in table.keys)


def bus_subjects():
    for message in subjects.SUBJECTS:
        yield f"subject {subjects.subject('NAME', message)} {message.DESCRIPTOR.full_name}"
    yield f"subject {subjects.probe('NAME')}"


def python_names():
    """Each name that the manual calls public, with its members and their parameters."""
    page = (ROOT / "docs/developing/python-api.md").read_text()
    public = dict(re.findall(r"(?m)^\| `(tocsin\.[\w.]+)` \| ([^|]+)", page))
    del public["tocsin.wire"]  # buf holds the generated modules to their own baseline.
    for found in pkgutil.iter_modules(wire.__path__[:1]):
        public[f"tocsin.wire.{found.name}"] = ""
    for path, listed in public.items():
        module = importlib.import_module(path)
        for name in re.findall(r"`(\w+)`", listed) or defined_in(inspect.getsource(module)):
            yield from members(f"python {path}:{name}", getattr(module, name))


def members(line, value):
    yield line
    if inspect.isclass(value):
        for name, member in vars(value).items():
            if not name.startswith("_"):
                yield from members(f"{line}.{name}", member if inspect.isfunction(member) else None)
    if inspect.isfunction(value) or (inspect.isclass(value) and not issubclass(value, Enum)):
        parameters = inspect.signature(value).parameters
        yield from (f"{line}({name})" for name in parameters if name != "self")


def surface():
    return {
        *routes(),
        *services(),
        *commands(get_command(app)),
        *plan_keys(),
        *bus_subjects(),
        *python_names(),
    }


def baseline():
    return set(BASELINE.read_text().splitlines())


if __name__ == "__main__":
    # It only adds, so that dropping a name takes a deliberate edit.
    BASELINE.write_text("".join(f"{line}\n" for line in sorted(baseline() | surface())))
