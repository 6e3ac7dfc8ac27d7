"""Each headquarters' network printer."""

from typing import Annotated, Literal, TypedDict

from tocsin.console.api.paths import NamedHeadquarters
from tocsin.console.http.routing import DISPATCHER, VIEWER, Routes, route
from tocsin.console.http.schemas import OneOf
from tocsin.plan.model.lines import NetworkPrinter
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import ITEM

_Condition = Literal["working", "faulty", "unknown"]


class PrinterJson(TypedDict):
    state: Annotated[str, OneOf(("none", "ready", "removed", "time_out"))] | None
    cause: str | None
    condition: _Condition | None
    unknown_because: str | None
    tickets: int
    waiting: int
    stale: bool


class PrinterRoutes(Routes):
    @route(
        "GET /headquarters/{name}/printer",
        VIEWER,
        "Get the state of a headquarters' network printer. "
        "`state` is null until the printer has been tried.",
    )
    async def printer(self, name: NamedHeadquarters) -> PrinterJson:
        view = self.core.plant.printers[name]
        panel = view.items.get(ITEM) or pb.PrinterPanel()
        fitted = next(hq.printer for hq in self.plan.headquarters if hq.name == name)
        condition, unknown = _condition(fitted, panel, view.stale) if fitted else (None, None)
        return {
            "state": panel.state or None,
            "cause": panel.cause or None,
            "condition": condition,
            "unknown_because": unknown,
            "tickets": panel.tickets,
            "waiting": 0 if panel.state == "none" else panel.tickets - panel.printed,
            "stale": view.stale,
        }

    @route(
        "POST /headquarters/{name}/printer/test",
        DISPATCHER,
        "Print a test ticket, numbered 000 and of class R. "
        "This also ends the wait for a printer that is stuck.",
    )
    async def test_print(self, name: NamedHeadquarters) -> None:
        await self.gateway.ask([self.core.plant.printers[name].owner], pb.TestPrint())


def _condition(
    printer: NetworkPrinter, panel: pb.PrinterPanel, stale: bool
) -> tuple[_Condition, str | None]:
    """Says whether the printer can print and, if that is unknown, why."""
    if stale:
        return "unknown", "its service is not answering"
    if not panel.state:
        return "unknown", "it has not answered yet"
    if panel.state != "ready":
        return "faulty", None
    if not printer.escpos:
        return "unknown", "it takes connections, but a text printer reports no status"
    return "working", None
