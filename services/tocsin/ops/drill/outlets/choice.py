"""Chooses the outlets. One that may be real is left out, unless it was asked for by name."""

from collections.abc import Callable
from dataclasses import dataclass

from tocsin.ops.drill.ledger import Ledger
from tocsin.ops.drill.outlets.fire_line import FireLineDrill
from tocsin.ops.drill.outlets.outlet import DrillOutlet, Until
from tocsin.ops.drill.outlets.siren import SirenDrill, SirenTimes
from tocsin.ops.drill.outlets.station import StationDrill
from tocsin.ops.errors import UsageError
from tocsin.ops.traffic.client import ApiRefusedError, Client, Json


@dataclass(frozen=True)
class OutletChoice:
    siren: str | None = None
    station: str | None = None
    representatives: bool = False
    note: Callable[[str], object] = lambda _: None  # It is told of each sort that is left out.

    async def outlets(
        self, client: Client, ledger: Ledger, until: Until, times: SirenTimes
    ) -> list[DrillOutlet]:
        line, chosen = await _fire_line(client), list[DrillOutlet]()
        sirens = {each["name"]: each.get("simulated", False) for each in line.get("sirens", ())}
        if siren := self._pick("siren", self.siren, sirens):
            chosen.append(SirenDrill(client, ledger, until, siren, times))
        linked = {each.get("station") for each in await client.get("/tokens")}
        stations = {
            each["name"]: not (each["speaker"] or each["display_open"] or each["name"] in linked)
            for each in await client.get("/stations")
        }
        if station := self._pick("station", self.station, stations):
            chosen.append(StationDrill(client, ledger, until, station, not stations[station]))
        if self.representatives and not line.get("has_line"):
            raise UsageError("--ring-representatives needs a plan with a fire line")
        if line.get("has_line"):
            if self.representatives or not any(each["telephone"] for each in line["stations"]):
                chosen.append(FireLineDrill(client, ledger, until))
            else:
                why = "it rings real telephones; --ring-representatives allows that"
                self.note(f"the fire line is not called, since {why}")
        return chosen

    def _pick(self, sort: str, asked: str | None, is_harmless: dict[str, bool]) -> str | None:
        if asked is not None and asked not in is_harmless:
            known = ", ".join(is_harmless) or "none"
            raise UsageError(f"the plan has no {sort} {asked[:80]!r}; it has {known}")
        # The last is taken, since a person who tries the page takes the first.
        name = asked or next((each for each in reversed(is_harmless) if is_harmless[each]), None)
        if is_harmless and not name:
            self.note(f"no {sort} is drilled, since each may be real; --{sort} NAME allows one")
        return name


async def _fire_line(client: Client) -> Json:
    try:
        line: Json = await client.get("/fire-line")
    except ApiRefusedError as refusal:
        if refusal.code != "not_in_plan":
            raise
        return {}
    return line
