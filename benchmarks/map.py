"""The map in Debian's chromium: how fast a city pans, and whether it holds up a call key."""

import asyncio
import json
import math
import os
import random
import shutil
import statistics
import sys
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from playwright.async_api import Page, async_playwright

from benchmarks.calls import verdict
from benchmarks.page import TIMING, UNTIL
from benchmarks.town import HEADQUARTERS, megabytes, pids, running, scratch
from tocsin.ops.traffic.client import Client
from tocsin.plan.lists.boxes import read_boxes

BOX_LIST = "boxes_nyc_alarm_boxes.csv"
BUILDINGS, BOXES = 50_000, 11_676
MIDDLE = 40.70, -73.92  # The made buildings stand here, among New York's boxes.
BLOCK_METRES, HOUSES_TO_A_SIDE = (160, 70), 10
PAN_SECONDS, KEYS, TARGET_FPS = 3.2, 12, 30
WHOLE_SCREEN = "that, full screen"  # Nearly all of the buildings are then in view at once.
ZOOMS = {"a few blocks": 16.25, "a district": 14.25, "a borough": 13.25, WHOLE_SCREEN: 13.25}
ZOOMS |= {"the city": 9.25}
# It goes round a square at 1,000 pixels a second, by the keys that a dispatcher has.
PAN = """() => {
  const [canvas, began] = [document.querySelector(".map canvas"), performance.now()];
  let [last, steps] = [began, 0];
  Object.assign(window, { panning: true, gaps: [] });
  requestAnimationFrame(function frame() {
    const now = performance.now();
    gaps.push(now - last);
    for (last = now; steps * 8 < now - began; steps += 1) {
      const key = `Arrow${["Left", "Up", "Right", "Down"][Math.floor(steps / 100) % 4]}`;
      canvas.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey: true }));
    }
    if (panning) requestAnimationFrame(frame);
  });
}"""
RESIZE = """(map, whole) => Object.assign(map.style,
  { position: whole ? "fixed" : "", inset: whole ? 0 : "", zIndex: whole ? 9 : "" })"""
STOP = "() => { panning = false; return gaps; }"


def _degrees(east: float, north: float) -> list[float]:
    return [round(MIDDLE[1] + east / 84_400, 7), round(MIDDLE[0] + north / 111_050, 7)]


def _feature(shape: str, coordinates: object, **properties: str) -> str:
    geometry = {"type": shape, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})


def city(buildings: int) -> Iterator[str]:
    """Blocks of row houses, each with eight corners and an address, and one in 25 with a name."""
    rng, (wide, deep) = random.Random(1), BLOCK_METRES
    across = math.ceil(math.sqrt(buildings / 2 / HOUSES_TO_A_SIDE * deep / wide))
    up = math.ceil(buildings / 2 / HOUSES_TO_A_SIDE / across)
    xs, ys = (
        [(n - count / 2) * size for n in range(count + 1)]
        for count, size in ((across, wide), (up, deep))
    )
    for n, x in enumerate(xs):
        yield _feature("LineString", [_degrees(x, y) for y in ys], name=f"Avenue {n + 1}")
    for n, y in enumerate(ys):
        yield _feature("LineString", [_degrees(x, y) for x in xs], name=f"East {n + 1}th Street")
    lots = product(range(up), range(across), range(HOUSES_TO_A_SIDE), (0, 1))
    for count, (row, column, lot, side) in zip(range(buildings), lots, strict=False):
        x, y, d = xs[column] + 10 + 14 * lot, ys[row] + 9 + 28 * side, rng.uniform(14, 20)
        ring = [(0, 0), (13, 0), (13, d), (9, d), (9, d + 4), (3, d + 4), (3, d), (0, d), (0, 0)]
        said = {"address": f"{100 * column + 2 * lot + side + 1} East {row + side + 1}th Street"}
        said |= {} if count % 25 else {"name": f"Hall {count}"}
        yield _feature("Polygon", [[_degrees(x + u, y + v) for u, v in ring]], **said)


