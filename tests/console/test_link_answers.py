"""The script behind a member's link, run by Node on a virtual clock."""

import json
import subprocess
from pathlib import Path

import pytest

import tocsin
from tests import needs

pytestmark = pytest.mark.servers

SCRIPT = Path(tocsin.__file__).parent / "console/page/alerting/answering.js"
RIG = """
const { replies, presses, others } = JSON.parse(process.argv[1]);
const timers = new Set(), sent = [], shown = [];
let now = 0;
Date.now = () => now;
globalThis.setTimeout = (then, ms) => {
  const timer = { then, at: now + ms };
  timers.add(timer);
  return timer;
};
globalThis.clearTimeout = (timer) => timers.delete(timer);
globalThis.fetch = (url, { body, signal }) => new Promise((resolve, reject) => {
  const { response } = JSON.parse(body);
  const own = replies[Math.min(sent.push(response), replies.length) - 1];
  const status = others[url.split("/")[0]] ?? own;
  const said = status === 200 ? { response } : { error: { code: "no", message: "refused" } };
  if (status) resolve({ status, json: async () => said });
  else signal.addEventListener("abort", reject);
});
const changed = () => shown.at(-1) === state.progress || shown.push(state.progress);
const state = answering(changed, Object.keys(others));
for (const [at, response] of presses) setTimeout(() => state.ask("link", response), at * 1000);
while (timers.size && now < 1e6) {
  const [next] = [...timers].sort((a, b) => a.at - b.at);
  timers.delete(next);
  now = next.at;
  next.then();
  await new Promise(setImmediate);
}
console.log(JSON.stringify({ ...state, sent, shown, seconds: now / 1000 }));
"""
HANGS = 0


def run(replies, *presses, **others):
    """The last of the replies is repeated. A press is a time and an answer."""
    node, source = needs.program("node", "nodejs"), SCRIPT.read_text() + RIG
    story = json.dumps({"replies": replies, "presses": presses, "others": others})
    command = node, "--input-type=module", "-e", source, story
    return json.loads(subprocess.run(command, check=True, capture_output=True, timeout=60).stdout)


def test_an_answer_is_sent_until_it_gets_through():
    page = run([503, HANGS, 429, 200], (0, "coming"))
    assert page["shown"] == ["sending", "retrying", "done"]
    assert (page["sent"], page["alert"]) == (["coming"] * 4, {"response": "coming"})


@pytest.mark.parametrize("reply", [503, HANGS])
def test_it_gives_up_after_two_minutes(reply):
    page = run([reply], (0, "coming"))
    assert page["shown"] == ["sending", "retrying", "given_up"] and 120 <= page["seconds"] <= 132


def test_a_change_of_mind_replaces_an_answer_that_has_not_got_through():
    page = run([HANGS, 200], (0, "coming"), (1, "not_coming"))
    assert (page["sent"], page["alert"]) == (["coming", "not_coming"], {"response": "not_coming"})


@pytest.mark.parametrize(("own", "seconds"), [(503, 0), (HANGS, 2)])
def test_another_console_takes_the_answer_if_this_one_fails(own, seconds):
    page = run([own], (0, "coming"), b=HANGS, c=200)
    assert (page["shown"], page["seconds"]) == (["sending", "done"], seconds)
    assert page["alert"] == {"response": "coming"}


def test_no_other_console_is_troubled_while_this_one_answers():
    assert run([200], (0, "coming"), b=200)["sent"] == ["coming"]


def test_a_refusal_is_shown_and_not_repeated():
    page = run([409], (0, "coming"))
    assert (page["sent"], page["refusal"]) == (["coming"], "refused")
