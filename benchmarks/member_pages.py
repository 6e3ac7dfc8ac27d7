"""How soon a member's answer is on the dispatcher's page, and whether members can crowd that out.

Every member has a real notification, and opens the stream of the link in it. They all use the
dispatcher's own console.
"""

import argparse
import asyncio
import os
import random
import re
import shutil
import statistics
import time
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager, closing
from pathlib import Path
from typing import Any

import aiohttp
from playwright.async_api import Page, async_playwright

from benchmarks.calls import Bench, verdict
from benchmarks.map import MIDDLE, city
from benchmarks.page import SET, UNTIL
from benchmarks.phones import PhonesProcess
from benchmarks.town import HEADQUARTERS, running, scratch
from tests.system.peers.hung_servers import Server, dripping
from tocsin.console.api.alerting.callouts.streams import MAX_STREAMS
from tocsin.ops.data.folder import DataDir
from tocsin.ops.traffic.client import Client

PAGES, NAMED, ANSWERS_A_SECOND, COMING_SHARE = 500, 150, 20, 0.7
GROUP_SIZES = PAGES, MAX_STREAMS - PAGES  # Together they fill a console.
TARGET_MS, BUILDINGS, BOXES = 200, 5000, 1000
CROWD_SECONDS, SETTLE_SECONDS, PAUSE_SECONDS = 15, 2, 0.03
# It notes the time of the frame after each change in the number of members shown as coming.
WATCH = """(inTable) => {
  const shown = () => (inTable
    ? [...document.querySelectorAll("tbody .tag.good")]
      .filter((tag) => tag.textContent.includes("Coming")).length
    : Number(/(\\d+) coming/.exec(document.querySelector(".live-alerts .tag").textContent)[1]));
  let last = shown();
  window.seen = [];
  window.watcher?.disconnect();
  window.watcher = new MutationObserver(() => {
    const count = shown();
    if (count === last) return;
    last = count;
    requestAnimationFrame(() => setTimeout(() => seen.push([Date.now() / 1000, count])));
  });
  watcher.observe(document.body, { childList: true, characterData: true, subtree: true });
}"""
Counts = Sequence[tuple[float, int]]  # Each has a Unix time, and how many answers were shown then.


def write_town(folder: Path, server: Server) -> str:
    features = ",\n".join(city(BUILDINGS))
    (folder / "city.geojson").write_text(
        f'{{"type": "FeatureCollection", "features": [{features}]}}'
    )
    (folder / "A.csv").write_text(
        "id,location\n" + "".join(f"{n:04},Corner {n}\n" for n in range(BOXES))
    )
    plan = f'name = "Bench"\nmap = {{ files = ["city.geojson"] }}\n{HEADQUARTERS}{SET.format("A")}'
    for size in GROUP_SIZES:
        rows = "".join(f"Member {n},{server.url(f'ok{n}')}\n" for n in range(size))
        (folder / f"g{size}.csv").write_text(f"name,notify\n{rows}")
        plan += f'[[alert_group]]\nname = "g{size}"\nmembers = "g{size}.csv"\n'
    return f"{plan}[timers]\nhit_guard = 0\n"


@asynccontextmanager
async def call_out(
    client: Client, server: Server, phones: PhonesProcess, sizes: Sequence[int]
) -> AsyncIterator[None]:
    """Alerts groups, and goes on once all their members have their pages open."""
    server.messages.clear()
    where = {"location": "Mill Street", "latitude": MIDDLE[0], "longitude": MIDDLE[1]}
    incident = (await client.post("/incidents", {"type": "structure-fire", **where}))["id"]
    alerts = [await client.post("/alerts", {"group": f"g{n}", "incident": incident}) for n in sizes]
    async with asyncio.timeout(120):
        while len(tokens := set(re.findall(r"#(\S+)", " ".join(server.messages)))) < sum(sizes):
            await asyncio.sleep(0.2)
    await phones.do("open", sorted(tokens, key=lambda token: int(token.split(".")[1])))
    await asyncio.sleep(SETTLE_SECONDS)
    yield
    await phones.do("open", [])
    for alert in alerts:
        await client.post(f"/alerts/{alert['id']}/end", {})


