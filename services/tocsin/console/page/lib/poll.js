// What the event stream does not carry is asked for again while a view is showing it.

import { send } from "./api.js";
import { redraw } from "./view.js";

/**
 * @template T
 * @typedef {{data: T | null, error: string, headers: Headers}} Polled
 */

const FORGET_MS = 20000;
const RETRY_MS = 3000;

/** @type {Map<string, Polled<any> & {asked: string, due: number, used: number, busy: boolean}>} */
const slots = new Map();

/**
 * The latest answer, which stays while one with another query is on its way.
 * @param {string} path
 * @param {number} seconds between requests
 * @param {unknown} version asks again when it changes
 * @returns {Polled<any>}
 */
export function poll(path, seconds = 2, version = "") {
  const now = performance.now();
  const name = path.split("?")[0];
  const asking = `${path} ${version}`;
  const blank = { data: null, error: "", headers: new Headers(), asked: "", due: 0, busy: false };
  const slot = slots.get(name) || { ...blank, used: now };
  slots.set(name, slot);
  slot.used = now;
  if (!slot.busy && (slot.asked !== asking || now >= slot.due)) {
    Object.assign(slot, { busy: true, asked: asking, due: now + 1000 * seconds - 100 });
    send("GET", path, undefined, 35000)
      .then(async (answer) => {
        Object.assign(slot, { data: await answer.json(), headers: answer.headers, error: "" });
      })
      .catch((error) => Object.assign(slot, { error: error.message, due: now + RETRY_MS }))
      .finally(() => {
        slot.busy = false;
        redraw();
      });
  }
  for (const [other, { used }] of slots) if (now - used > FORGET_MS) slots.delete(other);
  return slot;
}

/** Whether anything has yet to arrive for the first time. */
export const isLoading = () => [...slots.values()].some((slot) => !slot.data && !slot.error);

/** After a command. What is asked for rarely is left to its `version`. */
export function refresh() {
  const soon = performance.now() + 60000;
  for (const slot of slots.values()) if (slot.due < soon) slot.due = 0;
  redraw();
}

/** So that one page never shows the answer to another's query. */
export const forget = () => slots.clear();
