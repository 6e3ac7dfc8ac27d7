// What is going on now, for whoever takes over a position. All of it comes from the event stream.

import { tally } from "../../alerting/following/tally.js";
import { alertWords } from "../../alerting/wording.js";
import { oldestFirst, town } from "../../lib/town.js";
import { h } from "../../lib/view.js";
import { card, tag } from "../../lib/widgets.js";
import { age, count, phrase, plain, title } from "../../lib/words.js";
import { handoverTags, whoIsAt } from "./calls.js";

const MOST_ROWS = 12;

/**
 * A list whose owner is down is only the last that was heard, so it never says "None".
 * @template T
 * @param {string} name
 * @param {T[]} items
 * @param {(item: T) => any} row
 * @param {string | false} [doubt]
 */
const part = (name, items, row, doubt) => h(".briefing", { key: name },
  h("h3.subheading", name, items.length > 0 && ` (${items.length})`),
  doubt && h("p", tag("warn", doubt)),
  items.length ? h("ul", { "aria-label": name }, items.slice(0, MOST_ROWS).map((item) => h("li", row(item))))
    : !doubt && h("p.quiet", "None"),
  items.length > MOST_ROWS && h("p.quiet", `And ${count(items.length - MOST_ROWS, "other")}.`));

/** @param {Api.IncidentSummary} incident */
const incidentRow = (incident) => [
  h("a", { href: `#/dispatch/${incident.id}` }, `${incident.number} ${incident.title}`),
  h("span.quiet", phrase(incident.location, `open for ${age(incident.opened)}`)),
];

/** @param {Api.Call} call */
const callRow = (call) => [
  h("span", h("b", call.number), ` ${call.location}`),
  h("span.quiet", call.position ? `${title(call.state)} at ${call.position}` : "Not answered"),
  handoverTags(call),
];

/** @param {Api.AlertSummary} alert */
const alertRow = (alert) => [
  h("b", alert.groups.join(", ")),
  h("span.quiet", phrase(alertWords(alert), age(alert.began))),
  tally(alert),
];

/** @param {Api.Crew} crew */
const crewRow = (crew) => [
  h("span", h("b", crew.name), ` ${plain(crew.status)}`),
  h("span.quiet", crew.incidents.map((each) => each.location).join("; ")),
  crew.check_due && tag("warn", "Check due"),
];

/** @type {(source: string, what: string) => string | false} */
const unlessUp = (source, what) => town.alarms.some((alarm) =>
  alarm.kind === "service_down" && alarm.source.startsWith(source)) && `Out of date: ${what} is down`;

export function briefingCard() {
  const incidents = [...town.incidents.values()].sort((a, b) => Date.parse(b.opened) - Date.parse(a.opened));
  const stale = town.incidentsStale && "Out of date: the incidents service is down";
  const alerts = town.alerting.alerts.filter((alert) => alert.state !== "ended" || alert.standing_down);
  const calls = oldestFirst().sort((a, b) => Number(!a.hold) - Number(!b.hold));
  const crewsOut = town.crews.filter((crew) => crew.incidents.length);
  return card("At a glance", h("a", { href: "#/dispatch" }, "Back to Dispatch"),
    part("Open incidents", incidents, incidentRow, stale),
    part("Live calls", calls, callRow, unlessUp("line-group", "a line group")),
    town.alerting.groups.length > 0
      && part("Live alerts", alerts, alertRow, unlessUp("alerting", "alerting")),
    town.crews.length > 0 && part("Crews out", crewsOut, crewRow, stale),
    part("Positions", town.positions, (each) => [h("b", each.name), h("span.quiet", whoIsAt(each))]));
}
