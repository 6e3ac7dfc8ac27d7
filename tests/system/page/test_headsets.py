"""The page's sound in Firefox ESR and in chromium, and a headset that has failed."""

import math

import pytest
from playwright.sync_api import expect

from tests.system.peers import sip_peers
from tests.system.peers.browser import OVERHEAR, chromium, key, page_hears, region, tab, visit
from tests.system.peers.firefox import ALT, ENTER, firefox
from tests.system.peers.page_lag import lag_script
from tests.system.towns.alertville import alertville, stand_down
from tests.system.towns.town import until
from tests.system.towns.voiceville import BOXES, CALLER, DESK, FAR, RADIO

# The Firefox under test may be too new to refuse as its earlier releases do.
ONE_RATE = """
const [Real, join] = [AudioContext, AudioContext.prototype.createMediaStreamSource];
Real.prototype.createMediaStreamSource = function (stream) {
  if (this.sampleRate !== new Real().sampleRate) throw new Error("different sample-rate");
  return join.call(this, stream);
};
"""
SEATED = "sessionStorage.seat = JSON.stringify({ position: 'fire-1', grouped: [] });"
# The browser's answer is the test's to give, and each microphone is kept to be broken.
ASK_THE_TEST = """
const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
navigator.mediaDevices.getUserMedia = (wish) => new Promise((give, refuse) => {
  window.allow = () => open(wish).then((stream) => {
    [window.track] = stream.getTracks();
    give(stream);
  });
  window.deny = () => refuse(new DOMException("Permission denied", "NotAllowedError"));
});
"""
# The level of a tone after it is resampled, and the level of all else that came out with it.
RESAMPLE = """async ([from, to, pitch]) => {
  const resampler = new (await import("./voice/resampler.js")).Resampler(from, to);
  let n = 0;
  const out = Array.from({ length: to / 5 }, () => {
    while (resampler.needsInput) resampler.put(Math.sin(2 * Math.PI * pitch * n++ / from));
    return resampler.take();
  }).slice(to / 10);
  const mean = (of) => out.reduce((sum, x, at) => sum + of(x, 2 * Math.PI * pitch * at / to), 0)
    / out.length;
  const [a, b] = [Math.sin, Math.cos].map((wave) => 2 * mean((x, turn) => x * wave(turn)));
  const rest = mean((x, turn) => (x - a * Math.sin(turn) - b * Math.cos(turn)) ** 2);
  return [Math.hypot(a, b), Math.sqrt(2 * rest)];
}"""


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("headsets")
    with sip_peers.only_loopback(), alertville(folder, BOXES + RADIO, seat_silence=30) as town:
        yield town


@pytest.fixture
def town(_town):
    yield _town
    stand_down(_town)


@pytest.fixture(scope="module")
def browser(_town):
    with chromium("--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream") as made:
        yield made


def talk_in(page, town):
    """A call that is heard both ways."""
    page.before_each_page(OVERHEAR + SEATED)
    page.goto(f"{town.urls[0]}/#token={town.token}")
    page.shows("The next call will ring here")
    page.click("Allow sound")
    until(lambda: "blocked sound" not in page.evaluate("document.body.innerText"), "the buzzer")
    page.click("Switch on")
    line = town.phone("1005").dial(pitch=CALLER)
    page.shows("Corner 4")
    page.click("Answer")
    line.answered().hears(DESK)
    page_hears(page, CALLER)
    return town.call_from("1005"), line


def test_a_firefox_that_joins_a_microphone_at_one_rate_alone_carries_a_call(town, tmp_path):
    with firefox(tmp_path, DESK, 48000) as page:
        page.before_each_page(ONE_RATE + lag_script(200))  # The call shows before it rings.
        talk_in(page, town)