def write_town(folder: Path, buildings: int) -> tuple[str, list[str]]:
    """Returns the plan, and the boxes from the middle outwards."""
    features = ",\n".join(city(buildings))
    (folder / "city.geojson").write_text(
        f'{{"type": "FeatureCollection", "features": [{features}]}}'
    )
    if (public := Path(os.environ.get("TOCSIN_PUBLIC_DATA", "")) / BOX_LIST).is_file():
        listed = read_boxes(public, most=100_000).boxes
        boxes = [(b.id, b.location, b.latitude or 0, b.longitude or 0) for b in listed]
    else:
        print(f"{BOX_LIST} is not in TOCSIN_PUBLIC_DATA, so the boxes are made.")
        spots = ((n, 40.52 + n % 109 / 300, -74.1 + n // 109 / 300) for n in range(BOXES))
        boxes = [(f"{'AB'[n % 2]}{n // 2:04d}", f"Corner {n}", *spot) for n, *spot in spots]  # type: ignore[misc]
    plan = f'name = "Bench"\nmap = {{ files = ["city.geojson"] }}\n{HEADQUARTERS}'
    for letter in sorted({box[0][0] for box in boxes}):
        rows = "".join('{},"{}",{},{}\n'.format(*box) for box in boxes if box[0][0] == letter)
        (folder / f"{letter}.csv").write_text(f"id,location,latitude,longitude\n{rows}")
        plan += f'[[direct_lines]]\nname = "{letter}"\nboxes = "{letter}.csv"\n'
    print(f"{buildings:,} buildings and {len(boxes):,} boxes; {os.cpu_count()} cores, no GPU")
    return plan, [box[0] for box in sorted(boxes, key=lambda box: math.dist(box[2:], MIDDLE))]


async def settled(page: Page) -> float:
    """Returns the zoom, once the picture lacks nothing."""
    await page.evaluate(UNTIL, [".map canvas[data-view]", ""])
    view = await page.evaluate("document.querySelector('.map canvas').dataset.view")
    return float(view.split(",")[2]) if view else await settled(page)


async def work_keys(page: Page, client: Client, boxes: list[str]) -> list[float]:
    """Answers and releases a call from each box. Each answer sends the map to that box."""
    await page.evaluate("delays.length = 0")
    for box in boxes:
        await client.work_box(box, "lift")
        await page.evaluate(UNTIL, [".call.ringing", ""])
        await page.keyboard.press("Alt+a")
        await page.evaluate(UNTIL, [".readout.verified", ""])
        await page.keyboard.press("Alt+r")
        await page.evaluate(UNTIL, [".readout.dark", ""])
        await client.work_box(box, "hang-up")
    return await page.evaluate("delays")  # type: ignore[no-any-return]


async def measure_panning(page: Page) -> None:
    width, height = await page.locator(".map canvas").evaluate("c => [c.width, c.height]")
    print(f"\nPanning a map of {width} by {height} pixels (target: {TARGET_FPS} frames a second)")
    print(f"{'frames/s':>28}  p99 frame, ms  whole after, ms")
    for name, zoom in ZOOMS.items():
        await page.locator(".map").evaluate(RESIZE, name == WHOLE_SCREEN)
        while await settled(page) > zoom + 0.5:
            await page.locator(".map canvas").dispatch_event("keydown", {"key": "-"})
        await page.evaluate(PAN)
        await asyncio.sleep(PAN_SECONDS)
        gaps, stopped = await page.evaluate(STOP), time.monotonic()
        await settled(page)
        rate, after = 1000 / statistics.fmean(gaps), 1000 * (time.monotonic() - stopped)
        worst = statistics.quantiles(gaps, n=100, method="inclusive")[-1]
        print(f"  {name:18}{rate:8.0f}{worst:15.0f}{after:17.0f}  {verdict(rate >= TARGET_FPS)}")


async def measure_keys(page: Page, client: Client, boxes: list[str], file: Path) -> None:
    async def state() -> Any:
        return await page.evaluate("""async () =>
          (await (await import("/lib/api.js")).request("GET", "/map/status")).state""")

    delays = {"map idle": await work_keys(page, client, boxes[:KEYS]), "map loading": []}
    await page.evaluate(PAN)
    delays["map panning"] = await work_keys(page, client, boxes[KEYS : 2 * KEYS])
    await page.evaluate(STOP)
    file.touch()  # Both consoles now read it again.
    while await state() != "loading":
        await asyncio.sleep(0.05)
    began, rest = time.monotonic(), iter(boxes[2 * KEYS :])
    while await state() == "loading":
        delays["map loading"] += await work_keys(page, client, [next(rest)])
    print(f"\nKey to painted display, in ms\n{'p50':>28}    worst   keys  p50 against idle")
    for name, each in delays.items():
        median, idle = statistics.median(each), statistics.median(delays["map idle"])
        print(f"  {name:18}{median:8.0f}{max(each):9.0f}{len(each):7}{median / idle:12.2f}")
    print(f"Meanwhile both consoles read the map in {time.monotonic() - began:.1f} s.")


async def main(buildings: int = BUILDINGS) -> None:
    if not (chromium := shutil.which("chromium")):
        print("chromium is not installed, so the map was not measured.")
        return
    with scratch() as folder:
        plan, boxes = write_town(folder, buildings)
        with running(folder, plan) as data:
            async with async_playwright() as playwright, Client.open(data.read_run()) as client:
                browser = await playwright.chromium.launch(executable_path=chromium)
                page = await browser.new_page(viewport={"width": 1920, "height": 1080})
                await page.goto(data.read_run().link)
                await page.get_by_role("link", name="Dispatch").click()
                await page.locator(".map canvas").wait_for()
                await page.get_by_text("Reading the town").wait_for(state="hidden", timeout=120_000)
                await page.evaluate(TIMING)
                await work_keys(page, client, boxes[:1])
                await measure_panning(page)
                await measure_keys(page, client, boxes[1:], folder / "city.geojson")
                worker = pids(data)["console-a/map"]
                print(f"A console's map process has {megabytes(worker):.0f} MB.")


if __name__ == "__main__":
    asyncio.run(main(*map(int, sys.argv[1:2])))
