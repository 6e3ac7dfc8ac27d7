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

/** At our boards, or with no position at any. A caller who is not yet confirmed rings too. */
export function ringing() {
  const ours = worked();
  const rings = oldestFirst().filter((call) => call.state === "ringing" || call.unconfirmed);
  return ours.length ? rings.filter((call) => positionFor(call, ours)) : rings;
}

/**
 * Not those of a grouped position at which someone sits, unless we answered them.
 * @param {"answered" | "held"} state
 */
export function ourCalls(state) {
  const ours = worked().filter((each, index) => index === 0 || !each.seated);
  const isOurs = (/** @type {Api.Call} */ call) =>
    positionFor(call, call.id === sessionStorage.answered ? worked() : ours);
  return oldestFirst().filter((call) => call.state === state && isOurs(call));
}

/**
 * A call whose line group is down cannot be worked, and must not stand in the way of one that can.
 * @type {(calls: Api.Call[]) => Api.Call | undefined}
 */
export const firstLive = (calls) =>
  calls.find((call) => !call.stale && !call.unconfirmed) || calls[0];

export function callInHand() {
  const answered = ourCalls("answered");
  return answered.find((call) => call.id === sessionStorage.answered) || firstLive(answered);
}

/** @type {(call: Api.Call, key: string, more?: object) => Promise<void>} */
export async function press(call, key, more = {}) {
  const position = positionFor(call, worked());
  if (call.unconfirmed) throw new Error("this call cannot be answered until its line group is back");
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
  const before = callInHand();
  await press(call, "answer");
  const others = new Set([before && before.id, sessionStorage.answered]);
  sessionStorage.answered = call.id;
  for (const other of town.calls.values()) {
    // It may have been released or transferred meanwhile. If not, it stays listed as answered.
    if (other.id !== call.id && others.has(other.id)) press(other, "hold").catch(() => null);
  }
}
