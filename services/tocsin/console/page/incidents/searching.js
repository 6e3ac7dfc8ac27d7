// What the searches of incidents and of calls share: paging, exporting, and doubt about an answer.

import { save, send, withQuery } from "../lib/api.js";
import { h } from "../lib/view.js";
import { button, tag } from "../lib/widgets.js";

const EXPORTED_AT_ONCE = 10000;
const MOST_EXPORTED_PARTS = 100;
const EXPORT_MS = 300000;
const DAY_MS = 86400000;

/** @type {(date: string, days: number) => string} */
export const dayAfter = (date, days) =>
  new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);

/**
 * A person names a period's last day, and the API takes the first that is left out. A date field
 * passes through the years 2, 20 and 203 while 2031 is typed, and those are not asked for.
 * @param {{from: string, to: string}} dates
 */
export function period({ from, to }) {
  const whole = (/** @type {string} */ date) => (/^[12]\d{3}-/.test(date) ? date : "");
  return { from: whole(from), to: whole(to) && dayAfter(to, 1) };
}

/** @param {{from: string, to: string}} query */
export const backwards = ({ from, to }) => from && to && to <= from
  && h("p.trouble", tag("warn", "The last day is before the first."));

/** @type {(headers: Headers, things: string) => string} */
export function doubtAbout(headers, things) {
  const done = headers.get("Tocsin-Indexed");
  if (done) return `Some ${things} may be missing: the index is being made, and is ${done}% done.`;
  return headers.get("Tocsin-Stale") ? `Some ${things} may be missing or out of date.` : "";
}

/** @param {string} doubt */
export const doubtNote = (doubt) => doubt && h("p.trouble", { key: "doubt" }, tag("warn", doubt));

/**
 * Saves every page of an answer as one file, whose name says if it may lack something.
 * @type {(name: string, path: string, query: Record<string, any>, things?: string) => Promise<void>}
 */
export async function exportCsv(name, path, query, things = name) {
  const parts = [];
  let before = "";
  let doubt = "";
  do {
    const asked = withQuery(path, { ...query, before, format: "csv" });
    const answer = await send("GET", asked, undefined, EXPORT_MS);
    const text = await answer.text();
    parts.push(parts.length ? text.slice(text.indexOf("\n") + 1) : `\ufeff${text}`);
    before = answer.headers.get("Tocsin-Before") || "";
    doubt = doubt || doubtAbout(answer.headers, things);
  } while (before && parts.length < MOST_EXPORTED_PARTS);
  save(`${name}${before || doubt ? "-incomplete" : ""}.csv`, new Blob(parts, { type: "text/csv" }));
  if (before) throw new Error(`the file lacks the oldest ${things}; export fewer days at a time`);
  if (doubt) throw new Error(doubt);
}

/** @type {(name: string, path: string, query: Record<string, any>) => import("../lib/view.js").View} */
export const exportButton = (name, path, query) =>
  button("Export CSV", () => exportCsv(name, path, { ...query, limit: EXPORTED_AT_ONCE }));

export function newPager() {
  let asked = "";
  /** @type {string[]} The `before` of each page that led to this one. */
  const trail = [];
  const last = () => trail[trail.length - 1] || "";
  return {
    /**
     * Gives the page's `before`. Another query begins again with the newest.
     * @param {object} query
     */
    before(query) {
      if (asked !== JSON.stringify(query)) trail.splice(0);
      asked = JSON.stringify(query);
      return last();
    },
    /** @param {Headers} headers */
    keys(headers) {
      const older = headers.get("Tocsin-Before");
      // A second press may come before the next page has.
      const goOlder = () => void (older && older !== last() && trail.push(older));
      return (older || last()) && h(".row.end", { key: "paging" },
        button("Newest", () => void trail.splice(0), { off: !last() }),
        button("Newer", () => void trail.pop(), { off: !last() }),
        button("Older", goOlder, { off: !older }));
    },
  };
}
