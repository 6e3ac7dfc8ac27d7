// The record of one incident, to be read or printed afterwards.

import { may, route } from "../../lib/api.js";
import { poll } from "../../lib/poll.js";
import { town } from "../../lib/town.js";
import { h } from "../../lib/view.js";
import { button, card, empty, loaded, tag } from "../../lib/widgets.js";
import { dateTime, day, now, phrase } from "../../lib/words.js";
import { smallMap } from "../../map/small.js";
import { addNote, reopen, strike } from "./corrections.js";
import { fireReport } from "./fire-report.js";
import { recordLink, stateTag } from "../list.js";
import { logView } from "../log.js";
import { unsent } from "../entering/outbox.js";
import { alertsCard, callsCard, crewsCard } from "./tables.js";
import { earliest, fullDate, shortDate, span, timeIn } from "../times.js";
import { unsentView } from "../entering/unsent.js";

const LATE_MS = 60000;
const LONG_LOG = 1000;
const lastSeen = { id: "", entries: 0 };

// Other records print with the same footer, and must not get this one's number.
addEventListener("hashchange", () => document.documentElement.style.removeProperty("--record"));

/** @param {string} id */
export function record(id) {
  if (!/^[\w-]{1,100}$/.test(id)) return empty("There is no such incident.");
  const seconds = lastSeen.id === id && lastSeen.entries > LONG_LOG ? 50 : 5;
  const found = poll(route`/incidents/${id}`, seconds, town.incidents.get(id)?.entries);
  return h("article.record", { key: id }, loaded(found, (/** @type {Api.Incident} */ incident) => {
    Object.assign(lastSeen, { id, entries: incident.entries });
    document.title = document.title.replace("Incidents · ", `Incident ${incident.number} · `);
    // Each printed page's footer takes this from the root.
    document.documentElement.style.setProperty("--record", JSON.stringify(`Incident ${incident.number}`));
    return [
      heading(incident),
      timesCard(incident),
      crewsCard(incident),
      callsCard(incident),
      alertsCard(incident),
      may("dispatcher") && !incident.merged_into && fireReport(incident),
      logCard(incident),
      h("p.quiet.print-only", `${town.name}, incident ${incident.number}, to entry ${incident.entries}. `,
        `Printed ${shortDate(now())}.`),
    ];
  }));
}

/** @param {Api.Incident} incident */
function heading(incident) {
  const { id, caller, latitude, longitude, merged_into: into } = incident;
  const mayChange = may("dispatcher") && !into;
  const merges = incident.log.filter((entry) => entry.kind === "merged");
  /** @type {Record<string, any>} */
  const facts = {
    Date: fullDate(incident.opened),
    Location: incident.location,
    [incident.box ? "Near" : "Address"]: incident.address !== incident.location && incident.address,
    Box: incident.box,
    Point: latitude !== null && longitude !== null && `${latitude.toFixed(5)}, ${longitude.toFixed(5)}`,
    Caller: caller && phrase(caller.name, caller.number),
    "Opened by": incident.opened_by,
    Outcome: into ? h("a", { href: recordLink(into) }, incident.outcome) : incident.outcome,
    Merges: merges.length > 0 && merges.map((entry) =>
      h("p", entry.other ? h("a", { href: recordLink(entry.other) }, entry.text) : entry.text)),
  };
  return h("section.card.heading", { key: "heading", "aria-label": "Incident" },
    h("header",
      h("div", h("p.subheading.print-only", `${town.name} · Incident record`),
        h("h2", h("span.number", incident.number), " ", incident.title, " ", stateTag(incident))),
      h(".tools",
        mayChange && button("Add a note", () => addNote(incident)),
        mayChange && incident.state === "closed" && button("Reopen", () => reopen(incident)),
        mayChange && incident.state === "open"
          && button("Take to Dispatch", () => void (location.hash = route`#/dispatch/${id}`)),
        button("Print", () => print(), { kind: "primary" }))),
    h(".facts",
      h("dl", Object.entries(facts).filter(([, value]) => value).map(([name, value]) =>
        h("div", { key: name }, h("dt", name), h("dd", [value])))),
      latitude !== null && longitude !== null && h(".locality", [smallMap({ latitude, longitude })])));
}

/** @param {Api.Incident} incident */
function timesCard(incident) {
  const { called, answered, opened, alerted, closed, crews } = incident;
  const first = (/** @type {"dispatched" | "en_route" | "on_scene"} */ status) =>
    earliest(crews.map((run) => run[status]));
  const sent = earliest([alerted, first("dispatched")]);
  const began = earliest([called, opened]);
  const times = {
    "First call": called,
    Answered: answered,
    Opened: opened,
    Alerted: alerted,
    Dispatched: first("dispatched"),
    "En route": first("en_route"),
    "On scene": first("on_scene"),
    "Last clear": crews.every((run) => run.clear) && crews.map((run) => run.clear).sort().pop(),
    Closed: closed,
  };
  // The reports measure these in the same way.
  const taken = earliest([answered, opened]);
  const start = began === called ? "first call" : "opening";
  const spans = [
    ["Answer", span(called, answered), "first call to answer"],
    ["Processing", span(taken, sent), `${taken === answered ? "answer" : "opening"} to first alert or crew`],
    ["Response", span(began, first("on_scene")), `${start} to first on scene`],
    ["In all", span(began, closed), `${start} to closing`],
  ].filter(([, value]) => value);
  return card("Times", null,
    h("dl.times", { key: "times" }, Object.entries(times).map(([name, at]) =>
      at && h("div", { key: name }, h("dt", name),
        h("dd", h("time", { datetime: at }, timeIn(incident, at)))))),
    spans.length > 0 && h("dl.spans", { key: "spans" }, spans.map(([name, value, what]) =>
      h("div", { key: name }, h("dt", name), h("dd", h("b", value), h("span.quiet", what))))),
    h("p.quiet", `Times are in ${town.timezone}. Spans under an hour are in minutes and seconds.`));
}

/** @param {Api.Incident} incident */
function logCard(incident) {
  const { log, closed } = incident;
  const closing = Math.max(0, ...log.filter((entry) => entry.kind === "closed").map((entry) => entry.seq));
  /** @param {Api.LogEntry} entry */
  const lateness = (entry) => {
    // The system goes on following calls and alerts, and a merge copies entries. Neither is late.
    if (entry.call || entry.alert || entry.copied_from) return "";
    const delay = Date.parse(entry.entered) - Date.parse(entry.at);
    if (delay > LATE_MS) return `entered late, ${dateTime(entry.entered)}`;
    return closed && entry.seq > closing ? "entered after the closing" : "";
  };
  const onStrike = may("dispatcher") && !incident.merged_into
    ? (/** @type {Api.LogEntry} */ entry) => strike(incident, entry) : undefined;
  return card("Log", town.incidentsStale && tag("warn", "Out of date"),
    logView(log, { onStrike, today: day(incident.opened), lateness }),
    unsentView(unsent(incident.id)));
}
