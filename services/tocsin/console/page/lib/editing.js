// What the forms that edit the town have in common.

import { Refusal, request } from "./api.js";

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

/**
 * Only what was changed is sent, so that it undoes nobody else's edit.
 * @type {(before: Record<string, any>, after: Record<string, any>) => Record<string, any>}
 */
export const differences = (before, after) => Object.fromEntries(Object.entries(after)
  .filter(([key, value]) => JSON.stringify(value) !== JSON.stringify(before[key])));

/** @param {{pending_sites?: number[], warnings?: string[]}} answer */
export function saved({ pending_sites: pending = [], warnings = [] }) {
  const late = pending.length > 0 && `Site ${pending.join(", ")} gets the change when it is back.`;
  return ["Saved.", late, ...warnings.map((text) => `Warning: ${text}.`)].filter(Boolean).join(" ");
}
