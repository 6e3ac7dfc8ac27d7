// A newcomer's first minute: place a call, kill a bus or a machine, see the call survive, and read
// the record that it left.

import { recordLink } from "../incidents/list.js";
import { Refusal, post, postWithRetry, route } from "../lib/api.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, lamp } from "../lib/widgets.js";
import { unplug } from "./machines.js";
import { liftAnyBox, orderService } from "./simulator.js";

const UNPLUGGED_SECONDS = 20;

const state = { call: "", crew: "", unplugged: "", ending: false, record: "" };

/** Each entry has a key of its own, so a step that failed half way can be pressed again. */
async function openIncident() {
  /** @type {Api.Incident} */
  const { id } = await postWithRetry("/incidents", { type: "structure-fire", call: state.call }, state.call);
  /** @type {(what: string, body: Record<string, string>) => Promise<unknown>} */
  const enter = (what, body) =>
    postWithRetry(`${route`/incidents/${id}`}/${what}`, body, `${state.call} ${what} ${body.status}`);
  /** @param {string} status */
  const setCrew = (status) => state.crew && enter(route`crews/${state.crew}`, { status });
  await enter("notes", { text: "The caller sees smoke from an upstairs window. The tour made this up." });
  await setCrew("dispatched");
  return { id, enter, setCrew };
}

async function closeIncident() {
  const { id, enter, setCrew } = await openIncident();
  for (const status of ["en_route", "on_scene", "clear"]) await setCrew(status);
  await enter("close", { outcome: "The fire was put out." });
  return id;
}

/**
 * @typedef {object} Mishap
 * @property {string} what is lost
 * @property {boolean} done
 * @property {[string, () => unknown, string]} step
 * @property {string} survival
 * @property {string} mending
 * @property {() => unknown} mend
 */

/** @type {(system: Api.System) => Mishap} */
function lossOfBus({ buses: [bus] }) {
  return {
    what: "one of the two message buses",
    done: !bus.up,
    step: ["Kill a bus", () => orderService(bus.name, "kill"),
      bus.up ? "Kills the primary bus's process, in mid-call." : "The primary bus is dead."],
    survival: "It is still ringing, on the backup bus.",
    mending: "Ends the call and the incident, and revives the bus.",
    mend: () => orderService(bus.name, "revive"),
  };
}

/** @type {(call: Api.Call | undefined) => Mishap} */
function lossOfMachine(call) {
  const lineSet = call?.id.replace(/-[^-]*$/, "");
  const owner = town.machines.find(({ runs }) => runs.includes(`line-group-${lineSet}`));
  const lose = async () => {
    const whole = town.machines.every((each) => each.in_step);
    if (!owner || !whole) throw new Error("wait until every machine is in step");
    await unplug(owner.name, UNPLUGGED_SECONDS, true);
    state.unplugged = owner.name;
  };
  const done = Boolean(call && state.unplugged);
  return {
    what: "a whole machine, disk and all",
    done,
    step: ["Lose its machine", lose, done ? `Machine ${state.unplugged} was unplugged, and its disk wiped.`
      : "Pulls the plug on the machine that has the call."],
    survival: owner ? `It is still ringing, on machine ${owner.name}.` : "Another machine is taking it over.",
    mending: `Ends the call and the incident. The machine returns after ${UNPLUGGED_SECONDS} s.`,
    mend: () => null,
  };
}

/** @param {Api.System} system */
export function tour(system) {
  const call = town.calls.get(state.call);
  const ticket = town.tickets.find((each) => each.call === state.call && each.suffix !== "D");
  const mishap = town.machines.length ? lossOfMachine(call) : lossOfBus(system);
  const killed = mishap.done;
  const answered = Boolean(call?.position);
  const at = town.positions.find((each) => each.headquarters === call?.headquarters);
  /** @type {(key: string) => Promise<unknown>} */
  const press = (key) =>
    postWithRetry(route`/calls/${state.call}/${key}`, { position: call?.position || at?.name });
  const lift = async () => {
    const crew = town.crews.find((each) => each.status === "available")?.name || "";
    Object.assign(state, { call: await liftAnyBox(), crew, unplugged: "", record: "" });
  };
  const finish = async () => {
    state.ending = true;
    await mishap.mend();
    if (call) await post(route`/field/boxes/${call.box}/hang-up`).then(() => press("release"));
    try {
      state.record = await closeIncident();
    } catch (error) {
      // Only a step that got no answer is worth pressing again.
      state.ending = error instanceof Refusal && [0, 503].includes(error.status);
      throw error;
    }
    Object.assign(state, { call: "", ending: false });
  };
  const read = () => {
    location.hash = recordLink(state.record);
    state.record = "";
  };
  const next = state.record ? 4 : state.ending ? 3 : !call ? 0 : answered ? 3 : killed ? 2 : 1;
  /** @type {[string, () => unknown, any][]} */
  const steps = [
    ["Place a call", lift, call
      ? [lamp(answered ? "steady" : "flashing"), ` Box ${call.number} is ${call.state}.`]
      : "Lifts the handset of a street box."],
    mishap.step,
    ["Answer the call", () => press("answer").then(openIncident), answered && ticket
      ? [killed ? "It survived, and printed " : "It printed ", h("samp", ticket.text)]
      : killed && call ? mishap.survival : "Opens an incident for it, too."],
    ["Put it all back", finish, mishap.mending],
    ["Read its record", read, state.record
      ? ["Then kill anything below, or take ", h("a", { href: "#/dispatch" }, "a position"), "."]
      : "Shows the incident, from first call to last crew."],
  ];
  return card(`Try it: a call survives the loss of ${mishap.what}`, null,
    h("ol.tour", { "aria-live": "polite" }, steps.map(([label, work, note], index) =>
      h("li", { "aria-current": index === next && "step", class: index < next && "done" },
        button(label, work, { kind: index === next ? "primary" : "", off: index !== next }),
        h("p.quiet", note)))));
}
