// Every line and its trouble lamp, and what can be done to one.

import { seat } from "../dispatch/seat.js";
import { may, post, request, route, withQuery } from "../lib/api.js";
import { ask } from "../lib/dialog.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, control, cutShort, loaded, table, tag } from "../lib/widgets.js";
import { moment, number, phrase, plain, title } from "../lib/words.js";

const LISTED = 200;
const filter = { q: "", line_set: "", amiss: false };

/** @returns {[string, string][]} */
export function lineSets(all = "") {
  /** @type {Api.LineSet[]} */
  const sets = poll("/line-sets", 10).data || [];
  const named = sets.map((set) => /** @type {[string, string]} */ ([set.name, set.name]));
  return all ? [["", all], ...named] : named;
}

/** @param {Api.Box} box */
export function lineState(box) {
  if (box.stale) return tag("warn", "Unknown: its line group is down");
  if (box.fault) return tag("bad", phrase(faultName(box), box.cable && "cable fault"));
  if (box.locked_by) return tag("warn", `Locked out by ${box.locked_by}`);
  if (box.lockout) return tag("warn", "Off the hook");
  if (box.call) return tag("info", "Calling");
  return box.supervised ? tag("idle", "Idle") : tag("warn", "Unsupervised");
}

export function lines() {
  const { q, line_set, amiss } = filter;
  const path = withQuery("/boxes", { q, line_set, idle: amiss && "false", limit: LISTED });
  const tools = [
    control("Find a box", filter, "q"),
    control("Line set", filter, "line_set", lineSets("All")),
    control("Only those in trouble or in use", filter, "amiss", "checkbox"),
  ];
  return card("Lines", tools, loaded(poll(path, 3), (/** @type {Api.Box[]} */ boxes) => [
    table("Lines", boxes, {
      Box: (box) => h("b.number", box.id),
      Location: (box) => box.location,
      "Line set": (box) => box.line_set,
      State: lineState,
      Since: (box) => moment(box.fault_since),
      "": actions,
    }, "No line matches.", (box) => box.id),
    cutShort(boxes, LISTED),
  ]));
}

/** @param {Api.Box} box */
function actions(box) {
  const options = { kind: "small", of: `box ${box.id}` };
  const position = seat().position || town.positions[0].name;
  return [
    box.locked_by && may("dispatcher")
      && button("End lockout", () => post(route`/boxes/${box.id}/restore`, { position }), options),
    may("supervisor") && button("Measure", () => monitor(box), options),
  ];
}

/** @param {Api.Reading | null} read */
export const reading = (read) => read && phrase(
  read.loop_ohms === null ? `SIP telephone${read.through_pbx ? ", through a PBX" : ""}`
    : `Loop ${number(read.loop_ohms)} Ω`,
  read.insulation_ohms !== null && `insulation ${number(Math.round(read.insulation_ohms / 1000))} kΩ`,
  read.end_of_line === false && (read.loop_ohms === null ? "unreachable" : "no end-of-line resistor"),
  read.handset === false && "no handset",
  read.tone === null ? "sound not tested" : read.tone === false && "no tone");

const CALL_STAGES = ["line_group", "trunk", "controller", "switchboard", "number", "printer"];

/** @param {Api.TestResult} result */
export const testCause = ({ cause, reading: read }) =>
  (cause === "open" && read && read.loop_ohms === null ? "Not answering"
  : CALL_STAGES.includes(cause || "") ? `The call failed at the ${plain(cause)}` : title(cause));

/** @param {{fault: string | null, supervised_by: string | null}} box */
export const faultName = ({ fault, supervised_by: by }) =>
  (fault === "open" && ["telephone", "pbx", "trunk"].includes(by || "") ? "Not answering" : title(fault));

/** @param {Api.Box} box */
function monitor({ id, location, line_set }) {
  const test = () => request("POST", route`/test-frames/${line_set}/tests`, { test: "line", box: id });
  ask({
    title: `Box ${id}`,
    body: () => [
      h("p", location),
      loaded(poll(route`/boxes/${id}/monitor`, 1), (/** @type {Api.Monitored} */ box) =>
        h("p", lineState(box), " ", reading(box.reading) || "Nothing can be measured.")),
      loaded(poll(route`/boxes/${id}/test`, 1), (/** @type {Api.TestResult} */ last) =>
        h("p.quiet", `Last test: ${phrase(last.result, testCause(last), moment(last.at))}`)),
      h(".row", button("Test now", test)),
    ],
  });
}
