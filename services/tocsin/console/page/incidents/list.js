// The search of every incident, open or closed.

import { route, save, send, withQuery } from "../lib/api.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, control, loaded, table, tag } from "../lib/widgets.js";
import { endOfDay } from "../supervisor/records.js";
import { shortDate } from "./times.js";

const EXPORTED_AT_ONCE = 10000;
const MOST_EXPORTED_PARTS = 100;
const search = { q: "", state: "", type: "", from: "", to: "" };
/** `trail` has the `before` of each page that led to this one. */
const paging = { of: "", trail: /** @type {string[]} */ ([]) };

/** @param {string} id */
export const recordLink = (id) => route`#/incidents/record/${id}`;

/** @param {Api.IncidentSummary} incident */
export const stateTag = ({ state, merged_into: into }) =>
  (state === "open" ? tag("info", "Open") : tag("idle", into ? "Merged" : "Closed"));

/** @param {Headers} headers */
function doubtAbout(headers) {
  const done = headers.get("Tocsin-Indexed");
  if (done) return `Some incidents may be missing: the index is being made, and is ${done}% done.`;
  return headers.get("Tocsin-Stale") ? "Some incidents may be missing or out of date." : "";
}

/** @param {Record<string, string>} query */
async function exportIncidents(query) {
  const parts = [];
  let before = "";
  let doubt = "";
  do {
    const path = withQuery("/incidents", { ...query, before, limit: EXPORTED_AT_ONCE, format: "csv" });
    const answer = await send("GET", path, undefined, 60000);
    const text = await answer.text();
    parts.push(parts.length ? text.slice(text.indexOf("\n") + 1) : `\ufeff${text}`);
    before = answer.headers.get("Tocsin-Before") || "";
    doubt = doubt || doubtAbout(answer.headers);
  } while (before && parts.length < MOST_EXPORTED_PARTS);
  save("incidents.csv", new Blob(parts, { type: "text/csv" }));
  if (before) throw new Error("the file lacks the oldest incidents; export fewer days at a time");
  if (doubt) throw new Error(doubt);
}

/** @param {Record<string, string>} query */
function tools(query) {
  /** @type {Api.IncidentType[]} */
  const types = poll("/incident-types", 600).data || [];
  /** @type {[string, string][]} */
  const choices = types.map((each) => [each.name, each.title]);
  return [
    control("Search", search, "q"),
    control("State", search, "state", [["", "All"], ["open", "Open"], ["closed", "Closed"]]),
    control("Type", search, "type", [["", "All"], ...choices]),
    control("From", search, "from", "date"),
    control("To", search, "to", "date"),
    button("Export CSV", () => exportIncidents(query)),
  ];
}

export function list() {
  const query = { ...search, q: search.q.trim(), to: endOfDay(search.to) };
  if (paging.of !== JSON.stringify(query)) Object.assign(paging, { of: JSON.stringify(query), trail: [] });
  const { trail } = paging;
  const before = trail[trail.length - 1];
  const found = poll(withQuery("/incidents", { ...query, before }), 10, before ? "" : town.incidents.size);
  const older = found.headers.get("Tocsin-Before");
  const doubt = doubtAbout(found.headers);
  // A second press may come before the next page has.
  const goOlder = () => void (older && older !== trail[trail.length - 1] && trail.push(older));
  return card("Incidents", tools(query), loaded(found, (/** @type {Api.IncidentSummary[]} */ rows) => [
    doubt && h("p.trouble", { key: "doubt" }, tag("warn", doubt)),
    table("Incidents, newest first", rows, {
      Number: (each) => h("a.number", { href: recordLink(each.id) }, each.number),
      Opened: (each) => h("span.whole", shortDate(each.opened)),
      Type: (each) => each.title,
      Location: (each) => h("bdi", each.location),
      Crews: (each) => [...new Set(each.crews.map((run) => run.name))].join(", "),
      State: stateTag,
      Outcome: (each) => h("bdi.two-lines", each.outcome),
    }, older ? "None so far; there are older incidents to search." : "No incident matches.",
    (each) => each.id),
    (older || before) && h(".row.end", { key: "paging" },
      button("Newest", () => void trail.splice(0), { off: !before }),
      button("Newer", () => void trail.pop(), { off: !before }),
      button("Older", goOlder, { off: !older })),
  ]));
}
