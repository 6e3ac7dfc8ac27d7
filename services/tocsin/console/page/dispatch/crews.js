// The crews' status board, and the prompt to check on a crew that has been silent on scene.

import { checkCrew, setStatus } from "../incidents/entering/entries.js";
import { nameOf, openIncidents, shortNumber } from "../incidents/entering/working.js";
import { may } from "../lib/api.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { attempt, button, card, tag } from "../lib/widgets.js";
import { age, count, phrase, title } from "../lib/words.js";
import { inHand, resolve, work } from "./incident/in-hand.js";
import { findField, isOutOfDate, matches } from "./lists.js";

/** @typedef {{incident: import("../incidents/entering/working.js").Working, run: Api.CrewRun}} Assigned */

/** @type {Record<string, string>} */
const NEXT = { dispatched: "en_route", en_route: "on_scene" };
/** @type {Record<string, import("../lib/widgets.js").Tone>} */
const TONES = { dispatched: "warn", en_route: "info", on_scene: "info" };
const FIND_FROM = 12;
const LISTED = 100;

const find = { text: "" };

/** @returns {Assigned[]} */
const allRuns = () => openIncidents().flatMap((incident) =>
  incident.crews.filter((run) => run.status !== "clear").map((run) => ({ incident, run })));

/**
 * Lists the incidents that a crew has not cleared, oldest first.
 * @type {(crew: string, runs?: Assigned[]) => Assigned[]}
 */
export const runsOf = (crew, runs = allRuns()) => runs.filter(({ run }) => run.name === crew).reverse();

/** @type {(sheet: import("./incident/in-hand.js").Sheet, crew: string) => void} */
export const dispatchCrew = (sheet, crew) => setStatus(sheet, crew, "dispatched");

/**
 * The next step takes the place of this one, so the second click of a double click is ignored.
 * @type {(label: string, of: string, step: () => unknown) => any}
 */
const stepButton = (label, of, step) => h("button.small", {
  type: "button",
  "aria-label": `${label}: ${of}`,
  onclick: (/** @type {MouseEvent} */ event) => void (event.detail < 2 && attempt(label, step)),
}, label);

/**
 * The usual next step is always last, where Dispatch was. Clear never is, so no click too many clears.
 * @param {Assigned} assigned
 */
function steps({ incident, run }) {
  const [subject, of, next] = [{ id: incident.id }, `${run.name} on ${nameOf(incident)}`, NEXT[run.status]];
  const step = (/** @type {string} */ status) =>
    stepButton(title(status), of, () => setStatus(subject, run.name, status));
  return may("dispatcher") && h("span.steps", step("clear"),
    next ? step(next) : stepButton("Checked", of, () => checkCrew(subject, run.name)));
}

/** @type {(assigned: Assigned, isInHand: boolean, hasSteps: boolean) => any} */
function runRow(assigned, isInHand, hasSteps) {
  const { incident, run } = assigned;
  const since = /** @type {any} */ (run)[run.status] || run.heard;
  const where = phrase(incident.number, incident.location);
  return h(".row.run", { key: incident.id },
    tag(TONES[run.status], [title(run.status), " ", h("span.age", age(since))]),
    h("button.plain.where-to", { type: "button", class: isInHand && "in-hand", title: where,
      "aria-label": where, onclick: () => work({ id: incident.id }) },
    h("span", hasSteps && `${shortNumber(incident)} `, incident.location)),
    hasSteps && steps(assigned));
}

/** @param {Assigned} assigned */
const checkPrompt = ({ incident, run }) => h("li.prompt", { key: `${run.name} ${incident.id}` },
  h(".grow", h("b", `Check on ${run.name}`),
    h("p", h("span", { "aria-hidden": true }, `Silent ${age(run.heard)} `), `on ${nameOf(incident)}`)),
  may("dispatcher") && button("All well", () => checkCrew({ id: incident.id }, run.name),
    { kind: "small", of: `with ${run.name} on ${nameOf(incident)}` }));

export function crewsCard() {
  if (!town.crews.length) return null;
  const [runs, sheet, stale] = [allRuns(), inHand(), isOutOfDate()];
  const held = sheet && resolve(sheet);
  const canTake = held && may("dispatcher") && (held.incident ? held.incident.state === "open" : sheet.call);
  const out = new Set(runs.map(({ run }) => run.name));
  const found = town.crews.filter(({ name }) => matches(find.text, name));
  // A long board has its crews that are out first. A short one keeps each crew in its place.
  if (town.crews.length > FIND_FROM) found.sort((a, b) => +out.has(b.name) - +out.has(a.name));
  const row = (/** @type {Api.Crew} */ { name }) => {
    const own = runsOf(name, runs);
    return h("li.crew", { key: name },
      h(".row", h("b.grow", name),
        !own.length && (stale ? tag("warn", "Unknown") : tag("good", "Available")),
        own.length > 1 && tag("warn", count(own.length, "incident")),
        sheet && canTake && !own.some(({ incident }) => incident.id === held.id) && stepButton("Dispatch",
          `${name} to the incident in hand`, () => dispatchCrew(sheet, name)),
        own.length === 1 && steps(own[0])),
      own.map((each) => runRow(each, each.incident.id === held?.id, own.length > 1)));
  };
  const tools = [h("span.quiet", `${out.size} out`),
    town.crews.length > FIND_FROM && findField("Find a crew", find)];
  return card("Crews", tools,
    stale && h("p", { key: "stale" }, tag("bad", "Out of date: no new checks")),
    h(".prompts", { key: "due", role: "alert" }, runs.some(({ run }) => run.check_due)
      && h("ul.list", { tabindex: 0, "aria-label": "Checks that are due" },
        runs.filter(({ run }) => run.check_due).map(checkPrompt))),
    h("ul.list", { key: "crews", tabindex: 0, "aria-label": "Status board" },
      found.slice(0, LISTED).map(row),
      found.length > LISTED && h("li.quiet", `and ${count(found.length - LISTED, "other")}`)));
}
