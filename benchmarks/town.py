"""A throwaway town for a measurement."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tocsin.ops.data_dir import DataDir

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
