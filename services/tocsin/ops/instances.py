"""The one function that turns a plan into the instances that run it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from tocsin.console import app
from tocsin.console.desk import Desk
from tocsin.field.core import Field
from tocsin.manager.system_manager import SystemManager
from tocsin.ops.errors import UsageError
from tocsin.plan.model import Plan
from tocsin.radio import webhook_edge
from tocsin.radio.acu.core import AlarmUnit
from tocsin.radio.downlink import Downlink
from tocsin.radio.getc.core import Getc
from tocsin.radio.guardog.core import Guardog
from tocsin.radio.multisite import Multisite
from tocsin.radio.pmu import PowerMonitor
from tocsin.radio.site_controller.core import SiteController
from tocsin.radio.tu import TestUnit
from tocsin.reporting import roll_file
from tocsin.reporting.controller.core import Controller
from tocsin.reporting.line_group.core import LineGroup
from tocsin.reporting.printer import Printer
from tocsin.reporting.receiver import Receiver
from tocsin.reporting.sender import Sender
from tocsin.reporting.switchboard import Switchboard
from tocsin.runtime.core import Context, Core
from tocsin.runtime.shell import Shell
from tocsin.wire import air, names


@dataclass(frozen=True)
class Instance:
    kind: str
    core: type[Core]
    context: Context
    edge: Callable[[Shell], object] | None  # adds the service's own I/O to its shell

    @property
    def name(self) -> str:
        return self.context.name

    @property
    def resets(self) -> str:
        """The one instance, if any, that this one may have restarted."""
        return names.site_controller(self.context.place) if self.core is Guardog else ""


def instances(plan: Plan) -> list[Instance]:
    """Every service that the plan needs. The two buses, `names.BUSES`, come besides."""
    line_sets = [lines.name for lines in plan.line_sets]
    concentrated = [lines for lines in plan.line_sets if not lines.direct]
    concentrators = [lines.name for lines in concentrated]
    boards = [hq.name for hq in plan.headquarters]
    trunked = [hq for hq in boards if any(hq in lines.trunks for lines in concentrated)]
    town = [""]
    sites = [str(site.id) for site in plan.sites]
    channels = [f"{site.id}-{number}" for site in plan.sites for number in site.numbers]
    downlinks = [f"{s.id}-{which}" for s in plan.sites for which in air.downlinks(s.downlinks)]

    def fitted(unit: str) -> list[str]:
        return [str(site.id) for site in plan.sites if getattr(site, unit)]

    Namer = Callable[[str], str | tuple[str, ...]]
    rows: list[tuple[str, type[Core], list[str], Namer, Callable[[Shell], object] | None]] = [
        ("line-group", LineGroup, line_sets, names.line_group, None),
        ("controller", Controller, concentrators, names.controllers, None),
        ("sender", Sender, concentrators, names.sender, None),
        ("receiver", Receiver, trunked, names.receiver, None),
        ("switchboard", Switchboard, boards, names.switchboards, None),
        ("printer", Printer, boards, names.printer, roll_file.attach),
        ("site-controller", SiteController, sites, names.site_controller, None),
        ("getc", Getc, channels, lambda place: names.getc(*place.split("-")), None),
        ("downlink", Downlink, downlinks, lambda place: names.downlink(*place.split("-")), None),
        ("tu", TestUnit, fitted("tu"), names.tu, None),
        ("pmu", PowerMonitor, fitted("pmu"), names.pmu, None),
        ("acu", AlarmUnit, fitted("acu"), names.acu, webhook_edge.attach),
        ("guardog", Guardog, fitted("guardog"), names.guardog, webhook_edge.attach),
        ("multisite", Multisite, town if downlinks else [], lambda _: names.MULTISITE, None),
        ("system-manager", SystemManager, town, lambda _: names.SYSTEM_MANAGER, None),
        ("field", Field, town if plan.simulate else [], lambda _: names.FIELD, None),
        ("console", Desk, town, lambda _: names.CONSOLES, app.attach),
    ]
    placed = [
        (name, kind, core, place, edge)
        for kind, core, places, namer, edge in rows
        for place in places
        for name in _copies(namer(place))
    ]
    roster = tuple(name for name, *_ in placed)
    return [
        Instance(kind, core, Context(plan, name, place, roster), edge)
        for name, kind, core, place, edge in placed
    ]


def _copies(named: str | tuple[str, ...]) -> tuple[str, ...]:
    return (named,) if isinstance(named, str) else named


def no_such_instance(name: str, known: Iterable[str]) -> UsageError:
    known = list(known)
    close = get_close_matches(name, known, n=3)
    hint = f"did you mean {' or '.join(close)}?" if close else f"there are {', '.join(known)}"
    return UsageError(f"no instance is named {name!r}; {hint}")
