// Incidents as this dispatcher has them: what is stored, and on top of it what the outbox still holds.

import { town } from "../../lib/town.js";
import { recordOf } from "./followed.js";
import { isProvisional, storedId, unsent } from "./outbox.js";
import { typeTitle } from "../types.js";

/**
 * @typedef {import("./outbox.js").Queued} Queued
 * @typedef {Api.IncidentSummary & {caller?: Api.Informant | null}} Working
 */

const METRES_A_DEGREE = 111195;
const SAME_MOMENT_MS = 2000;
const NO_PLACE = { address: null, address_is_nearest: false, latitude: null, longitude: null, box: null };

/** @param {Queued} entry */
const timeOf = (entry) => new Date(entry.at).toISOString();

/** @type {(opening: Queued) => Working} */
const provisional = (opening) => ({
  id: opening.queue, number: "", state: "open", type: opening.body.type, title: typeTitle(opening.body.type),
  location: "", ...NO_PLACE, ...opening.scene,
  opened: timeOf(opening), opened_by: null, closed: null, outcome: null, merged_into: null,
  called: null, answered: null, alerted: null,
  calls: opening.body.call ? [opening.body.call] : [], alerts: [], crews: [], entries: 0,
});

/** @type {(incident: Working, entry: Queued) => Partial<Working>} */
function changesOf(incident, entry) {
  const { body } = entry;
  const [, , , what, crew, check] = entry.path.split("/");
  switch (what) {
  case "type": return { type: body.type, title: typeTitle(body.type) };
  case "location": return { ...NO_PLACE, ...body };
  case "caller": return { caller: { name: null, number: null, ...incident.caller, ...body } };
  case "calls": return { calls: [...new Set([...incident.calls, body.call])] };
  case "alerts":
    return { alerts: [...new Set([...incident.alerts, body.alert])], crews: alerted(incident, entry) };
  case "crews": return { crews: withStatus(incident.crews, decodeURIComponent(crew), entry, Boolean(check)) };
  case "close": return { state: "closed", outcome: body.outcome };
  case "reopen": return { state: "open", outcome: null };
  case "merge": return { state: "closed", merged_into: body.into };
  default: return {};
  }
}

/**
 * The service will dispatch the group's one crew when it hears of the alert.
 * @type {(incident: Working, entry: Queued) => Api.CrewRun[]}
 */
function alerted({ crews }, entry) {
  const [crew, another] = town.crews.filter((each) => each.alert_group === entry.group);
  const isFree = crew && !another && !crews.some((run) => run.name === crew.name && run.status !== "clear");
  return isFree ? withStatus(crews, crew.name, { ...entry, body: { status: "dispatched" } }, false) : crews;
}

/** @type {(runs: Api.CrewRun[], name: string, entry: Queued, isCheck: boolean) => Api.CrewRun[]} */
function withStatus(runs, name, entry, isCheck) {
  const out = runs.find((run) => run.name === name && run.status !== "clear");
  const { status = out?.status } = entry.body;
  if (!out && (isCheck || status === "clear")) return runs;
  const run = { dispatched: null, en_route: null, on_scene: null, clear: null, ...out, name, status };
  const heard = timeOf(entry);
  return [...runs.filter((each) => each !== out),
    { ...run, [status]: /** @type {any} */ (run)[status] || heard, heard, check_due: false }];
}

/** @type {(id: string, waiting: Queued[]) => Working | null} */
function build(id, waiting) {
  const [summary, record] = [town.incidents.get(id), recordOf(id)];
  const own = waiting.filter((entry) => storedId(entry.queue) === id);
  const opening = own.find((entry) => entry.opens);
  // Only the stream says when a check is due, so a record must be newer to come before it.
  const stored = record && (!summary || record.entries > summary.entries) ? record
    : summary && { ...summary, caller: record?.caller };
  const start = stored || (opening && provisional(opening));
  return !start ? null : own.filter((entry) => !entry.refused)
    .reduce((incident, entry) => ({ ...incident, ...changesOf(incident, entry) }), start);
}

/**
 * Gives an incident, or the one that it has been merged into.
 * @param {string} id
 */
export function survivor(id) {
  const [waiting, seen] = [unsent(), new Set()];
  for (let next = storedId(id); ; ) {
    const incident = build(next, waiting);
    if (!incident?.merged_into || seen.has(next)) return { id: next, incident };
    seen.add(next);
    next = incident.merged_into;
  }
}

/** @type {Working[] | null} A drawing asks for these once for each call and each crew. */
let whileDrawing = null;

/**
 * @template T
 * @param {() => T} view must change no incident
 */
export function withIncidents(view) {
  whileDrawing = openIncidents();
  try {
    return view();
  } finally {
    whileDrawing = null;
  }
}

/**
 * Lists the open incidents, newest first.
 * @returns {Working[]}
 */
export function openIncidents() {
  if (whileDrawing) return whileDrawing;
  const waiting = unsent();
  const stored = [...town.incidents.values()];
  // The stream may tell of an incident just before the answer that opened it.
  const isKnown = (/** @type {Queued} */ { at, scene }) => stored.some((each) =>
    each.location === scene?.location && Math.abs(Date.parse(each.opened) - at) < SAME_MOMENT_MS);
  const ids = waiting.filter((entry) => isProvisional(storedId(entry.queue)) && entry.opens)
    .filter((entry) => town.incidentsStale || !town.connected || !isKnown(entry)).map(({ queue }) => queue);
  return [...town.incidents.keys(), ...ids].flatMap((id) => build(id, waiting) || [])
    .filter((incident) => incident.state === "open")
    .sort((a, b) => (a.opened < b.opened ? 1 : a.opened > b.opened ? -1 : +(a.number < b.number) || -1));
}

/** @param {string} call */
export const incidentOfCall = (call) => openIncidents().find((incident) => incident.calls.includes(call));

/** @param {Working} incident */
export const nameOf = (incident) => incident.number || "the new incident";

/** @type {(incident: Working) => string} It leaves out the year, as in "#42". */
export const shortNumber = (incident) => incident.number.replace(/^\d+-0*/, "#");

/** @type {(incident: Working, alert: Api.AlertSummary) => boolean} */
export const hasAlert = (incident, alert) => incident.alerts.includes(alert.id)
  || alert.incident === incident.id || (!alert.incident && incident.calls.includes(alert.call || ""));

/**
 * @typedef {{latitude: number | null, longitude: number | null}} Point
 * @type {(a: Point, b: Point) => number}
 */
function metresBetween(a, b) {
  if (a.latitude === null || a.longitude === null || b.latitude === null || b.longitude === null) {
    return Infinity;
  }
  const east = ((a.longitude - b.longitude + 540) % 360 - 180) * Math.cos(a.latitude * Math.PI / 180);
  return METRES_A_DEGREE * Math.hypot(a.latitude - b.latitude, east);
}

/**
 * Lists the open incidents that a call may be about, nearest first. Its own is left out.
 * @param {Point & {id: string, box: string, caller_location?: unknown}} call
 */
export const incidentsNear = (call) => openIncidents()
  .filter((incident) => !incident.calls.includes(call.id))
  .map((incident) => {
    // Callers from anywhere may share a trunk's box, so a caller's own location comes first.
    const sameBox = incident.box === call.box && !call.caller_location;
    return { incident, sameBox, metres: sameBox ? 0 : metresBetween(call, incident) };
  })
  .filter(({ metres }) => metres <= town.near)
  .sort((a, b) => a.metres - b.metres);
