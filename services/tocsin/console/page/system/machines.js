// The town's machines, and what runs on each.

import { Refusal, may, post, request, route } from "../lib/api.js";
import { isOutOfReach } from "../lib/consoles.js";
import { confirm, openDialog } from "../lib/dialog.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, tag } from "../lib/widgets.js";
import { count, phrase } from "../lib/words.js";

const NAMED = 4;

/** @type {(machine: Api.Machine) => [import("../lib/widgets.js").Tone, string]} */
function stateOf({ up, has_majority, cut_off, unfit, drained, runs, in_step }) {
  if (!up) return ["bad", "Down"];
  if (unfit) return ["bad", "Unfit"];
  if (!has_majority) return ["bad", "No majority"];
  if (cut_off) return ["bad", "Cut off"];
  if (drained) return ["warn", runs.length ? "Draining" : "Drained"];
  return in_step ? ["good", "In step"] : ["warn", "Catching up"];
}

/** @param {string[]} names */
const some = (names) => names.slice(0, NAMED).join(", ")
  + (names.length > NAMED ? ` and ${count(names.length - NAMED, "other")}` : "");

/** @param {Api.Machine} machine */
function notes(machine) {
  const { name, up, unfit, behind, struck, hears } = machine;
  const unheard = town.machines.filter((each) => each.up && each.name !== name && !hears.includes(each.name));
  return [
    unfit && tag("bad", `It can run nothing: ${unfit}`),
    machine.agrees === false && tag("bad", "Its plan or release differs from the others'"),
    up && hears.length > 0 && unheard.length > 0
      && tag("warn", `It does not hear ${some(unheard.map((each) => each.name))}`),
    behind.length > 0 && tag("warn", `Its copy is behind for ${some(behind)}`),
    struck.length > 0 && tag("warn", `Stopped here until revived: ${some(struck)}`),
    isOutOfReach(machine) && tag("warn", "This browser cannot reach its console"),
  ].filter(Boolean).map((note) => h("p", note));
}

/** @type {(name: string, seconds: number, wipe?: boolean) => Promise<unknown>} */
export function unplug(name, seconds, wipe = false) {
  const isOurs = town.machines.some((each) => each.here && each.name === name);
  return post(route`/field/machines/${name}/unplug`, { seconds, wipe }).catch((error) => {
    if (!(isOurs && error instanceof Refusal && !error.status)) throw error; // It cannot answer.
  });
}

/** @param {Api.Machine} machine */
function riskOfLosing({ name }) {
  const left = town.machines.filter((each) => each.in_step && each.name !== name).length;
  return 2 * left < town.machines.length
    && h("p", tag("bad", "Too few other machines are in step. Without this one, nothing can be stored"));
}

/** @param {Api.Machine} machine */
const askToUnplug = (machine) => openDialog({
  title: `Pull the plug on machine ${machine.name}?`,
  verb: "Pull the plug",
  danger: true,
  body: () => [h("p", "All its processes die at once, as in a power cut."), riskOfLosing(machine)],
  fields: [
    ["seconds", "Plug it in again after", [[30, "30 seconds"], [5, "5 seconds"], [300, "5 minutes"]]],
    ["wipe", "It returns with an empty disk", "checkbox"],
  ],
  submit: ({ seconds, wipe }) => unplug(machine.name, Number(seconds), wipe),
});

/** @type {(machine: Api.Machine, mayKill: boolean) => any} */
function actions(machine, mayKill) {
  const [path, of] = [route`/machines/${machine.name}/drain`, `machine ${machine.name}`];
  const drain = () => confirm(`Drain ${of}?`, "Drain",
    "Its services move to the other machines, and stay away until you end the drain.", () => post(path));
  return may("administrator") && h(".row",
    machine.drained
      ? button("End the drain", () => request("DELETE", path), { kind: "small", of: `of ${of}` })
      : button("Drain", drain, { kind: "small", of }),
    mayKill && button("Pull the plug", () => askToUnplug(machine),
      { kind: "small danger", off: !machine.up, of: `on ${of}` }));
}

/** @type {(machine: Api.Machine, system: Api.System, mayKill: boolean) => any} */
function tile(machine, system, mayKill) {
  const { name, up, runs } = machine;
  const [tone, state] = stateOf(machine);
  const down = new Set(system.services.filter((each) => !each.up).map((each) => each.name));
  const stranded = system.services.filter((each) => each.machine === name).map((each) => each.name)
    .filter((each) => down.has(each) && each !== machine.console && each !== `machine-${name}`);
  return h("li.machine", { key: name, class: `is-${tone}`, "aria-label": `Machine ${name}` },
    h(".row.apart", h("h3", `Machine ${name}`), tag(tone, state)),
    h("p.quiet", phrase(machine.address, machine.release && `release ${machine.release}`,
      machine.here && "serves this page")),
    h(".notes", notes(machine)),
    !up && h("p.quiet", "It is off, frozen or cut off. It rejoins by itself.",
      stranded.length > 0 && " No other machine has taken these over:"),
    h("ul.runs", { "aria-label": "Services" }, (up ? [machine.console, ...runs] : stranded).map((each) =>
      h("li", { key: each, class: down.has(each) && "bad" }, down.has(each) && "✕ ", each,
        down.has(each) && h("span.screen-reader", " is down")))),
    actions(machine, mayKill));
}

/** @type {(system: Api.System, mayKill: boolean) => any} */
export function machinesCard(system, mayKill) {
  const { machines } = town;
  const inStep = machines.filter((each) => each.in_step).length;
  const spare = inStep - Math.ceil(machines.length / 2);
  const summary = !machines.some((each) => each.has_majority) ? tag("bad", "No majority: nothing is stored")
    : tag(inStep === machines.length ? "good" : "warn", `${inStep} of ${machines.length} in step: `
      + (spare > 0 ? `${spare} can be lost` : "none can be lost"));
  return machines.length > 0 && card("Machines", summary,
    h("ul.machines", machines.map((each) => tile(each, system, mayKill))));
}