def test_firefox_carries_a_call_through_typing_and_plays_all_other_sound(town, tmp_path):
    with firefox(tmp_path, DESK, 44100) as page:
        call, line = talk_in(page, town)
        town.phone("1006").dial()
        page.shows("Corner 5")
        page.type(f" it's a car fire{ENTER}Rear n/a ")
        line.hears(DESK)
        assert [each["state"] for each in town.get("/calls")] == ["answered", "ringing"]
        page.type("r", holding=ALT)
        line.hung_up_on()
        page.click(f"Play {town.wait_for_ticket(call)['text']}")
        until(lambda: page.evaluate("document.querySelector('audio')?.currentTime > 0"), "playback")
        page.click("Close")

        crew = town.headset(FAR).plug(radio={"unit": 8, "site": 1, "group": 101})
        page.evaluate("localStorage.radio = JSON.stringify({ unit: 9, site: 1, group: 101 })")
        page.click("Tune the radio")
        page.shows("This radio's unit id")
        page.evaluate("document.querySelector('dialog input').focus()")
        page.type(ENTER)
        page.shows("Listening")
        page.press("Hold to talk")
        crew.hears(DESK)
        page.let_go()
        crew.shows(state="idle").key()
        page_hears(page, FAR)
        crew.close()
        page.click("Off the radio")

        page.evaluate("localStorage.station = 'two', location.hash = '#/alerting/display'")
        page.shows("No call")
        town.post("/stations/call", stations=["two"], text="Car fire")
        page_hears(page, 950, (950,))


def test_the_filter_passes_speech_and_adds_nothing_to_it(browser, town):
    rates = 8000, 16000, 22050, 44100, 48000, 96000
    ways = [way for rate in rates for way in ((rate, 8000), (8000, rate))]
    speech = [(*way, pitch) for way in ways for pitch in (300, 1000, 3300)]
    above = [(rate, 8000, pitch) for rate in rates[3:] for pitch in (4100, 7000, 15000)]
    with tab(browser) as page:
        page.goto(town.urls[0])
        levels = page.evaluate(f"(all) => Promise.all(all.map({RESAMPLE}))", speech + above)
    for case, (tone, rest) in zip(speech + above, levels, strict=True):
        assert rest < 0.001, case
        assert tone < 0.001 if case in above else abs(20 * math.log10(tone)) < 0.1, case


def test_a_headset_that_has_failed_says_so_until_it_is_mended(browser, town):
    with tab(browser) as page:
        page.add_init_script(OVERHEAR + ASK_THE_TEST)
        page.goto(f"{town.urls[0]}/#token={town.token}")
        card, radio, warnings = (region(page, name) for name in ("Headset", "Radio", "Warnings"))
        key(page, "Switch on").click()
        expect(card).to_contain_text("No microphone: the browser is asking")
        page.evaluate("deny()")
        expect(card).to_contain_text("was not allowed")
        key(card, "Try again with the headset").click()
        page.evaluate("allow()")
        expect(card).not_to_contain_text("No microphone")

        key(page, "Tune the radio").click()
        page.get_by_label("This radio's unit id").fill("9")
        key(page.locator("dialog"), "Switch on").click()
        expect(radio).to_contain_text("Listening")
        page.evaluate("track.stop()")
        expect(radio).to_contain_text("the microphone was unplugged")
        key(page, "Hold to talk").hover()
        page.mouse.down()
        expect(radio).to_contain_text("On the air, but nobody can hear you")
        expect(warnings).to_contain_text("Nobody can hear you: the microphone was unplugged")
        page.evaluate("navigator.mediaDevices.dispatchEvent(new Event('devicechange')), allow()")
        expect(radio).to_contain_text("Talk now")

        page.evaluate("ears[0].context.suspend()")
        expect(card).to_contain_text("No sound either way")
        expect(radio).to_contain_text("Not listening")
        until(lambda: not town.get("/sites/1")["calls"], "the radio to be unkeyed")
        visit(page, "system")
        expect(warnings).to_contain_text("Your headset has stopped")
        page.mouse.up()
        expect(warnings).not_to_contain_text("headset")
