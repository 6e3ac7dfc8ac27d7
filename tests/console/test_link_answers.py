"""The scripts behind a member's link, run by Node on a virtual clock."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

import tocsin
from tests import needs

pytestmark = pytest.mark.servers

SCRIPTS = Path(tocsin.__file__).parent / "console/page/callout"
RIG = """
const timers = new Set(), listeners = {}, stored = {}, sockets = [], sent = [];
const BEGAN = Date.UTC(2030, 0, 1);
let now = BEGAN;
Date.now = () => now;
const seconds = () => (now - BEGAN) / 1000;
const time = (at = seconds()) => new Date(BEGAN + at * 1000).toISOString();
const later = (then, ms, again) => {
  const timer = { then, at: now + ms, again };
  timers.add(timer);
  return timer;
};
// Each console's replies to requests. The last is repeated, and 0 hangs.
const replies = { a: [503], b: [503], c: [503] };
Object.assign(globalThis, {
  setTimeout: (then, ms) => later(then, ms),
  setInterval: (then, ms) => later(then, ms, ms),
  clearTimeout: (timer) => timers.delete(timer),
  clearInterval: (timer) => timers.delete(timer),
  addEventListener: (type, listener) => (listeners[type] = listener),
  location: new URL("http://a/respond.html"),
  document: { hidden: false },
  localStorage: {
    getItem: (key) => stored[key] ?? null,
    setItem: (key, text) => (stored[key] = text),
    removeItem: (key) => delete stored[key],
  },
  WebSocket: class {
    constructor(url) {
      sockets.push(Object.assign(this, { host: new URL(url).host }));
    }
    close() {
      this.isClosed = true;
    }
    say(parts) {
      this.onmessage?.({ data: JSON.stringify({ now: time(), ...parts }) });
    }
  },
  fetch: (url, { body, signal }) => new Promise((resolve, reject) => {
    if (url.endsWith("/consoles")) return reject(new Error());
    const { host } = new URL(url), asked = JSON.parse(body || "{}");
    const status = replies[host].length > 1 ? replies[host].shift() : replies[host][0];
    sent.push({ host, ...asked });
    const code = { 409: "ended", 429: "throttled", 503: "unavailable", 507: "not_stored" }[status];
    const said = code ? { error: { code, message: "refused" } } : { now: time(), ...asked };
    if (status) resolve({ ok: !code, json: async () => (status === 502 ? JSON.parse("<") : said) });
    else signal.addEventListener("abort", reject);
  }),
});
async function pass(wait) {
  const end = now + wait * 1000;
  for (;;) {
    await new Promise(setImmediate);
    const [next] = [...timers].sort((a, b) => a.at - b.at);
    if (!next || next.at > end) return void (now = end);
    now = Math.max(now, next.at);
    if (next.again) next.at = now + next.again;
    else timers.delete(next);
    next.then();
  }
}
const { consoles } = await import("./consoles.js");
const { Answering } = await import("./answering.js");
const { Live } = await import("./live.js");
const { stillNeeded } = await import("./responders.js");
const { standing } = await import("./alert.js");
const open = () => new Answering("link", (reply) => reply && (taken = reply));
const follow = () => new Live("/events", "link", () => {});
const useAll = () => (consoles.urls = ["http://a", "http://b", "http://c"]);
const last = (host) => sockets.filter((each) => each.host === host).at(-1);
let taken = null;
"""
HANGS = 0


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    for name in ("callout", "lib"):
        shutil.copytree(SCRIPTS.with_name(name), folder / name)
    (folder / "package.json").write_text('{"type": "module"}')

    def run(story):
        """Gives what the story returns."""
        ending = f"console.log(JSON.stringify(await (async () => {{ {story} }})()));"
        (script := folder / "callout/story.js").write_text(RIG + ending)
        command = needs.program("node", "nodejs"), script
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def test_an_answer_is_sent_until_it_gets_through_and_says_how_long_it_waited(run):
    sent, taken, unsent = run("""
        replies.a = [503, 0, 429, 502, 200];
        const page = open();
        page.answer("coming", 5, 1);
        await pass(60);
        return [sent, taken, page.unsent];""")
    assert [each["waited_ms"] for each in sent] == [0, 2000, 14_000, 16_000, 18_000]
    assert (taken["response"], taken["minutes"], taken["seen"], unsent) == ("coming", 5, 1, None)


@pytest.mark.parametrize("reply", [503, HANGS])
def test_it_never_gives_up_and_a_later_visit_goes_on(run, reply):
    has_failed, taken, stored = run(f"""
        replies.a = [{reply}];
        const page = open();
        page.answer("coming", 10, 1);
        await pass(600);
        timers.clear();
        replies.a = [200];
        open();
        await pass(0);
        return [page.hasFailed, taken, stored];""")
    assert (has_failed, taken["minutes"], taken["waited_ms"], stored) == (True, 10, 600_000, {})


def test_a_change_of_mind_counts_as_later_than_the_answer_that_was_on_its_way(run):
    sent = run("""
        replies.a = [0, 200];
        const page = open();
        page.answer("coming", 5, 1);
        await pass(1);
        page.answer("not_coming", 0, 1);
        await pass(60);
        return sent;""")
    assert [(s["response"], s["waited_ms"]) for s in sent] == [("coming", 0), ("not_coming", 0)]


@pytest.mark.parametrize(("own", "seconds"), [(503, 0), (HANGS, 2)])
def test_another_console_takes_the_answer_if_this_one_fails(run, own, seconds):
    taken = run(f"""
        Object.assign(replies, {{ a: [{own}], b: [0], c: [200] }});
        useAll();
        open().answer("coming", 5, 1);
        await pass({seconds});
        return taken;""")
    assert taken["response"] == "coming"


def test_no_other_console_is_troubled_while_this_one_answers(run):
    story = "replies.a = [200]; useAll(); open().answer('coming', 5, 1); await pass(60);"
    assert [each["host"] for each in run(f"{story} return sent;")] == ["a"]


@pytest.mark.parametrize(("reply", "shown"), [(409, ["refused", False]), (507, [None, True])])
def test_a_refusal_is_shown_and_not_repeated(run, reply, shown):
    assert run(f"""
        replies.a = [{reply}];
        const page = open();
        page.answer("coming", 5, 1);
        await pass(60);
        return [sent.length, page.refusal?.message, page.unstored];""") == [1, *shown]


def test_got_it_goes_with_an_unsent_answer_and_alone_if_that_is_too_late(run):
    sent = run("""
        replies.a = [503, 409, 200];
        const page = open();
        page.answer("coming", 5, 1);
        await pass(1);
        page.acknowledge(2);
        await pass(60);
        return sent;""")
    assert [(s.get("response"), s["seen"]) for s in sent] == [
        ("coming", 1),
        ("coming", 2),
        (None, 2),
    ]


def test_a_browser_that_keeps_nothing_still_answers(run):
    assert run("""
        localStorage.setItem = localStorage.getItem = () => { throw new Error("denied"); };
        replies.a = [503, 200];
        const page = open();
        page.answer("on_scene", 0, 1);
        const { isKept } = page;
        await pass(5);
        return [isKept, taken.response];""") == [False, "on_scene"]


def test_a_console_that_goes_silent_is_left_for_one_that_answers(run):
    assert run("""
        useAll();
        const live = follow();
        last("a").say({ alert: "first" });
        await pass(12);
        const lost = [live.contact, live.said.alert, time(0) === new Date(live.heardAt).toJSON()];
        last("c").say({ alert: "second" });
        const open = sockets.filter((each) => !each.isClosed).map((each) => each.host);
        return [lost, live.contact, live.said.alert, consoles.at, open];""") == [
        ["lost", "first", True],
        *("live", "second", "http://c", ["c"]),
    ]


def test_a_console_that_has_lost_alerting_is_left_only_for_one_that_has_not(run):
    assert run("""
        useAll();
        const live = follow();
        const beat = async (host) => {
          while (!last(host)) {
            sockets[0].say({});
            await pass(1);
          }
        };
        last("a").say({ alert: "old", stale_since: time(-9) });
        await beat("b");
        last("b").say({ alert: "older", stale_since: time(-20) });
        const before = [live.said.alert, consoles.at];
        await beat("c");
        last("c").say({ alert: "new", stale_since: null });
        return [before, live.said.alert, live.said.stale_since];""") == [
        ["old", "http://a"],
        *("new", None),
    ]


def test_a_console_that_knows_less_does_not_take_back_a_stand_down(run):
    assert run("""
        const live = follow();
        await pass(1);
        last("a").say({ alert: "stood down", stale_since: null });
        last("a").onclose();
        await pass(5);
        last("a").say({ alert: "active", own: "old", stale_since: time(-30) });
        const behind = [live.said.alert, live.said.stale_since === time(1)];
        last("a").say({ alert: "filed", stale_since: null });
        return [behind, live.said.alert, live.said.own];""") == [
        ["stood down", True],
        *("filed", "old"),
    ]


def test_a_phone_that_wakes_says_that_it_is_behind_and_asks_at_once(run):
    assert run("""
        const live = follow();
        last("a").say({ alert: "first" });
        now += 300000;
        listeners.visibilitychange({ type: "visibilitychange" });
        return [live.contact, sockets.length];""") == ["lost", 2]


def test_a_network_with_no_websockets_is_polled(run):
    contacts = run("""
        replies.a = [200];
        const live = follow(), seen = new Set();
        for (let n = 0; n < 240; n += 1) {
          sockets.splice(0).forEach((each) => each.onclose?.());
          await pass(0.25);
          seen.add(live.contact);
        }
        return [...seen];""")
    assert contacts == ["live"]


def test_nonsense_and_passing_refusals_change_nothing_and_a_final_one_forgets_the_alert(run):
    assert run("""
        const live = follow();
        last("a").say({ alert: "first" });
        for (const data of ["<html>", "null", '{"now": 7e99}', '{"error": {"code": "busy"}}']) {
          last("a").onmessage({ data });
          await pass(3);
        }
        const before = [live.said.alert, follow().said.alert];
        last("a").say({ error: { code: "no_such_alert", message: "revoked" } });
        return [before, stored];""") == [["first", "first"], {}]


@pytest.mark.parametrize(
    ("coming", "drivers", "words"),
    [
        (1, 0, "Still needed: 3 more, with 1 driver"),
        (1, 1, "Still needed: 3 more"),
        (5, 0, "Still needed: 1 driver"),
        (4, 2, "Enough are coming."),
    ],
)
def test_what_is_still_needed(run, coming, drivers, words):
    skills = [{"skill": "driver", "needed": 1, "coming": drivers}]
    alert = json.dumps({"state": "active", "needed": 4, "coming": coming, "skills": skills})
    assert run(f"return stillNeeded({alert}).children;") == [words]


@pytest.mark.parametrize(
    ("alert", "words"),
    [
        ({"state": "held"}, "may be over"),
        ({"state": "ended", "timed_out": True}, "you may still be needed"),
        ({"state": "ended"}, "sent no stand-down"),
        ({"state": "ended", "timed_out": True, "test": True}, "It is over"),
    ],
)
def test_no_other_state_can_be_taken_for_a_stand_down(run, alert, words):
    shown = run(f"return JSON.stringify(standing({json.dumps(alert | {'updates': []})}, now));")
    assert words in shown and "Stand down" not in shown
