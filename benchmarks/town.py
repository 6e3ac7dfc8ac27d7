"""A throwaway town for a measurement."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control
from tocsin.plan.load import EXAMPLE_PLAN
from tocsin.runtime.bus import BusAddress
from tocsin.wire import names

TOCSIN = Path(sys.executable).with_name("tocsin")
START_SECONDS = 120

HEADQUARTERS = """
simulate = true

[[headquarters]]
name = "fire"
service = "fire"
positions = ["fire-1", "fire-2", "fire-3", "fire-4"]

[[headquarters]]
name = "police"
service = "police"
positions = ["police-1", "police-2"]
"""
WORKERS = {"console": "map", "incidents": "index"}  # These kinds keep a process of their own.


@contextmanager
def scratch() -> Iterator[Path]:
    """Not in the system's temporary folder: that may be in memory, where a sync costs nothing."""
    with tempfile.TemporaryDirectory(prefix=".bench-", dir=".") as name:
        yield Path(name).absolute()


def concentrator(folder: Path, name: str, lines: int, prefix: str = "", trunks: int = 20) -> str:
    """Writes its list, and returns its part of the plan."""
    rows = "".join(f"{prefix}{n:04d},Corner {n}\n" for n in range(lines))
    (folder / f"{name}.csv").write_text(f"id,location\n{rows}")
    return f"""
[[concentrator]]
name = "{name}"
boxes = "{name}.csv"
trunks = {{ fire = {trunks}, police = 10 }}
"""


def buses(data: DataDir) -> dict[str, BusAddress]:
    urls = [each["url"] for each in control.order(data, "status") if each["kind"] == "bus"]
    token = data.secrets().bus_token
    return {bus: BusAddress((url,), token) for bus, url in zip(names.BUSES, urls, strict=True)}


def pids(data: DataDir) -> dict[str, int]:
    """Of every service and bus that is running, the maps' and the index's, and the supervisor."""
    found = {each["name"]: each["pid"] for each in control.order(data, "status") if each["pid"]}
    supervisor = int(_stat(next(iter(found.values())))[1])
    for name, pid in list(found.items()):
        if job := WORKERS.get(name.partition("-")[0]):
            for children in Path(f"/proc/{pid}/task").glob("*/children"):
                with suppress(OSError):  # A drill may have just killed it.
                    found |= {f"{name}/{job}": int(each) for each in children.read_text().split()}
    return found | {"supervisor": supervisor}


def megabytes(pid: int, measure: str = "Pss") -> float:
    lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{measure}:")) / 1000


def cpu_seconds(pid: int) -> float:
    """By the scheduler's count, since ticks miss a process that only wakes briefly."""
    tasks = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9


def _stat(pid: int) -> list[str]:
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


@contextmanager
def example(folder: Path) -> Iterator[DataDir]:
    shutil.copytree(EXAMPLE_PLAN.parent, folder, dirs_exist_ok=True)
    with running(folder, EXAMPLE_PLAN.read_text(encoding="utf-8")) as data:
        yield data


@contextmanager
def running(folder: Path, plan: str) -> Iterator[DataDir]:
    (folder / "plan.toml").write_text(plan, encoding="utf-8")
    data, output = DataDir(folder / "data"), folder / "up.log"
    command: list[str | Path] = [TOCSIN, "up", folder / "plan.toml", "--data", data.path]
    with output.open("w") as log:
        town = subprocess.Popen([*command, "--port", "0"], stdout=log, stderr=log)
    try:
        give_up = time.monotonic() + START_SECONDS
        while not (data.path / "run.json").exists():
            if town.poll() is not None or time.monotonic() > give_up:
                sys.exit(f"The town did not start:\n{output.read_text()}")
            time.sleep(0.05)
        yield data
    finally:
        town.terminate()
        town.wait()
