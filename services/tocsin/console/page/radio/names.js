// Units and groups by name.

import { request } from "../lib/api.js";
import { redraw } from "../lib/view.js";
import { title } from "../lib/words.js";

const KEPT_MS = 120000;
const MOST_KEPT = 2000;

/** @type {Map<string, {name: string, at: number}>} */
const known = new Map();

/**
 * Fetches one name at a time, because a site may know 100,000 and show a dozen.
 * @type {(noun: "unit" | "group", id: number) => string}
 */
export function nameOf(noun, id) {
  const path = `/${noun}s/${id}`;
  if (known.size > MOST_KEPT) known.clear();
  const entry = known.get(path) || { name: "", at: -Infinity };
  if (performance.now() - entry.at > KEPT_MS) {
    known.set(path, Object.assign(entry, { at: performance.now() }));
    request("GET", path).then((found) => (entry.name = found.name), () => null).then(redraw);
  }
  return entry.name || `${noun === "unit" ? "Unit" : "Group"} ${id}`;
}

/** @param {{kind: string | null, callee: number | null}} call */
export function called({ kind, callee }) {
  if (callee && kind === "group") return nameOf("group", callee);
  if (callee && kind === "individual") return nameOf("unit", callee);
  if (callee && kind === "telephone") return `Telephone and ${nameOf("unit", callee)}`;
  return title([kind, callee].filter(Boolean).join(" "));
}
