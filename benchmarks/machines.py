"""A town on three machines, at default timers: losing one, latency, catching up, and a soak."""

import argparse
import logging
import os

from benchmarks.several import catch_up, latency, loss, soak

PARTS = ("loss", "latency", "catch-up", "soak")
# Each option has a value for a full run, one for a short run, and its meaning.
SIZES = {
    "trials": (3, 1, "loss: of each fault, with and without etcd's leader"),
    "samples": (500, 20, "latency: lifts on each path"),
    "records": (1_000_000, 20_000, "catch-up: in the history"),
    "rounds": (3, 1, "catch-up: times that the machine is emptied"),
    "minutes": (30.0, 0.5, "soak: its length"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default, all")
    parser.add_argument("--short", action="store_true", help="only show that each part runs")
    for name, (full, short, meaning) in SIZES.items():
        parser.add_argument(f"--{name}", type=type(full), help=f"{meaning} ({full}, or {short})")
    parser.add_argument("--fault", action="append", choices=loss.FAULTS, help="loss: only these")
    parser.add_argument("--no-floating", action="store_true", help="loss: without keepalived")
    parser.add_argument("--spinners", type=int, default=os.cpu_count(), help="soak: busy processes")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part named {unknown.pop()}")
    for name, (full, short, _) in SIZES.items():
        if getattr(args, name) is None:
            setattr(args, name, short if args.short else full)
        elif getattr(args, name) <= 0:
            parser.error(f"--{name} must be more than 0")
    parts = {
        "loss": lambda: loss.run(args.fault or loss.FAULTS, args.trials, not args.no_floating),
        "latency": lambda: latency.run(args.samples),
        "catch-up": lambda: catch_up.run(args.records, args.rounds),
        "soak": lambda: soak.run(args.minutes, args.spinners),
    }
    logging.getLogger("asyncio").setLevel(logging.ERROR)  # It warns as nats-py closes TLS.
    print(f"Three machines on one host; {os.cpu_count()} cores")
    # A missed target is only printed. A call that is lost, or a part that cannot run, is a failure.
    sound = [parts[name]() for name in args.parts or PARTS]
    if not all(sound):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
