"""The console's pages in Debian's chromium."""

from array import array
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests import needs
from tests.system.peers.page_lag import lag_asked_for
from tests.system.peers.sound import PITCHES, pitches_in
from tests.system.towns.town import PATIENCE, PAUSE_MS, until

PAGES = [
    "dispatch",
    *(f"supervisor/{n}" for n in ("overview", "lines", "tests", "trouble", "reports", "tickets")),
    *(f"alerting/{n}" for n in ("alerts", "members", "fire-line", "stations", "display")),
    "alerting/attendance",
    *(f"incidents/{n}" for n in ("list", "calls", "reports", "shift-log")),
    "radio",
    "talk",
    *(f"manager/{n}" for n in ("boxes", "units", "groups", "sites", "activity")),
    *(f"manager/{n}" for n in ("phones", "backup", "users", "audit")),
    "system",
]
# Keeps what the headset plays, without changing it.
OVERHEAR = """
const connect = AudioWorkletNode.prototype.connect;
window.ears = [];
AudioWorkletNode.prototype.connect = function (to) {
  ears.push(connect.call(this, new AnalyserNode(this.context, { fftSize: 2048 })));
  return connect.call(this, to);
};
"""
PLAYING = """() => ears.filter((ear) => ear.context.state === "running").map((ear) => {
  const [samples, step] = [new Float32Array(2048), ear.context.sampleRate / 8000];
  ear.getFloatTimeDomainData(samples);
  return Array.from({ length: 160 }, (_, n) => (32767 * samples[Math.round(n * step)]) | 0);
})"""
expect.set_options(timeout=PATIENCE * 1000)


@contextmanager
def chromium(*flags):
    """Playwright's event loop must be gone before any asyncio test in a later module."""
    program = needs.program("chromium", "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=flags, slow_mo=PAUSE_MS)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@contextmanager
def tab(browser, **options):
    """A script error or a breach of the content security policy fails the test."""
    faults = []

    def note(message):
        # The browser also logs each failed request, and tests cause those on purpose.
        expected = ("Failed to load resource", "WebSocket connection to")
        if message.type == "error" and not message.text.startswith(expected):
            faults.append(message.text)

    with browser.new_context(**{"viewport": {"width": 1440, "height": 860}} | options) as context:
        context.add_init_script(lag_asked_for())
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", note)
        try:
            yield page
        finally:
            assert not faults


def visit(page, name):
    """Returns once the page has all that it asks for."""
    page.evaluate("name => { location.hash = `#/${name}` }", name)
    expect(page.locator(f"main.{name.partition('/')[0]}")).to_be_visible()
    if "/" in name:
        expect(page.locator(".tabs [aria-current]")).to_have_attribute("href", f"#/{name}")
    expect(page.locator("main[data-loading]")).to_have_count(0)


def key(within, name):
    return within.get_by_role("button", name=name, exact=True)


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def page_hears(page, pitch, among=PITCHES):
    """The page must have been given `OVERHEAR`."""

    def playing():
        ears = (array("h", ear).tobytes() for ear in page.evaluate(PLAYING))
        return any(pitch in pitches_in(ear, among) for ear in ears)

    until(playing, f"the page to play {pitch} Hz", pause=0.1)