def delays(sent: Iterable[float], counts: Counts, before: int) -> list[float]:
    """The Nth answer to be sent is taken to be shown once N are."""
    found = []
    for number, at in enumerate(sorted(sent), before + 1):
        if (shown := next((when for when, count in counts if count >= number), None)) is None:
            raise SystemExit(f"answer {number} was never shown")
        found.append(shown - at)
    return found


def p50_p95(seconds: Sequence[float]) -> tuple[float, float]:
    cuts = statistics.quantiles([*seconds] * (1 + (len(seconds) < 2)), n=20, method="inclusive")
    return 1000 * cuts[9], 1000 * cuts[18]


def report(label: str, seconds: list[float], has_target: bool = True) -> None:
    p50, p95 = p50_p95(seconds)
    figures = f"{len(seconds):8}{p50:7.0f}{p95:7.0f}{1000 * max(seconds):7.0f}"
    print(f"  {label:44}{figures}  {verdict(p95 <= TARGET_MS) if has_target else ''}")


async def follow(stream: aiohttp.ClientWebSocketResponse, counts: list[tuple[float, int]]) -> None:
    async for message in stream:
        if board := message.json().get("alerting"):
            newest = board["alerts"][0]
            counts.append((time.time(), newest["coming"] + newest["not_coming"]))


async def show(page: Page | None, part: str, selector: str, in_table: bool) -> None:
    if page:
        await page.evaluate("part => { window.watcher?.disconnect(); location.hash = part }", part)
        await page.evaluate(UNTIL, [selector, ""])
        await asyncio.sleep(SETTLE_SECONDS)
        await page.evaluate(WATCH, in_table)


async def measure_answers(phones: PhonesProcess, stream: Any, page: Page | None) -> None:
    """The table of members has room for only so many names, so it is timed with the first."""
    chance, streamed = random.Random(1), list[tuple[float, int]]()
    follower = asyncio.create_task(follow(stream, streamed))
    await show(page, "#/alerting/alerts", "tbody .tag", True)
    first, _ = await phones.do("answer", dict.fromkeys(range(NAMED), "coming"), ANSWERS_A_SECOND)
    named = await page.evaluate("seen") if page else []
    await show(page, "#/dispatch", ".live-alerts .tag", False)
    said = {
        n: ("not_coming", "coming")[chance.random() < COMING_SHARE] for n in range(NAMED, PAGES)
    }
    sent, heard = await phones.do("answer", said, ANSWERS_A_SECOND)
    follower.cancel()
    print(f"\n{await phones.do('still_open')} pages open, {ANSWERS_A_SECOND} answers a second")
    print(f"  {f'From an answer, in ms (target: p95 {TARGET_MS})':44} answers    p50    p95  worst")
    report("to the dispatcher's event stream", delays(first + sent, streamed, 0))
    if page:
        coming = (at for at, each in zip(sent, said.values(), strict=True) if each == "coming")
        report(
            "to the count painted on Dispatch", delays(coming, await page.evaluate("seen"), NAMED)
        )
        report("to their row painted in the list of members", delays(first, named, 0))
    report("to another member's stream", delays(sent, heard, NAMED), has_target=False)


