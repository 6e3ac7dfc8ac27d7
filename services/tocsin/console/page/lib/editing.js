// What the forms that edit the town have in common.

import { Refusal, request } from "./api.js";

/** @typedef {Record<string, any>} Row */

/** @param {string} path of something about to be added, which must not replace another */
export async function requireAbsent(path) {
  try {
    await request("GET", path);
  } catch (error) {
    if (error instanceof Refusal && error.status === 404) return;
    throw error;
  }
  throw new Error("that id is in use; edit it instead");
}

/** @type {(text: any, what: string) => number | null} */
export function optionalNumber(text, what) {
  if (String(text).trim() === "") return null;
  if (!Number.isFinite(Number(text))) throw new Error(`${what} must be a number`);
  return Number(text);
}

/** @type {(before: Row, after: Row, keys?: string[]) => string[]} */
export const changedKeys = (before, after, keys = Object.keys(after)) =>
  keys.filter((key) => JSON.stringify(before[key]) !== JSON.stringify(after[key]));

/**
 * A form sends only what was changed, so that it undoes nobody else's edit.
 * @type {(before: Row, after: Row) => Row}
 */
export const differences = (before, after) =>
  Object.fromEntries(changedKeys(before, after).map((key) => [key, after[key]]));

/** @param {{pending_sites?: number[], warnings?: string[]}} answer */
export function saved({ pending_sites: pending = [], warnings = [] }) {
  const late = pending.length > 0 && `Site ${pending.join(", ")} gets the change when it is back.`;
  return ["Saved.", late, ...warnings.map((text) => `Warning: ${text}.`)].filter(Boolean).join(" ");
}
