"""The JSON shapes of the plant and its tests."""

from collections.abc import Iterator

from tocsin.console.desk import Desk
from tocsin.console.present import Json, moment
from tocsin.plan.model import LineSet
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import ITEM, live_call, trunk_name


def line_set(desk: Desk, lines: LineSet) -> Json:
    view, plant = desk.views[lines.name], desk.plant
    boxes = [each.box.id for each in plant.boxes.listings(lines.name) if not each.retired]
    return {
        "name": lines.name,
        "kind": "direct_lines" if lines.direct else "concentrator",
        "headquarters": [hq.name for hq in lines.headquarters],
        "boxes": len(boxes),
        "unsupervised": sum(not plant.supervised_by(lines.name, box) for box in boxes),
        "in_trouble": sum(bool(line.trouble.kind) for line in view.items.values()),
        "test_number": desk.plant.panel(lines.name).test_number or None,
        "stale": view.stale,
    }


def trunks(desk: Desk, lines: LineSet) -> Iterator[Json]:
    view, faulty = desk.views[lines.name], desk.plant.panel(lines.name).trunks
    calls = filter(None, map(live_call, view.items.values()))
    carried = {(call.headquarters, call.trunk): call.id for call in calls}
    for headquarters, count in lines.trunks.items():
        for number in range(1, count + 1):
            name, call = trunk_name(headquarters, number), carried.get((headquarters, number))
            trouble = faulty.get(name)
            yield {
                "id": f"{lines.name}/{name}",
                "line_set": lines.name,
                "headquarters": headquarters,
                "number": number,
                "state": "busy" if call else "made_busy" if trouble else "idle",
                "call": call,
                "fault": trunk_fault(trouble) if trouble else None,
                "fault_since": moment(trouble.began_ms) if trouble else None,
                "stale": view.stale,
            }


def trunk_fault(trouble: pb.TrunkTrouble) -> str:
    return "open" if trouble.open else trouble.failed_test


def controllers(desk: Desk) -> list[Json]:
    return [
        {
            "name": view.owner,
            "line_set": name,
            "role": beat.role if beat and not view.stale else None,
            "made_busy": view.items.get(ITEM, pb.ControllerPanel()).made_busy,
            "stale": view.stale,
        }
        for name, pair in desk.plant.controllers.items()
        for view in pair
        for beat in [desk.watch.heartbeats.get(view.owner)]
    ]


def trouble(seq: int, record: pb.TroubleRecord) -> Json:
    return {
        "seq": seq,
        "at": moment(record.at_ms),
        "controller": record.controller,
        "call": record.call,
        "box": record.box,
        "line": record.line,
        "trunk": record.trunk or None,
        "time_out": record.time_out,
        "stage": record.stage,
        "cause": record.cause,
    }


def reading(result: pb.TestResult, with_tone: bool = True) -> Json | None:
    if not result.HasField("reading"):
        return None
    read = result.reading
    ohms = (None, None) if read.network else (read.loop_ohms, read.insulation_ohms)
    shown: Json = {"loop_ohms": ohms[0], "insulation_ohms": ohms[1]}
    if result.target.startswith("line/"):
        shown |= {"end_of_line": read.end_of_line, "handset": read.handset}
        shown |= {"tone": read.tone} if with_tone else {}
        shown |= {name: None for name in read.unmeasured if name in shown}
        shown |= {"through_pbx": read.through_pbx} if read.network else {}
    return shown


def result(result: pb.TestResult) -> Json:
    test, _, subject = result.target.partition("/")
    return {
        "test": test,
        "subject": subject or None,
        "result": result.result,
        "cause": result.cause or None,
        "at": moment(result.at_ms),
        "last_good": moment(result.good_ms),
        "reading": reading(result),
    }


def run(run: pb.TestRun, stale: bool) -> Json:
    return {
        "id": run.id,
        "test": run.test,
        "automatic": run.automatic,
        "state": "running" if not run.ended_ms else "stopped" if run.steps else "ended",
        "step": run.steps[0].test if run.steps and not run.ended_ms else None,
        "began": moment(run.began_ms),
        "ended": moment(run.ended_ms),
        "counts": dict(run.counts),
        "last": result(run.last) if run.last.target else None,
        "stale": stale,
    }
