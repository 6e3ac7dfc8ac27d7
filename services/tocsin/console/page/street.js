// A simulated town's boxes, worked as a caller would work them.

import { request, route } from "./api.js";
import { find, phrase, wire, write } from "./dom.js";

/** @typedef {import("./api.js").Box} Box */

const MOST_CHOICES = 100;
const POLL_MS = 500; // the event stream tells of calls, not of lines

const search = /** @type {HTMLInputElement} */ (find("#search"));
const chooser = /** @type {HTMLSelectElement} */ (find("#box"));
const police = /** @type {HTMLInputElement} */ (find("#police"));
/** @type {?Box[]} */
let boxes = null;

/** @param {boolean} simulated */
export function openStreet(simulated) {
  find("#street").hidden = !simulated;
  boxes = null; // the town may have come back with another plan
}

function offerBoxes() {
  const wanted = search.value.trim().toLowerCase();
  const words = wanted.split(/\s+/);
  const label = (/** @type {Box} */ box) => phrase([box.id, box.location]);
  const exact = (/** @type {Box} */ box) => Number(box.id.toLowerCase() === wanted);
  const found = (boxes || [])
    .filter((box) => words.every((word) => label(box).toLowerCase().includes(word)))
    .sort((a, b) => exact(b) - exact(a));
  const shown = found.slice(0, MOST_CHOICES);
  chooser.replaceChildren(...shown.map((box) => new Option(label(box), box.id)));
  const count = `${found.length.toLocaleString("en")} ${found.length === 1 ? "box" : "boxes"}`;
  write("#matches", count + (found.length > shown.length ? "; type to narrow the list" : ""));
  choose();
}

function choose() {
  const work = (/** @type {string} */ action, /** @type {object} */ body) =>
    request(route`/field/boxes/${chooser.value}/${action}`, body);
  wire(find("#lift"), chooser.value !== "", () => work("lift", { police: police.checked }));
  wire(find("#hang-up"), chooser.value !== "", () => work("hang-up", {}));
  write("#line", "");
}

/** @param {Box} box */
function describe(box) {
  return phrase([
    box.off_hook ? "Handset lifted" : "On the hook",
    box.ringing_tone && "ringing tone",
    box.state === "calling" && !box.ringing_tone && "call in progress",
    box.lockout === "released" && "locked out: hang up to clear the line",
    box.lockout === "dispatcher" && "locked out by a dispatcher",
    box.fault && `fault: ${box.fault}`,
    box.stale && "stale",
  ]);
}

/** @param {Box[]} listed */
function takeBoxes(listed) {
  const chosen = chooser.value;
  boxes = listed;
  offerBoxes();
  if ([...chooser.options].some((option) => option.value === chosen)) chooser.value = chosen;
}

async function poll() {
  if (!boxes) takeBoxes(await request("/boxes"));
  const id = chooser.value;
  const line = id && describe(await request(route`/boxes/${id}`));
  if (id === chooser.value) write("#line", line);
}

async function keepPolling() {
  if (find("#street").offsetParent) {
    await poll().catch((error) => write("#line", `Line state unknown: ${error.message}`));
  }
  setTimeout(keepPolling, POLL_MS);
}

search.oninput = offerBoxes;
chooser.onchange = choose;
choose();
keepPolling();
