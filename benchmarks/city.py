"""A city's box list as one concentrator to each id prefix, and a call log replayed under kills."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.town import HEADQUARTERS, TOCSIN, running
from tocsin.cli.replay import summary
from tocsin.importers.errors import PlanError
from tocsin.importers.logs.call_log import read_call_log
from tocsin.plan.lists.boxes import read_boxes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boxes", type=Path)
    parser.add_argument("calls", type=Path)
    parser.add_argument("--seconds", type=float, default=180, help="how long the replay takes")
    parser.add_argument("--seed", type=int, default=1, help="seeds the choice of what to kill")
    args = parser.parse_args()
    if not (args.boxes.is_file() and args.calls.is_file()):
        parser.error("name both files: make city BOXES=boxes.csv CALLS=calls.csv")
    try:
        boxes, calls = read_boxes(args.boxes).boxes, read_call_log(args.calls)
    except PlanError as error:
        parser.error(str(error))

    prefixes = sorted({box.id[0].upper() for box in boxes})
    plan = f'name = "City"\n{HEADQUARTERS}' + "".join(
        f"""
[[concentrator]]
name = "area-{prefix.lower() if prefix.isascii() and prefix.isalnum() else ord(prefix)}"
boxes = {json.dumps(str(args.boxes.absolute()), ensure_ascii=False)}
prefix = {json.dumps(prefix, ensure_ascii=False)}
trunks = {{ fire = 20, police = 10 }}
"""
        for prefix in prefixes
    )
    print(f"{len(boxes):,} boxes on {len(prefixes)} concentrators", flush=True)
    speed = max(calls[-1].offset / args.seconds, 1)
    options = f"--speed {speed} --talk 300 --kill-every 2 --seed {args.seed} --json".split()
    with tempfile.TemporaryDirectory() as folder, running(Path(folder), plan) as data:
        command: list[str | Path] = [TOCSIN, "replay", args.calls, "--data", data.path, *options]
        replay = subprocess.run(command, stdout=subprocess.PIPE, text=True)
        rolls = sum(len(roll.read_text().splitlines()) for roll in data.path.glob("*/roll.txt"))
    if not replay.stdout:
        return 1
    report = json.loads(replay.stdout)
    print(summary(report))
    print(f"{rolls:,} lines on the printers' rolls")
    # Nobody else calls this town, so a ticket for any other call is a doubled call.
    return int(bool(replay.returncode or report["other_calls"] or rolls != report["tickets"]))


if __name__ == "__main__":
    sys.exit(main())
