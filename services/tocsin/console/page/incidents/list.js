// The search of every incident, open or closed.

import { route, withQuery } from "../lib/api.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { card, control, loaded, table, tag } from "../lib/widgets.js";
import { backwards, doubtAbout, doubtNote, exportButton, newPager, period } from "./searching.js";
import { shortDate } from "./times.js";

const search = { q: "", state: "", type: "", from: "", to: "" };
const pager = newPager();

/** @param {string} id */
export const recordLink = (id) => route`#/incidents/record/${id}`;

/** @param {Api.IncidentSummary} incident */
export const stateTag = ({ state, merged_into: into }) =>
  (state === "open" ? tag("info", "Open") : tag("idle", into ? "Merged" : "Closed"));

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
    exportButton("incidents", "/incidents", query),
  ];
}

export function list() {
  const query = { ...search, q: search.q.trim(), ...period(search) };
  const before = pager.before(query);
  const show = () => {
    const found = poll(withQuery("/incidents", { ...query, before }), 10, before ? "" : town.incidents.size);
    return loaded(found, (/** @type {Api.IncidentSummary[]} */ rows) => [
      doubtNote(doubtAbout(found.headers, "incidents")),
      table("Incidents, newest first", rows, {
        Number: (each) => h("a.number", { href: recordLink(each.id) }, each.number),
        Opened: (each) => h("span.whole", shortDate(each.opened)),
        Type: (each) => each.title,
        Location: (each) => h("bdi", each.location),
        Crews: (each) => [...new Set(each.crews.map((run) => run.name))].join(", "),
        State: stateTag,
        Outcome: (each) => h("bdi.two-lines", each.outcome),
      }, "No incident matches.", (each) => each.id),
      pager.keys(found.headers),
    ]);
  };
  return card("Incidents", tools(query), backwards(query) || show());
}
