// The test frame: asking for tests, their runs, and what has failed.

import { may, post, route } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { poll } from "../lib/poll.js";
import { h } from "../lib/view.js";
import { button, card, control, empty, figure, loaded, smallButton, table, tag } from "../lib/widgets.js";
import { dateTime, number, phrase, plain, title } from "../lib/words.js";
import { lineSetNames, lineSets, reading, testCause } from "./lines.js";

const chosen = { name: "" };

export function testFrame() {
  const sets = lineSets();
  const set = sets.find((each) => each.name === chosen.name) || sets[0];
  if (!set) return empty("No line set is known.");
  chosen.name = set.name;
  const frame = route`/test-frames/${set.name}`;
  const runs = poll(`${frame}/tests`, 1);
  const ended = (runs.data || []).map((/** @type {Api.TestRun} */ run) => run.ended).join();
  return [
    card("Test frame", control("Line set", chosen, "name", lineSetNames()),
      may("supervisor") ? testButtons(set, frame) : h("p.quiet", "A supervisor can ask for tests here.")),
    loaded(poll(`${frame}/results`, 90, ended), (/** @type {Api.TestResult[]} */ results) => {
      const of = (/** @type {string} */ result) => results.filter((each) => each.result === result);
      const unwatched = of("untested").filter((each) => each.cause === "no_edge" && each.test === "line");
      const untested = of("untested").filter((each) => each.cause !== "no_edge");
      return [
        h(".figures", { key: "figures" },
          figure("Passed", number(of("passed").length), "lines, trunks and calls"),
          figure("Failed", number(of("failed").length), "tested again until they pass"),
          figure("Could not be tested", number(untested.length), "no answer came"),
          figure("Unsupervised", number(unwatched.length), "lines with no telephone"),
          figure("Test number", set.test_number || "None", "shown on a test call")),
        failures([...of("failed"), ...untested, ...unwatched]),
      ];
    }),
    card("Runs", null, loaded(runs, (all) => runsTable(all, frame))),
  ];
}

/** @type {(set: Api.LineSet, frame: string) => any} */
function testButtons(set, frame) {
  const begin = (/** @type {object} */ order) => post(`${frame}/tests`, order);
  const call = () => openDialog({
    title: "Place a test call",
    verb: "Call",
    fields: [["headquarters", "Headquarters", set.headquarters]],
    submit: (values) => begin({ test: "call", ...values }),
  });
  const tests = { lines: "line", trunks: "trunk", "the sender": "sender", "a whole call": "call_through" };
  return h(".row",
    button("Run all tests", () => begin({ test: "cycle" }), { kind: "primary" }),
    set.kind === "concentrator" && [
      Object.entries(tests).map(([label, test]) =>
        button(`Test ${label}`, () => begin({ test }))),
      button("Ring a headquarters", call),
    ]);
}

/** @param {Api.TestResult[]} results */
const failures = (results) => card("Failures", null, table("Failures", results.slice(0, 200), {
  Test: (each) => phrase(title(each.test), each.subject),
  Result: (each) => tag(each.result === "failed" ? "bad" : "warn", testCause(each)),
  Reading: (each) => reading(each.reading),
  Tested: (each) => dateTime(each.at),
  "Last good": (each) => dateTime(each.last_good) || "Never",
}, "Nothing has failed its last test."));

/** @type {(runs: Api.TestRun[], frame: string) => any} */
const runsTable = (runs, frame) => table("Runs", [...runs].reverse(), {
  Test: (run) => h("b", title(run.test)),
  Started: (run) => phrase(dateTime(run.began), run.automatic && "automatic"),
  State: (run) => tag(run.state === "running" ? "info" : run.counts.failed ? "bad"
    : run.counts.untested || !run.counts.passed ? "warn" : "good",
    phrase(title(run.state), plain(run.step))),
  Results: (run) => Object.entries(run.counts).map(([is, how]) => `${number(how)} ${is}`).join(", "),
  "": (run) => run.state === "running" && may("supervisor")
    && smallButton("Stop", () => post(frame + route`/tests/${run.id}/stop`)),
}, "No test has run yet.", (run) => run.id);
