// The list of lines, with each one's state and measurements.

import { may, post, route, withQuery } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { poll } from "../lib/poll.js";
import { seat } from "../lib/position.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import {
  MOST_ROWS, button, card, control, limitNote, loaded, smallButton, table, tag,
} from "../lib/widgets.js";
import { dateTime, number, phrase, plain, title } from "../lib/words.js";

const filter = { q: "", line_set: "", notIdle: false };

/** @returns {Api.LineSet[]} */
export const lineSets = (seconds = 10) => poll("/line-sets", seconds).data || [];
export const lineSetNames = () => lineSets().map((set) => set.name);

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
  const { q, line_set, notIdle } = filter;
  const path = withQuery("/boxes", { q, line_set, idle: notIdle && "false", limit: MOST_ROWS });
  const tools = [
    control("Find a box", filter, "q"),
    control("Line set", filter, "line_set", [["", "All"], ...lineSetNames()]),
    control("Only those in trouble or in use", filter, "notIdle", "checkbox"),
  ];
  return card("Lines", tools, loaded(poll(path, 3), (/** @type {Api.Box[]} */ boxes) => [
    table("Lines", boxes, {
      Box: (box) => h("b.number", box.id),
      Location: (box) => box.location,
      "Line set": (box) => box.line_set,
      State: lineState,
      "Faulty since": (box) => dateTime(box.fault_since),
      "": actions,
    }, "No line matches.", (box) => box.id),
    limitNote(boxes),
  ]));
}

/** @param {Api.Box} box */
function actions(box) {
  const of = `box ${box.id}`;
  const position = seat().position || town.positions[0].name;
  return [
    box.locked_by && may("dispatcher")
      && smallButton("End lockout", () => post(route`/boxes/${box.id}/restore`, { position }), of),
    may("supervisor") && smallButton("Measure", () => measure(box), of),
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
  (cause === "open" && read?.loop_ohms === null ? "Not answering"
  : CALL_STAGES.includes(cause || "") ? `The call failed at the ${plain(cause)}` : title(cause));

/** @param {{fault: string | null, supervised_by: string | null}} box */
export const faultName = ({ fault, supervised_by: by }) =>
  (fault === "open" && ["telephone", "pbx", "trunk"].includes(by || "") ? "Not answering" : title(fault));

/** @param {Api.Box} box */
function measure({ id, location, line_set }) {
  const test = () => post(route`/test-frames/${line_set}/tests`, { test: "line", box: id });
  openDialog({
    title: `Box ${id}`,
    body: () => [
      h("p", location),
      loaded(poll(route`/boxes/${id}/monitor`, 1), (/** @type {Api.Monitored} */ box) =>
        h("p", lineState(box), " ", reading(box.reading) || "Nothing can be measured.")),
      loaded(poll(route`/boxes/${id}/test`, 1), (/** @type {Api.TestResult} */ last) =>
        h("p.quiet", `Last test: ${phrase(last.result, testCause(last), dateTime(last.at))}`)),
      h(".row", button("Test now", test)),
    ],
  });
}
