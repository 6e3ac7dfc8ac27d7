// The position at which this page sits, and its keys.

import { Refusal, insist, may, route } from "../lib/api.js";
import { oldestFirst, town } from "../lib/town.js";

/** @typedef {{position: string, grouped: string[]}} Seat */

/** @type {Seat | null} */
let chosen = JSON.parse(sessionStorage.seat || "null");

export const hasChosen = () => chosen !== null;

/** @type {(position: string, grouped?: string[]) => void} */
export function sit(position, grouped = []) {
  chosen = { position, grouped: position ? grouped.filter((each) => each !== position) : [] };
  sessionStorage.seat = JSON.stringify(chosen);
}

/** @returns {Seat} as far as the plan and the user's role still allow it */
export function seat() {
  const exists = (/** @type {string} */ name) => town.positions.some((each) => each.name === name);
  if (!chosen || !may("dispatcher") || !exists(chosen.position)) return { position: "", grouped: [] };
  return { position: chosen.position, grouped: chosen.grouped.filter(exists) };
}

export const statement = () => (seat().position ? seat() : {});

/** Our own position first, then those grouped with it. */
export function worked() {
  const { position, grouped } = seat();
  return [position, ...grouped].flatMap((name) => town.positions.filter((p) => p.name === name));
}

/** @type {(call: Api.Call, ours: Api.Position[]) => Api.Position | undefined} */
export function positionFor(call, ours) {
  if (call.position) return ours.find((each) => each.name === call.position);
  const boards = call.appearances.length ? call.appearances : [call.headquarters];
  return ours.find((each) => boards.includes(each.headquarters));
}

/** At our boards, or with no position at any. */
export function ringing() {
  const ours = worked();
  const rings = oldestFirst().filter((call) => call.state === "ringing");
  return ours.length ? rings.filter((call) => positionFor(call, ours)) : rings;
}

/** @param {"answered" | "held"} state */
export function ourCalls(state) {
  const ours = worked();
  return oldestFirst().filter((call) => call.state === state && positionFor(call, ours));
}

/** @type {(call: Api.Call, key: string, more?: object) => Promise<void>} */
export async function press(call, key, more = {}) {
  const position = positionFor(call, worked());
  if (!position) throw new Error("this call is not at your position");
  try {
    await insist(route`/calls/${call.id}/${key}`, { position: position.name, ...more });
  } catch (error) {
    const hasEnded = error instanceof Refusal && error.status === 404;
    if (!(key === "release" && hasEnded)) throw error;
  }
}

/**
 * One caller is spoken to at a time. The last is held only once the next is ours.
 * @param {Api.Call} call
 */
export async function answer(call) {
  const before = ourCalls("answered").filter((each) => each.id !== call.id);
  await press(call, "answer");
  for (const each of before) if (town.calls.has(each.id)) await press(each, "hold");
}
