// Polls the API for what the event stream does not carry, for as long as a view shows it.

import { send } from "./api.js";
import { redraw } from "./view.js";

/**
 * @template T
 * @typedef {{data: T | null, error: string, headers: Headers, busy?: boolean}} Polled
 */

const FORGET_MS = 20000;
const RETRY_MS = 3000;

/** @type {Map<string, Polled<any> & {asked: string, due: number, used: number, busy: boolean}>} */
const polls = new Map();

/**
 * Returns the latest answer for a path, even while a request with another query is under way.
 * @param {string} path
 * @param {number} seconds between requests
 * @param {unknown} version asks again when it changes
 * @param {number} ms that it waits for an answer
 * @returns {Polled<any>}
 */
export function poll(path, seconds = 2, version = "", ms = 35000) {
  const now = performance.now();
  const name = path.split("?")[0];
  const asking = `${path} ${version}`;
  const blank = { data: null, error: "", headers: new Headers(), asked: "", due: 0, busy: false };
  const entry = polls.get(name) || { ...blank, used: now };
  polls.set(name, entry);
  entry.used = now;
  if (!entry.busy && (entry.asked !== asking || now >= entry.due)) {
    Object.assign(entry, { busy: true, asked: asking, due: now + 1000 * seconds - 100 });
    send("GET", path, undefined, ms)
      .then(async (answer) => {
        Object.assign(entry, { data: await answer.json(), headers: answer.headers, error: "" });
      })
      .catch((error) => Object.assign(entry, { error: error.message, due: now + RETRY_MS }))
      .finally(() => {
        entry.busy = false;
        redraw();
      });
  }
  for (const [other, { used }] of polls) if (now - used > FORGET_MS) polls.delete(other);
  return entry;
}

/** Whether anything has yet to arrive for the first time. */
export const isLoading = () => [...polls.values()].some((entry) => !entry.data && !entry.error);

/** Polls again after a command. A slow poll is left to its `version`. */
export function refresh() {
  const soon = performance.now() + 60000;
  for (const entry of polls.values()) if (entry.due < soon) entry.due = 0;
  redraw();
}

/** Drops every answer, so that no page shows the result of another's query. */
export const clearPolls = () => polls.clear();
