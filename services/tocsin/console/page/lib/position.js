// The dispatcher's position on this page, its calls, and the commands that act on them.

import { Refusal, may, postWithRetry, route } from "./api.js";
import { oldestFirst, town } from "./town.js";

/** @typedef {{position: string, grouped: string[]}} Seat */

/** @type {Seat | null} */
let chosen = JSON.parse(sessionStorage.seat || "null");

export const hasChosen = () => chosen !== null;

/** @type {(position: string, grouped?: string[]) => void} */
export function takePosition(position, grouped = []) {
  chosen = { position, grouped: position ? grouped.filter((each) => each !== position) : [] };
  sessionStorage.seat = JSON.stringify(chosen);
}

/** @returns {Seat} as far as the plan and the user's role still allow it */
export function seat() {
  const exists = (/** @type {string} */ name) => town.positions.some((each) => each.name === name);
  if (!chosen || !may("dispatcher") || !exists(chosen.position)) return { position: "", grouped: [] };
  return { position: chosen.position, grouped: chosen.grouped.filter(exists) };
}

export const seatReport = () => (seat().position ? seat() : {});

/** Lists our own position first, and then those grouped with it. */
export function ourPositions() {
  const { position, grouped } = seat();
  return [position, ...grouped].flatMap((name) => town.positions.filter((p) => p.name === name));
}

/** @type {(call: Api.Call, ours: Api.Position[]) => Api.Position | undefined} */
export function positionFor(call, ours) {
  const own = call.passed?.waiting ? call.passed.to : call.position;
  return own ? ours.find((each) => each.name === own) : positionOnBoard(call, ours);
}

/** @type {(call: Api.Call, ours: Api.Position[]) => Api.Position | undefined} whoever has the call */
export function positionOnBoard(call, ours) {
  const ringsAt = call.appearances.length ? call.appearances : [call.headquarters];
  return ours.find((each) => ringsAt.includes(each.headquarters));
}

/** Lists the calls that ring here, unconfirmed ones too. A page with no position gets them all. */
export function ringing() {
  const ours = ourPositions();
  const rings = oldestFirst().filter((call) => call.state === "ringing" || call.unconfirmed);
  return ours.length ? rings.filter((call) => positionFor(call, ours)) : rings;
}

/**
 * The calls of a grouped position that is staffed are left out, unless we answered them.
 * @param {"answered" | "held"} state
 */
export function ourCalls(state) {
  const ours = ourPositions().filter((each, index) => index === 0 || !each.seated);
  const isOurs = (/** @type {Api.Call} */ call) =>
    positionFor(call, call.id === sessionStorage.answered ? ourPositions() : ours);
  return oldestFirst().filter((call) => call.state === state && isOurs(call));
}

/**
 * A call whose line group is down takes no commands, so any other comes first.
 * @type {(calls: Api.Call[]) => Api.Call | undefined}
 */
export const firstUsable = (calls) =>
  calls.find((call) => !call.stale && !call.unconfirmed) || calls[0];

/** @param {Api.Call} call */
export const isCutOff = ({ voice }) => ["cut_off", "ringing_back"].includes(voice?.state || "");

export function currentCall() {
  const answered = ourCalls("answered");
  return answered.find((call) => call.id === sessionStorage.answered) || firstUsable(answered);
}

/** @type {(call: Api.Call, key: string, more?: object) => Promise<void>} */
export async function press(call, key, more = {}) {
  const position = (key === "take" ? positionOnBoard : positionFor)(call, ourPositions());
  if (call.unconfirmed) throw new Error("this call cannot be answered until its line group is back");
  if (!position) throw new Error("this call is not at your position");
  try {
    await postWithRetry(route`/calls/${call.id}/${key}`, { position: position.name, ...more });
  } catch (error) {
    const hasEnded = error instanceof Refusal && error.status === 404;
    if (!(key === "release" && hasEnded)) throw error;
  }
}

/** @type {{id: string}[]} These are the last answer that succeeded and those pressed since, in order. */
let answers = [];

/**
 * A dispatcher talks to one caller at a time. The previous call is held once the answer succeeds.
 * Replies can be slow and out of order, so the order of the presses decides which call that is.
 * @param {Api.Call} call
 * @param {"answer" | "take"} key
 */
export async function answer(call, key = "answer") {
  const [before, own] = [currentCall(), { id: call.id }];
  dispatchEvent(new CustomEvent("answering", { detail: call }));
  answers.push(own);
  try {
    await press(call, key);
  } catch (error) {
    answers = answers.filter((each) => each !== own);
    throw error;
  }
  const isOvertaken = !answers.includes(own);
  const others = new Set([before?.id, isOvertaken ? call.id : sessionStorage.answered]);
  if (!isOvertaken) {
    answers = answers.slice(answers.indexOf(own));
    sessionStorage.answered = call.id;
  }
  for (const { id } of answers) others.delete(id);
  for (const other of town.calls.values()) {
    // It may have been released or transferred meanwhile. If not, it stays listed as answered.
    if (others.has(other.id)) press(other, "hold").catch(() => null);
  }
}
