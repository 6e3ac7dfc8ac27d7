"""The commands that check a plan and write a new one."""

import json
import shlex
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tocsin.cli.options import IdsFrom
from tocsin.importers.errors import PlanError

if TYPE_CHECKING:
    from tocsin.plan.model.alerting import Alerting
    from tocsin.plan.model.plan import Plan
    from tocsin.plan.model.site import Site


def check(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan file.", readable=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print the lists, as JSON.")] = False,
    data: IdsFrom = None,
) -> None:
    """Check a plan, its lists and its map. A fault exits 2, naming file, line and cause."""
    from tocsin.ops.data.box_ids import load_town
    from tocsin.plan.checks.map_files import check_map
    from tocsin.plan.checks.speech import speech_warnings
    from tocsin.plan.load import load_plan

    loaded = load_town(plan, data) if data else load_plan(plan)
    found = check_map(loaded)
    warnings = *loaded.warnings, *found.warnings, *speech_warnings(loaded)
    loaded = replace(loaded, warnings=warnings)
    if as_json:
        _say(json.dumps(_report(loaded) | {"map": found.counts}, indent=2))
    else:
        _say("\n".join(_summary(loaded, found.lines())))


def init(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="[DIR]", help="A folder, or a plan file ending in .toml.", readable=False
        ),
    ] = Path(),
) -> None:
    """Write a commented example plan and its lists. Nothing is overwritten."""
    from tocsin.plan.load import EXAMPLE_PLAN

    plan = folder if folder.suffix.lower() == ".toml" else folder / EXAMPLE_PLAN.name
    lists = [
        each for end in ("csv", "geojson") for each in sorted(EXAMPLE_PLAN.parent.glob(f"*.{end}"))
    ]
    copies = {plan: EXAMPLE_PLAN} | {plan.parent / source.name: source for source in lists}
    _write_new({target: source.read_bytes() for target, source in copies.items()}, plan.parent)
    _say(f"Wrote {', '.join(map(str, copies))}.\nNext: tocsin up {shlex.quote(str(plan))}")


def _write_new(files: dict[Path, bytes], folder: Path) -> None:
    """Write all of the files or none."""
    written = []
    try:
        for target in files:
            if target.is_symlink() or target.exists():
                raise PlanError(target, None, "already exists; move it, or name another folder")
        if folder.exists() and not folder.is_dir():
            raise PlanError(folder, None, "is a file; name a folder, or a plan ending in .toml")
        folder.mkdir(parents=True, exist_ok=True)
        for target, content in files.items():
            with target.open("xb") as file:
                written.append(target)
                file.write(content)
    except OSError as error:
        for target in written:
            target.unlink(missing_ok=True)
        cause = f"cannot be written: {error.strerror}"
        raise PlanError(error.filename or folder, None, cause) from None


def _say(text: str) -> None:
    # A name that the terminal's encoding lacks is no reason to fail.
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def _report(plan: "Plan") -> dict[str, object]:
    from tocsin.plan.database.site_edits import settings_of
    from tocsin.plan.database.subscriber_json import to_json
    from tocsin.plan.model.box_numbers import assign_numbers

    boxes = []
    for lines in plan.line_sets:
        numbers = assign_numbers([box.id for box in lines.boxes], lines.kept_numbers)
        boxes += [
            {
                "id": box.id,
                "location": box.location,
                "number": numbers[box.id],
                "line_set": lines.name,
                "latitude": box.latitude,
                "longitude": box.longitude,
            }
            for box in lines.boxes
        ]
    return {
        "boxes": boxes,
        "groups": [to_json(group) for group in plan.groups],
        "units": [to_json(unit) for unit in plan.units],
        "sites": [settings_of(site) for site in plan.sites],
        "alert_groups": [
            {
                "name": group.name,
                "code": group.code,
                "members": [each.name for each in group.members],
                "skills": {each.name: each.skills for each in group.members if each.skills},
                "needs": dict(group.needs),
            }
            for group in plan.alerting.groups.values()
        ],
        "warnings": plan.warnings,
    }


def _summary(plan: "Plan", of_map: list[str]) -> Iterator[str]:
    from tocsin.wording import counted, listed

    yield f"{plan.name} ({plan.timezone}{', simulated' if plan.simulate else ''})"
    for hq in plan.headquarters:
        yield f"  headquarters {hq.name}: {hq.service} service, answered at {listed(hq.positions)}"
    for lines in plan.line_sets:
        boxes = counted(len(lines.boxes), "box", "boxes")
        if lines.direct:
            reach = listed([hq.name for hq in lines.headquarters])
            yield f"  direct lines {lines.name}: {boxes}, to {reach}"
        else:
            reach = listed([f"{counted(n, 'trunk')} to {hq}" for hq, n in lines.trunks.items()])
            routed = f", {counted(len(lines.routes), 'line group')} routed" if lines.routes else ""
            yield f"  concentrator {lines.name}: {boxes}, {reach}{routed}"
    for site in plan.sites:
        yield _site_summary(site)
        yield f"    {_fittings(site)}"
    yield from _alerting_summary(plan.alerting)
    radio = [counted(len(plan.units), "unit"), counted(len(plan.groups), "group")]
    totals = [counted(len(plan.boxes), "box", "boxes")]
    if plan.sites or plan.units or plan.groups:
        yield f"  radio: {listed(radio)}"
        totals += [counted(len(plan.sites), "site"), *radio]
    yield from of_map
    for warning in plan.warnings:
        yield f"Warning: {warning}"
    yield f"The plan is valid: {listed(totals)}, {counted(len(plan.warnings), 'warning')}."


def _alerting_summary(alerting: "Alerting") -> Iterator[str]:
    from tocsin.cli.members_summary import members_summary
    from tocsin.wording import counted, listed

    yield from members_summary(alerting)
    if line := alerting.fire_line:
        people = counted(len(line.representatives), "representative")
        yield f"  fire line: {people}, {counted(len(alerting.sirens), 'siren')}"
    elif alerting.sirens:
        yield f"  sirens: {listed([siren.name for siren in alerting.sirens])}"
    if alerting.stations:
        yield f"  public address: {listed([station.name for station in alerting.stations])}"


def _site_summary(site: "Site") -> str:
    from tocsin.wording import spans

    parts = [
        f"  site {site.id}: {site.channels} channels, control on {site.control_channel} "
        f"(allowed on {spans(site.allowed_control)})"
    ]
    layout = site.partitions or {}
    for partition in sorted(set(layout.values())):
        members = sorted(channel for channel in layout if layout[channel] == partition)
        parts.append(f"partition {partition} has {spans(members)}")
    return "; ".join(parts)


def _fittings(site: "Site") -> str:
    from tocsin.wording import counted, listed, spans

    units = {"TU": site.tu, "PMU": site.pmu, "ACU": site.acu, "Guardog": site.guardog}
    fitted = [name for name, unit in units.items() if unit]
    if site.downlinks:
        fitted.append(counted(site.downlinks, "downlink"))
    parts = [f"fitted with {listed(fitted)}" if fitted else "no optional units"]
    for key in ("voice", "digital", "data", "wide_area"):
        if (channels := getattr(site, key)) is not None:
            parts.append(f"{key} on {spans(sorted(channels)) or 'no channel'}")
    for key in ("test_channels", "disabled"):
        if channels := getattr(site, key):
            parts.append(f"{key} {spans(sorted(channels))}")
    if site.traffic:
        parts.append(f"simulated calls a minute: {site.traffic:g}")
    return "; ".join(parts)
