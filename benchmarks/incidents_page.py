"""How soon one dispatcher's note is painted on another's page, beside a call on that same page."""

import asyncio
import os
import shutil
import statistics
import sys
import time

from playwright.async_api import Browser, Page, async_playwright

from benchmarks.calls import verdict
from benchmarks.page import SET, UNTIL
from benchmarks.town import HEADQUARTERS, running, scratch
from tocsin.ops.traffic.client import Client

OPEN, ROUNDS, TARGET_MS = 50, 100, 100
PAUSE_SECONDS = 0.15
# Both pages and this program read one clock, the machine's.
NOTE_ENTER = """() => addEventListener("keydown", ({ key, timeStamp }) => {
  if (key === "Enter") window.entered = Date.now() - (performance.now() - timeStamp);
}, true)"""
# Notes the time of the frame after the page first has this text.
WATCH = """([selector, text]) => {
  window.painted = new Promise((done, failed) => {
    setTimeout(() => failed(new Error(`never saw ${text}`)), 20000);
    new MutationObserver((_, self) => {
      if (![...document.querySelectorAll(selector)].some((n) => n.textContent === text)) return;
      self.disconnect();
      requestAnimationFrame(() => setTimeout(() => done(Date.now())));
    }).observe(document.body, { childList: true, characterData: true, subtree: true });
  });
}"""


async def open_page(browser: Browser, url: str, token: str, incident: str) -> Page:
    page = await browser.new_page(viewport={"width": 1920, "height": 1080})
    await page.goto(f"{url}/#token={token}")
    await page.get_by_role("link", name="Dispatch").wait_for()
    await page.evaluate("id => { location.hash = `#/dispatch/${id}` }", incident)
    await page.evaluate(UNTIL, [".incident-log", "Opened"])
    return page


async def time_note(writer: Page, reader: Page, text: str) -> float:
    await reader.evaluate(WATCH, [".log .note .text", text])
    await writer.keyboard.insert_text(text)
    await asyncio.sleep(PAUSE_SECONDS)
    await writer.keyboard.press("Enter")
    return float(await reader.evaluate("painted") - await writer.evaluate("entered"))


async def time_call(client: Client, reader: Page, box: str) -> float:
    """The baseline takes the same disk, stream and drawing, and only one page."""
    await reader.evaluate(WATCH, [".call .where", f"Corner {box}"])
    await asyncio.sleep(PAUSE_SECONDS)
    began = time.time() * 1000
    call = (await client.work_box(box, "lift"))["call"]
    took = float(await reader.evaluate("painted")) - began
    await client.wait_for(call, lambda each: each["state"] == "ringing")
    await client.press(call, "answer", "fire-4")
    await client.work_box(box, "hang-up")
    await client.press(call, "release", "fire-4")
    return took


def report(label: str, times: list[float]) -> float:
    p95 = statistics.quantiles(times, n=20, method="inclusive")[-1]
    print(f"  {label:36}{statistics.median(times):7.0f}{p95:7.0f}{max(times):7.0f}")
    return p95


async def measure(browser: Browser, rounds: int) -> None:
    boxes = [f"{n:04d}" for n in range(rounds)]
    with scratch() as folder:
        rows = "".join(f"{box},Corner {box}\n" for box in boxes)
        (folder / "A.csv").write_text(f"id,location\n{rows}")
        plan = f'name = "Bench"\n{HEADQUARTERS}{SET.format("A")}[timers]\nhit_guard = 0\n'
        with running(folder, plan) as data:
            async with Client.open(run := data.read_run()) as client:
                for n in range(OPEN):
                    opening = {"type": "medical", "location": f"{n} Mill St"}
                    incident = (await client.post("/incidents", opening))["id"]
                writer, reader = [
                    await open_page(browser, u, run.token, incident) for u in run.urls
                ]
                await writer.evaluate(NOTE_ENTER)
                await writer.keyboard.press("Alt+n")
                notes, calls = [], []
                for box in boxes:
                    notes.append(await time_note(writer, reader, f"Smoke at window {box}"))
                    calls.append(await time_call(client, reader, box))
    print(f"{rounds} of each, with {OPEN} incidents open, in ms; {os.cpu_count()} cores")
    print(f"{'p50':>45}    p95  worst")
    note = report("Enter to the other page's paint", notes)
    call = report("A lift to that page's paint", calls)
    print(f"A note's p95 is {note / call:.1f} times a call's", end="; ")
    print(f"target {TARGET_MS} ms  {verdict(note <= TARGET_MS)}")


async def main(rounds: int) -> None:
    if not (chromium := shutil.which("chromium")):
        print("chromium is not installed, so notes were not measured.")
        return
    async with async_playwright() as playwright:
        await measure(await playwright.chromium.launch(executable_path=chromium), rounds)


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1]) if sys.argv[1:] else ROUNDS))
