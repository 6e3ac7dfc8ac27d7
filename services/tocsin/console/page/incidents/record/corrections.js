// What a dispatcher can put right on a record. Each adds to the log, and none changes what is there.

import { idempotencyKey, postWithRetry, route } from "../../lib/api.js";
import { openDialog } from "../../lib/dialog.js";
import { refresh } from "../../lib/poll.js";
import { town } from "../../lib/town.js";
import { h } from "../../lib/view.js";
import { control } from "../../lib/widgets.js";
import { dateTime, now, plain } from "../../lib/words.js";
import { enqueue, onStored, requireRoom } from "../entering/outbox.js";
import { asLine, asNotes } from "../entering/text.js";
import { asTyped, earliest, momentsOf } from "../times.js";

/** @typedef {"dispatched" | "en_route" | "on_scene" | "clear"} Status */

/** @type {Status[]} */
export const STATUSES = ["dispatched", "en_route", "on_scene", "clear"];

// The event stream says nothing of a closed incident.
onStored(() => location.hash.startsWith("#/incidents/record/") && refresh());

/**
 * Gives a form's way to post. If an answer is lost, sending the same again makes no second entry.
 * @returns {(path: string, body: object) => Promise<void>}
 */
export function postingOnce() {
  const sent = { body: "", key: "" };
  return async (path, body) => {
    const whole = JSON.stringify([path, body]);
    if (whole !== sent.body) Object.assign(sent, { body: whole, key: idempotencyKey() });
    await postWithRetry(path, body, sent.key);
  };
}

/** @type {(label: string, values: Record<string, any>, name: string, more?: object) => any} */
export const textArea = (label, values, name, more = {}) =>
  h("label.field.story", { key: name }, h("span", label), h("textarea", {
    rows: 4,
    value: values[name],
    oninput: (/** @type {any} */ { target }) => (values[name] = target.value),
    ...more,
  }));

/** @type {(label: string, values: Record<string, any>) => any} */
const timeField = (label, values) =>
  h("label.field", { key: "at" }, h("span", `${label} (${town.timezone})`), h("input", {
    type: "datetime-local",
    step: 1,
    value: values.at,
    oninput: (/** @type {any} */ { target }) => Object.assign(values, { at: target.value }),
    // A field that is only partly filled in has no value, and must not pass for an empty one.
    drawn: (/** @type {HTMLInputElement} */ input) => (values.isPartial = () => input.validity.badInput),
  }));

/**
 * Reads a typed time, which must lie between two others. Fields have no milliseconds, so one that
 * is typed as the first of those is taken to be it.
 * @type {(typed: string, after: string | null, before: string | null) => string}
 */
function between(typed, after, before) {
  const moments = momentsOf(typed);
  if (!moments.length) throw new Error(`give a whole date and time that exists in ${town.timezone}`);
  const least = after ? Date.parse(after) : 0;
  const fits = moments.map((ms) => (least - ms < 1000 ? Math.max(ms, least) : ms))
    .find((ms) => ms >= least && ms < (before ? Date.parse(before) : now()));
  if (fits) return new Date(fits).toISOString();
  const limit = before ? dateTime(before) : "now";
  throw new Error(`the time must be ${after ? `between ${dateTime(after)} and` : "before"} ${limit}`);
}

/** @param {Api.Incident} incident */
export function addNote({ id, number }) {
  const values = openDialog({
    title: `Add a note to ${number}`,
    verb: "Add",
    values: { text: "", at: "" },
    body: () => [
      textArea("Note, which a viewer can read", values, "text"),
      timeField("When it happened, if not now", values),
    ],
    submit: () => {
      const notes = asNotes(values.text);
      if (!notes.length) throw new Error("type the note");
      const when = values.at || values.isPartial() ? { at: between(values.at, null, null) } : {};
      requireRoom(notes.length);
      for (const text of notes) {
        enqueue({ queue: id, path: "/incidents/{id}/notes", body: { text, ...when }, text, about: number });
      }
    },
  });
}

/** @type {(incident: Api.Incident, run: Api.CrewRun, status: Status) => boolean} */
export const mayEnterTime = (incident, run, status) =>
  incident.state === "open" || (status !== "clear" && Boolean(run.clear));

/** @type {(incident: Api.Incident, run: Api.CrewRun, status: Status) => void} */
export function enterTime({ id, crews, opened }, run, status) {
  // The log would take a time outside these for a step back, or for another turnout.
  const own = crews.filter((each) => each.name === run.name).flatMap((each) =>
    STATUSES.map((step) => ({ at: each[step], isWanted: each === run && step === status })));
  const place = own.findIndex((each) => each.isWanted);
  const after = own.slice(0, place).map((each) => each.at).filter(Boolean).pop() || null;
  const before = earliest(own.slice(place).map((each) => each.at));
  const post = postingOnce();
  const values = openDialog({
    title: `When was ${run.name} ${plain(status)}?`,
    verb: "Enter",
    values: { at: asTyped(Date.parse(after || before || opened)) },
    body: () => timeField("Time", values),
    submit: () => post(route`/incidents/${id}/crews/${run.name}`,
      { status, at: between(values.at, after, before) }),
  });
}

/** @param {Api.Incident} incident */
export function addCrew({ id, crews, opened }) {
  const absent = town.crews.map((each) => each.name)
    .filter((name) => crews.every((run) => run.name !== name || run.clear));
  if (!absent.length) throw new Error("every crew is on this incident already");
  const post = postingOnce();
  const values = openDialog({
    title: "Add a forgotten crew",
    verb: "Add",
    values: { crew: absent[0], at: asTyped(Date.parse(opened)) },
    body: () => [
      h("p.quiet", "This alerts nobody. The crew shows as dispatched until you enter its other times."),
      control("Crew", values, "crew", absent),
      timeField("Dispatched", values),
    ],
    submit: () => {
      const cleared = crews.filter((run) => run.name === values.crew).pop()?.clear || null;
      const isAsOpened = !cleared
        && momentsOf(values.at).includes(Math.floor(Date.parse(opened) / 1000) * 1000);
      const at = isAsOpened ? opened : between(values.at, cleared, null);
      return post(route`/incidents/${id}/crews/${values.crew}`, { status: "dispatched", at });
    },
  });
}

/** @type {(incident: Api.Incident, entry: Api.LogEntry) => void} */
export function strike({ id }, { seq, text }) {
  const post = postingOnce();
  openDialog({
    title: `Strike out entry ${seq}?`,
    verb: "Strike out",
    danger: true,
    body: () => [h("p", h("bdi", text)), h("p.quiet", "It stays readable, and no longer counts.")],
    fields: [["reason", "Why it is wrong"]],
    submit: ({ reason }) => post(route`/incidents/${id}/log/${seq}/strike`, { reason: asLine(reason) }),
  });
}

/** @param {Api.Incident} incident */
export function reopen({ id, number }) {
  const post = postingOnce();
  openDialog({
    title: `Reopen ${number}?`,
    verb: "Reopen",
    body: () => h("p", "It goes back among the open incidents, until it is closed with an outcome again."),
    submit: () => post(route`/incidents/${id}/reopen`, {}),
  });
}