async def work_desk(bench: Bench, data: DataDir, seconds: float) -> list[list[float]]:
    """Gives the times to open a new event stream, and those from a lift until it rings."""
    run, connects, lifts = data.read_run(), [], []

    async def connect() -> None:
        async with aiohttp.ClientSession(headers={"Authorization": f"Bearer {run.token}"}) as new:
            began = time.perf_counter()
            async with new.ws_connect(f"{run.urls[0]}/api/v1/events") as stream:
                assert (await stream.receive_json())["type"] == "snapshot"
                connects.append(time.perf_counter() - began)

    until = time.monotonic() + seconds
    while time.monotonic() < until:
        await connect()
        await asyncio.sleep(PAUSE_SECONDS)
        lifts.append(await bench.call(bench.lift))
        await asyncio.sleep(PAUSE_SECONDS)
    return [connects, lifts]


async def measure_crowd(
    bench: Bench, data: DataDir, phones: PhonesProcess, idle: list[list[float]]
) -> None:
    seconds = CROWD_SECONDS + SETTLE_SECONDS
    flood = asyncio.create_task(phones.do("flood", seconds))
    await asyncio.sleep(SETTLE_SECONDS)
    crowded, counts = await work_desk(bench, data, CROWD_SECONDS), await flood
    rates = (f"{n / seconds:,.0f} {what} {status}" for (what, status), n in sorted(counts.items()))
    print(f"\n{await phones.do('still_open'):,} pages answer and fetch tiles without a pause")
    print(f"  Each second, by status: {', '.join(rates)}")
    heading = f"In ms (target: p95 {TARGET_MS})"
    print(f"  {heading:28}  trials    p50    p95   idle p50    p95   times idle")
    labels = "A dispatcher connects", "Lift to ringing"
    for label, busy, quiet in zip(labels, crowded, idle, strict=True):
        (p50, p95), (idle_p50, idle_p95) = p50_p95(busy), p50_p95(quiet)
        times = f"{len(busy):8}{p50:7.0f}{p95:7.0f}{idle_p50:11.0f}{idle_p95:7.0f}"
        ratios = f"{p50 / idle_p50:7.1f},{p95 / idle_p95:5.1f}"
        print(f"  {label:28}{times}{ratios}  {verdict(p95 <= TARGET_MS)}")


async def answers(client: Client, data: DataDir, server: Server, phones: PhonesProcess) -> None:
    run = data.read_run()
    async with (
        call_out(client, server, phones, [PAGES]),
        async_playwright() as playwright,
        aiohttp.ClientSession(headers={"Authorization": f"Bearer {run.token}"}) as session,
        session.ws_connect(f"{run.urls[0]}/api/v1/events") as stream,
    ):
        page = None
        if chromium := shutil.which("chromium"):
            browser = await playwright.chromium.launch(executable_path=chromium)
            page = await browser.new_page(viewport={"width": 1920, "height": 1080})
            await page.goto(run.link)
            await page.get_by_role("link", name="Dispatch").wait_for()
        else:
            print("chromium is not installed, so only the event stream is timed.")
        await measure_answers(phones, stream, page)


async def crowding(client: Client, data: DataDir, server: Server, phones: PhonesProcess) -> None:
    bench = Bench(data, client, BOXES)
    await work_desk(bench, data, SETTLE_SECONDS)
    idle = await work_desk(bench, data, CROWD_SECONDS / 2)
    for sizes in ([PAGES], GROUP_SIZES):
        async with call_out(client, server, phones, sizes):
            await measure_crowd(bench, data, phones, idle)


async def main() -> None:
    parts = {"answers": answers, "crowding": crowding}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts, help="Run only this part.")
    chosen = parser.parse_args().part
    print(f"Members' pages; {os.cpu_count()} cores")
    with (
        scratch() as folder,
        closing(dripping()) as server,
        running(folder, write_town(folder, server)) as data,
    ):
        run = data.read_run()
        async with Client.open(run) as client, PhonesProcess.open(run.urls[0], MIDDLE) as phones:
            while (await client.get("/map/status"))["state"] == "loading":
                await asyncio.sleep(0.1)
            for part in [parts[chosen]] if chosen else parts.values():
                await part(client, data, server, phones)


if __name__ == "__main__":
    asyncio.run(main())
