// A record's times. They are the town's, wherever and in whatever year the record is read.

import { clock, day, duration, formatted, hour } from "../lib/words.js";

const DAY_MS = 86400000;

/**
 * Gives a time as a `datetime-local` field holds it. Swedish dates are ISO 8601's.
 * @param {number} ms
 */
export const asTyped = (ms) => `${formatted(ms, { dateStyle: "short" }, "sv-SE")}T${clock(ms)}`;

/**
 * Gives each moment that a typed time can mean. When the clocks change there may be two, or none.
 * @param {string} typed
 */
export function momentsOf(typed) {
  const whole = typed.length === 16 ? `${typed}:00` : typed.slice(0, 19);
  const asUtc = Date.parse(`${whole}Z`);
  if (Number.isNaN(asUtc)) return [];
  const offsets = [asUtc - DAY_MS, asUtc + DAY_MS].map((ms) => Date.parse(`${asTyped(ms)}Z`) - ms);
  return [...new Set(offsets)].map((offset) => asUtc - offset)
    .filter((ms) => !Number.isNaN(ms) && asTyped(ms) === whole);
}

/** @param {string | number} at */
export const shortDate = (at) => `${formatted(at, { dateStyle: "medium" })}, ${hour(at)}`;

/** @param {string} at */
export const fullDate = (at) => formatted(at, { dateStyle: "full" });

/**
 * Names the day only if it is not the one on which the incident was opened.
 * @type {(incident: Api.IncidentSummary, at: string | null) => string}
 */
export const timeIn = ({ opened }, at) =>
  (at ? `${day(at) === day(opened) ? "" : `${day(at)} `}${clock(at)}` : "");

/** @param {(string | null)[]} times as the API writes them, which sort as text */
export const earliest = (times) => times.filter(Boolean).sort()[0] || null;

/**
 * A span is counted in the whole seconds that are shown, so that a printed record adds up.
 * @type {(from: string | null, to: string | null) => string}
 */
export function span(from, to) {
  if (!from || !to) return "";
  const [first, last] = [from, to].map((at) => Math.floor(Date.parse(at) / 1000));
  return to < from ? "Out of order" : duration(last - first);
}
