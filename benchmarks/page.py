"""The dispatcher's page in Debian's chromium: a village with one call, and a city with 200."""

import asyncio
import os
import shutil
import statistics
import time

from playwright.async_api import Browser, Page, async_playwright, expect

from benchmarks.calls import verdict
from benchmarks.town import HEADQUARTERS, running, scratch
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control
from tocsin.ops.traffic.client import Client

SET = '[[direct_lines]]\nname = "{0}"\nboxes = "{0}.csv"\n'
KEYS = 40
# Playwright's own waiting reads the whole page, on the thread that is being measured.
UNTIL = """async ([selector, text]) => {
  for (let looks = 0; looks < 1000; looks += 1) {
    await new Promise((resume) => setTimeout(resume, 20));
    if (document.querySelector(selector)?.textContent.includes(text)) return;
  }
  throw new Error(`never saw ${selector}`);
}"""
# From a key's event until the frame after the page shows its effect.
TIMING = """() => {
  window.delays = [];
  window.longest = 0;
  new PerformanceObserver((tasks) => {
    longest = Math.max(longest, ...tasks.getEntries().map((task) => task.duration));
  }).observe({ type: "longtask" });
  addEventListener("keydown", ({ key, timeStamp }) => {
    if (key === "Alt") return;
    const display = document.querySelector(".display");
    new MutationObserver((_, self) => {
      self.disconnect();
      requestAnimationFrame(() => setTimeout(() => delays.push(performance.now() - timeStamp)));
    }).observe(display, { characterData: true, subtree: true });
  });
}"""


async def work_keys(page: Page, client: Client, boxes: list[str]) -> tuple[list[float], float]:
    """Answers and releases the oldest call, and has another placed."""
    await page.evaluate(TIMING)
    for box in boxes:
        await page.keyboard.press("Alt+a")
        await page.evaluate(UNTIL, [".readout.verified", ""])
        await page.keyboard.press("Alt+r")
        await page.evaluate(UNTIL, [".readout.dark", ""])
        await client.work_box(box, "lift")
        await page.evaluate(UNTIL, [".call:last-child .number", box[1:]])
    return await page.evaluate("[delays, longest]")  # type: ignore[no-any-return]


async def lose_console(page: Page, data: DataDir) -> None:
    """The page notes when its banner comes and goes, however briefly."""
    await page.evaluate("""() => new MutationObserver(() => {
      if (document.querySelector(".lost")) window.said = window.said || Date.now();
    }).observe(document.body, { childList: true, subtree: true })""")
    began = time.time()
    for name in ("console-b", "console-a"):
        control.order(data, "freeze", name, True)
    await page.evaluate(UNTIL, [".lost", ""])
    said = await page.evaluate("said") / 1000 - began
    print(f"\nBoth consoles frozen: said in {said:.1f} s (target: 3)  {verdict(said <= 3)}")


async def measure(browser: Browser, count: int, ringing: int) -> float:
    boxes = [f"{'AB'[n % 2]}{n // 2:04d}" for n in range(count)]
    with scratch() as folder:
        for letter in "AB":
            rows = (
                f"{box},Corner {n},{40.5 + n % 109 / 300:.4f},{-74 + n // 109 / 300:.4f}\n"
                for n, box in enumerate(boxes)
                if box[0] == letter
            )
            (folder / f"{letter}.csv").write_text(
                "id,location,latitude,longitude\n" + "".join(rows)
            )
        plan = f'name = "Bench"\n{HEADQUARTERS}{SET.format("A")}{SET.format("B")}'
        with running(folder, plan) as data:
            async with Client.open(run := data.read_run()) as client:
                spread = boxes[:: max(count // (ringing + KEYS), 1)]
                for box in spread[:ringing]:
                    await client.work_box(box, "lift")
                page = await browser.new_page(viewport={"width": 1920, "height": 1080})
                await page.goto(run.link)
                await page.get_by_role("link", name="Dispatch").click()
                await expect(page.locator(".call")).to_have_count(ringing)
                await expect(page.locator("canvas")).to_be_visible()
                delays, longest = await work_keys(page, client, spread[ringing : ringing + KEYS])
                median, label = statistics.median(delays), f"{count:,} boxes, {ringing} ringing"
                print(f"  {label:28}{median:9.0f}{max(delays):9.0f}{longest:14.0f}")
                if ringing > 1:
                    await lose_console(page, data)
                await page.close()
    return median


async def main() -> None:
    if not (chromium := shutil.which("chromium")):
        print("chromium is not installed, so the page was not measured.")
        return
    print(
        f"Key to painted display, in ms; {os.cpu_count()} cores\n{'p50':>39}    worst  longest task"
    )
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium)
        small, large = await measure(browser, 50, 1), await measure(browser, 11_676, 200)
    print(f"The city's p50 is {large / small:.1f} times the village's")


if __name__ == "__main__":
    asyncio.run(main())
