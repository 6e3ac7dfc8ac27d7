// What a dispatcher enters on an incident. All of it goes through the outbox, so none of it waits.

import { route } from "../../lib/api.js";
import { town } from "../../lib/town.js";
import { phrase, plain } from "../../lib/words.js";
import { enqueue, isProvisional, requireRoom } from "./outbox.js";
import { NOTE_CHARS, asLine, asNotes } from "./text.js";
import { UNKNOWN, typeTitle } from "../types.js";
import { survivor } from "./working.js";

/**
 * @typedef {{location: string, address?: string, latitude?: number, longitude?: number}} Scene
 * @typedef {Pick<Api.Call, "id" | "box" | "number" | "location" | "latitude" | "longitude">} CallNote
 * @typedef {{id: string, call?: CallNote | null}} Subject An incident, or what will open one.
 */

export const NOWHERE = "Location not known";

/** @param {CallNote} call has a `scene` while it is live, since its `location` may name the caller */
export const placeOf = (call) => asLine(town.calls.get(call.id)?.scene || call.location) || `Box ${call.box}`;

/**
 * Opens the subject's incident unless it has one, and says whether it did.
 * @type {(subject: Subject, type?: string, given?: Scene) => boolean}
 */
export function open({ id: wanted, call }, type = UNKNOWN, given = undefined) {
  const { id, incident } = survivor(wanted);
  if (incident || !isProvisional(id)) return false;
  requireRoom(2);
  const point = call && call.latitude !== null && call.longitude !== null
    && { latitude: call.latitude, longitude: call.longitude };
  const scene = given || { location: call ? placeOf(call) : NOWHERE, ...point };
  enqueue({
    queue: id,
    opens: true,
    path: "/incidents",
    body: call ? { type, call: call.id, ...given } : { type, ...scene },
    fallback: call ? { type, ...scene } : undefined, // The town may have lost the call meanwhile.
    scene: { ...scene, box: call && !given ? call.box : null },
    text: `Opened: ${typeTitle(type)} at ${scene.location}`,
  });
  return true;
}

/** @type {(subject: Subject, path: string, body: object, text: string, more?: object) => void} */
function enter(subject, path, body, text, more = {}) {
  open(subject);
  const { id, incident } = survivor(subject.id);
  const about = incident ? phrase(incident.number, incident.location) : "";
  // The service orders a crew's entries by their times, so a slow clock must not put this one first.
  const after = Math.max(0, ...(incident?.crews || []).map((run) => Date.parse(run.heard)));
  enqueue({ queue: id, path: `/incidents/{id}/${path}`, body, text, about, ...more }, after);
}

/** @type {(subject: Subject, typed: string) => void} */
export function addNote(subject, typed) {
  const notes = asNotes(typed);
  requireRoom(notes.length + 1);
  for (const text of notes) enter(subject, "notes", { text }, text);
}

/** @type {(subject: Subject, type: string) => unknown} */
export const setType = (subject, type) =>
  open(subject, type) || enter(subject, "type", { type }, `Type: ${typeTitle(type)}`);

/** @type {(subject: Subject, scene: Scene) => unknown} */
export const setScene = (subject, scene) =>
  open(subject, UNKNOWN, scene) || enter(subject, "location", scene, `Location: ${scene.location}`);

/** @type {(subject: Subject, part: string, text: string) => void} */
export const setCaller = (subject, part, text) =>
  enter(subject, "caller", { [part]: text }, `Caller: ${text}`);

/** @type {(subject: Subject, call: string, from: string) => void} */
export const linkCall = (subject, call, from) =>
  enter(subject, "calls", { call }, `Linked the call from ${from}`);

/** @type {(subject: Subject, alert: string, group: string) => void} */
export const linkAlert = (subject, alert, group) =>
  enter(subject, "alerts", { alert }, `Linked the alert of ${group}`, { group });

/** @type {(subject: Subject, crew: string, status: string) => void} */
export const setStatus = (subject, crew, status) =>
  enter(subject, route`crews/${crew}`, { status }, `${crew} ${plain(status)}`);

/** @type {(subject: Subject, crew: string) => void} */
export const checkCrew = (subject, crew) =>
  enter(subject, route`crews/${crew}/check`, {}, `${crew} checked: all well`);

/** @type {(subject: Subject, seq: number, reason: string) => void} */
export const strike = (subject, seq, reason) => enter(subject, `log/${seq}/strike`,
  { reason: asLine(reason) }, phrase(`Struck out entry ${seq}`, asLine(reason)), { untimed: true });

/** @type {(subject: Subject, typed: string) => void} */
export function close(subject, typed) {
  const [outcome, more] = asNotes(typed);
  if (!outcome) throw new Error("say what came of it");
  if (more) throw new Error(`an outcome has at most ${NOTE_CHARS} characters; put the rest in a note`);
  enter(subject, "close", { outcome }, `Closed: ${outcome}`);
}

/** @param {Subject} subject */
export const reopen = (subject) => enter(subject, "reopen", {}, "Reopened");

/** @type {(subject: Subject, into: Api.IncidentSummary) => void} */
export const merge = (subject, into) =>
  enter(subject, "merge", { into: into.id }, `Merged into ${into.number}`, { untimed: true });
