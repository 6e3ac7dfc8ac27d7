"""The one function that turns a plan into the instances that run it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NamedTuple

from tocsin.alerting import edges
from tocsin.alerting.fire_line.core import FireLine
from tocsin.alerting.group_alert.core import GroupAlerts
from tocsin.alerting.public_address import PublicAddress
from tocsin.console import app
from tocsin.console.desk import Desk
from tocsin.field.core import Field
from tocsin.manager import notify_edge
from tocsin.manager.alarm_panel import AlarmPanel
from tocsin.manager.system_manager import SystemManager
from tocsin.ops.errors import UsageError
from tocsin.plan.model import Plan
from tocsin.radio import webhook_edge
from tocsin.radio.acu.core import AlarmUnit
from tocsin.radio.downlink import Downlink
from tocsin.radio.getc.core import Getc
from tocsin.radio.guardog.core import Guardog
from tocsin.radio.interconnect.core import Interconnect
from tocsin.radio.multisite import Multisite
from tocsin.radio.pmu import PowerMonitor
from tocsin.radio.site_controller.core import SiteController
from tocsin.radio.tu import TestUnit
from tocsin.reporting import paper_edge
from tocsin.reporting.controller.core import Controller
from tocsin.reporting.line_group.core import LineGroup
from tocsin.reporting.line_testing.core import TestFrame
from tocsin.reporting.printer import Printer
from tocsin.reporting.receiver import Receiver
from tocsin.reporting.sender import Sender
from tocsin.reporting.switchboard import Switchboard
from tocsin.runtime.core import Context, Core
from tocsin.runtime.shell import Shell
from tocsin.voice import recorder
from tocsin.voice.exchange.core import Exchange
from tocsin.voice.sip import edge as sip_edge
from tocsin.wire import air, names

Edge = Callable[[Shell], object]  # adds a service's own I/O to its shell
Places = Callable[[Plan], list[str]]


class Kind(NamedTuple):
    core: type[Core]
    places: Places
    named: Callable[[str], str | tuple[str, ...]]  # the copy or copies at a place
    edge: Edge | None = None
    calls_out: bool = False  # to hosts beyond the deployment
    public: bool = False  # people and programs connect to it
    at_site: bool = False  # its place is a radio site's id, and perhaps a part of it


def _town(_: Plan) -> list[str]:
    return [""]


def _wired(plan: Plan) -> list[str]:
    return [""] if plan.notify or plan.alarm_inputs else []


def _telephones(plan: Plan) -> list[str]:
    return [""] if plan.telephones else []


def _recorded(plan: Plan) -> list[str]:
    return [""] if plan.sip and plan.sip.record and plan.line_sets else []


def _with(part: str) -> Places:
    return lambda plan: [""] if getattr(plan.alerting, part) else []


def _line_sets(plan: Plan) -> list[str]:
    return [lines.name for lines in plan.line_sets]


def _concentrators(plan: Plan) -> list[str]:
    return [lines.name for lines in plan.line_sets if not lines.direct]


def _boards(plan: Plan) -> list[str]:
    return [hq.name for hq in plan.headquarters]


def _trunked(plan: Plan) -> list[str]:
    return [hq for hq in _boards(plan) if any(hq in lines.trunks for lines in plan.line_sets)]


def _sites(fitted: str = "") -> Places:
    return lambda plan: [str(s.id) for s in plan.sites if not fitted or getattr(s, fitted)]


def _channels(plan: Plan) -> list[str]:
    return [f"{site.id}-{number}" for site in plan.sites for number in site.numbers]


def _networked(plan: Plan) -> list[str]:
    return [""] if _downlinks(plan) else []


def _downlinks(plan: Plan) -> list[str]:
    return [f"{s.id}-{which}" for s in plan.sites for which in air.downlinks(s.downlinks)]


KINDS = {
    "line-group": Kind(LineGroup, _line_sets, names.line_group),
    "controller": Kind(Controller, _concentrators, names.controllers),
    "sender": Kind(Sender, _concentrators, names.sender),
    "receiver": Kind(Receiver, _trunked, names.receiver),
    "switchboard": Kind(Switchboard, _boards, names.switchboards),
    "printer": Kind(Printer, _boards, names.printer, paper_edge.attach, calls_out=True),
    "test-frame": Kind(TestFrame, _line_sets, names.test_frame),
    "site-controller": Kind(SiteController, _sites(), names.site_controller, at_site=True),
    "getc": Kind(Getc, _channels, lambda place: names.getc(*place.split("-")), at_site=True),
    "downlink": Kind(
        Downlink, _downlinks, lambda place: names.downlink(*place.split("-")), at_site=True
    ),
    "tu": Kind(TestUnit, _sites("tu"), names.tu, at_site=True),
    "pmu": Kind(PowerMonitor, _sites("pmu"), names.pmu, at_site=True),
    "acu": Kind(
        AlarmUnit, _sites("acu"), names.acu, webhook_edge.attach, calls_out=True, at_site=True
    ),
    "guardog": Kind(
        Guardog, _sites("guardog"), names.guardog, webhook_edge.attach, calls_out=True, at_site=True
    ),
    "interconnect": Kind(Interconnect, _sites("interconnect"), names.interconnect, at_site=True),
    "multisite": Kind(Multisite, _networked, lambda _: names.MULTISITE),
    "system-manager": Kind(
        SystemManager, _town, lambda _: names.SYSTEM_MANAGER, notify_edge.attach, calls_out=True
    ),
    "alarm-panel": Kind(
        AlarmPanel, _wired, lambda _: names.ALARM_PANEL, notify_edge.attach, calls_out=True
    ),
    "sip": Kind(Exchange, _telephones, lambda _: names.SIP, sip_edge.attach, calls_out=True),
    "recorder": Kind(recorder.Recorder, _recorded, lambda _: names.RECORDER, recorder.attach),
    "alerting": Kind(
        GroupAlerts, _with("groups"), lambda _: names.ALERTING, edges.attach_alerts, calls_out=True
    ),
    "fire-line": Kind(
        FireLine, _with("fire_line"), lambda _: names.FIRE_LINE, edges.attach_relays, calls_out=True
    ),
    "public-address": Kind(
        PublicAddress, _with("stations"), lambda _: names.PUBLIC_ADDRESS, edges.attach_speech
    ),
    "field": Kind(Field, lambda plan: [""] if plan.simulate else [], lambda _: names.FIELD),
    "console": Kind(Desk, _town, lambda _: names.CONSOLES, app.attach, public=True),
}


@dataclass(frozen=True)
class Instance:
    kind: str
    core: type[Core]
    context: Context
    edge: Edge | None

    @property
    def name(self) -> str:
        return self.context.name

    @property
    def site(self) -> str:
        return self.context.place.partition("-")[0] if KINDS[self.kind].at_site else ""

    @property
    def resets(self) -> str:
        """The one instance, if any, that this one may have restarted."""
        return names.site_controller(self.context.place) if self.core is Guardog else ""


def instances(plan: Plan) -> list[Instance]:
    """Every service that the plan needs. The two buses, `names.BUSES`, come besides."""
    placed = [
        (name, kind, place)
        for kind, row in KINDS.items()
        for place in row.places(plan)
        for name in _copies(row.named(place))
    ]
    roster = tuple(name for name, *_ in placed)
    return [
        Instance(kind, KINDS[kind].core, Context(plan, name, place, roster, kind), _edge(kind))
        for name, kind, place in placed
    ]


def _edge(kind: str) -> Edge | None:
    import inspect

    edge = KINDS[kind].edge
    if edge and len(inspect.signature(edge).parameters) > 1:
        return lambda shell: edge(shell, shell.node.core)  # type: ignore[call-arg]
    return edge


def _copies(named: str | tuple[str, ...]) -> tuple[str, ...]:
    return (named,) if isinstance(named, str) else named


def no_such_instance(name: str, known: Iterable[str]) -> UsageError:
    known = list(known)
    close = get_close_matches(name, known, n=3)
    hint = f"did you mean {' or '.join(close)}?" if close else f"there are {', '.join(known)}"
    return UsageError(f"no instance is named {name!r}; {hint}")
