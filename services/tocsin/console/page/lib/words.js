// Times, numbers and names, as people read them. Times are the town's.

import { CODES } from "./codes.js";
import { town } from "./town.js";

/** @type {Record<string, Intl.DateTimeFormat>} */
const formats = {};

/** @type {(at: string | number, options: Intl.DateTimeFormatOptions, locale?: string) => string} */
export function formatted(at, options, locale = "en-US") {
  const all = { ...options, timeZone: town.timezone, hourCycle: /** @type {"h23"} */ ("h23") };
  const key = JSON.stringify([locale, all]);
  formats[key] = formats[key] || new Intl.DateTimeFormat(locale, all);
  return formats[key].format(new Date(at));
}

const HOUR_MS = 3600000;
const MINUTE = /** @type {const} */ ({ hour: "2-digit", minute: "2-digit" });
const DAY = /** @type {const} */ ({ month: "short", day: "numeric" });

export const now = () => Date.now() + town.ahead;
/** @param {number} hours before the start of this one */
export const hoursAgo = (hours) => new Date((Math.floor(now() / HOUR_MS) - hours) * HOUR_MS).toISOString();
/** @param {string | number} at */
export const clock = (at) => formatted(at, { ...MINUTE, second: "2-digit" });
/** @param {string | number} at */
export const hour = (at) => formatted(at, MINUTE);
/** @param {string} at */
export const day = (at) => formatted(at, DAY);
/** @param {string | null} at */
export const dateTime = (at) => (at ? `${day(at)}, ${clock(at)}` : "");

/** @param {number} seconds */
export function duration(seconds) {
  const whole = Math.max(Math.floor(seconds), 0);
  if (whole >= 86400) return `${Math.floor(whole / 86400)} d ${Math.floor(whole / 3600) % 24} h`;
  if (whole >= 3600) return `${Math.floor(whole / 3600)} h ${Math.floor(whole / 60) % 60} min`;
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

/** @param {string} since */
export const age = (since) => duration((now() - Date.parse(since)) / 1000);

/** @param {number} value */
export const number = (value) => value.toLocaleString("en-US");

/** @type {(how: number, one: string, many?: string) => string} */
export const count = (how, one, many = `${one}s`) => `${number(how)} ${how === 1 ? one : many}`;

/** @param {string | null | undefined} code from the API, such as `cut_cord` */
export const plain = (code) => CODES.get(code || "")
  || (code || "").replace(/_/g, " ").replace(/\b(acu|getc|pmu|tu|swr)\b/g, (word) => word.toUpperCase());

/** @param {string} text */
export const capital = (text) => text.replace(/^./, (first) => first.toUpperCase());

/** @param {string | null | undefined} code */
export const title = (code) => capital(plain(code));

/** @type {(codes: string[]) => [string, string][]} */
export const titled = (codes) => codes.map((code) => [code, title(code)]);

/** @type {(...parts: unknown[]) => string} */
export const phrase = (...parts) => parts.filter(Boolean).join(" · ");

export const TICKET_CLASSES = { E: "Fire", P: "Police", T: "Trouble", R: "Test" };

/** @param {Api.Ticket} ticket */
export const aboutTicket = ({ class: letter, suffix, location, trouble }) => phrase(TICKET_CLASSES[letter],
  location, plain(trouble) || (suffix === "D" && letter !== "T" && "not answered in time"));

/**
 * Reads whole numbers from text such as `1, 4-6`.
 * @type {(text: string, what: string) => number[]}
 */
export function numbers(text, what) {
  return text.split(/[\s,]+/).filter(Boolean).flatMap((part) => {
    const found = /^(\d{1,8})(?:-(\d{1,8}))?$/.exec(part);
    const length = found ? Number(found[2] || found[1]) - Number(found[1]) + 1 : 0;
    if (!found || length < 1 || length > 1000) {
      throw new Error(`${what} must be numbers or ranges, like 1, 4-6`);
    }
    return Array.from({ length }, (_, step) => Number(found[1]) + step);
  });
}
