// What is done to the incident in hand as a whole: join, link, merge, strike out, close, and place.

import { alertsOf, endAll, messageOf, needsStandDown } from "../../alerting/following/messages.js";
import { turnout } from "../../alerting/following/tally.js";
import * as enter from "../../incidents/entering/entries.js";
import { isProvisional, provisionalId } from "../../incidents/entering/outbox.js";
import { asLine } from "../../incidents/entering/text.js";
import { incidentOfCall, nameOf, openIncidents } from "../../incidents/entering/working.js";
import { may, request, withQuery } from "../../lib/api.js";
import { openDialog } from "../../lib/dialog.js";
import { oldestFirst, town } from "../../lib/town.js";
import { h } from "../../lib/view.js";
import { notify, tag } from "../../lib/widgets.js";
import { clock, phrase } from "../../lib/words.js";
import { focusField, inHand, resolve, take, work } from "./in-hand.js";
import { dropText } from "./alert-text.js";
import { enterNote } from "./fields.js";

/**
 * @typedef {import("./in-hand.js").Sheet} Sheet
 * @typedef {import("../../incidents/entering/working.js").Working} Working
 */

const NEAREST_MS = 1500;
const AT_METRES = 30; // A point is given as an address that is this close, and as near one that is further.

/** @param {Working} incident */
export const describe = (incident) => phrase(incident.number, `${incident.title} at ${incident.location}`);

/**
 * The sheet then finds the call's incident by itself, and so keeps its draft.
 * @type {(call: import("../../incidents/entering/entries.js").CallNote, incident: Working) => void}
 */
export function join(call, incident) {
  enter.linkCall({ id: incident.id }, call.id, enter.placeOf(call));
  focusField("note");
}

/** @type {(sheet: Sheet, incident: Working) => void} */
export function linkACall(sheet, incident) {
  const live = oldestFirst().filter((call) => !call.test).map((call) => ({ ...call, at: call.since }));
  const ended = town.tickets.filter((ticket) => "EP".includes(ticket.class) && !town.calls.has(ticket.call))
    .map((ticket) => ({ ...ticket, id: ticket.call }));
  const calls = new Map([...live, ...ended].filter(({ id }) => !incident.calls.includes(id))
    .map((call) => [call.id, call]));
  if (!calls.size) throw new Error("there is no other live or recent call");
  openDialog({
    title: `Link a call to ${nameOf(incident)}`,
    verb: "Link",
    fields: [["call", "Call", [...calls.values()].map(({ id, at, number, location }) => [id,
      phrase(clock(at), number, location, town.calls.has(id) ? "live" : "ended",
        incidentOfCall(id) && `in ${incidentOfCall(id)?.number}`)])]],
    submit: ({ call }) => enter.linkCall(sheet, call, calls.get(call)?.location || "a box"),
  });
}

/** @type {(sheet: Sheet, incident: Working, into?: string) => void} */
export function mergeInto(sheet, incident, into = "") {
  const others = openIncidents().filter(({ id }) => id !== incident.id && !isProvisional(id));
  if (!others.length) throw new Error("no other stored incident is open");
  openDialog({
    title: `Merge ${nameOf(incident)} into another`,
    verb: "Merge",
    danger: true,
    body: () => h("p", "The other gets its notes, calls, alerts and crews, and keeps its own type and ",
      "location. This one is closed. A merge cannot be undone."),
    values: { into },
    fields: [["into", "Merge it into", [["", "Choose an incident"],
      ...others.map((each) => /** @type {[string, string]} */ ([each.id, describe(each)]))]]],
    submit(values) {
      const other = others.find(({ id }) => id === values.into);
      if (!other) throw new Error("choose the incident that lives on");
      if (resolve(sheet).id !== incident.id) throw new Error("somebody else has just merged it");
      enter.merge(sheet, other);
    },
  });
}

/** @type {(incident: Working, entry: Api.LogEntry) => void} */
export const strikeOut = (incident, entry) => void openDialog({
  title: `Strike out entry ${entry.seq}?`,
  verb: "Strike out",
  danger: true,
  body: () => [h("p", entry.text), h("p.quiet", "It stays readable, and no longer counts.")],
  fields: [["reason", "Why it is wrong (optional)"]],
  submit({ reason }) {
    // The same number is another entry in the incident that lives on.
    if (resolve({ id: incident.id }).id !== incident.id) throw new Error("this incident has been merged");
    enter.strike({ id: incident.id }, entry.seq, reason);
  },
});

/** @type {(sheet: Sheet, incident: Working) => void} */
export function closeIncident(sheet, incident) {
  const live = alertsOf(incident);
  const out = incident.crews.filter((run) => run.status !== "clear").map((run) => run.name);
  /** @type {import("../../lib/dialog.js").Field[]} */
  const alerts = live.map((alert) =>
    [alert.id, `End the alert of ${alert.group} (${turnout(alert)})`, "checkbox"]);
  if (live.some(needsStandDown)) {
    alerts.push(["standsDown", "Send a stand-down to all who have not declined", "checkbox"],
      ["text", "Stand-down", "long"]);
  }
  openDialog({
    title: `Close ${nameOf(incident)}`,
    verb: "Close the incident",
    body: () => [h("p", `${incident.title} at ${incident.location}`),
      out.length > 0 && h("p", tag("warn", `This clears ${out.join(", ")}`)),
      sheet.draft.note?.trim() && h("p.quiet", "Your unfinished note is added to the log first.")],
    fields: [["outcome", "Outcome"], ...alerts],
    values: { ...Object.fromEntries(live.map(({ id }) => [id, true])),
      standsDown: true, text: "The incident is over." },
    async submit(values) {
      if (resolve(sheet).id !== incident.id && !isProvisional(incident.id)) {
        throw new Error("somebody else has just merged it into another");
      }
      if (!asLine(values.outcome)) throw new Error("say what came of it");
      const ending = live.filter(({ id }) => values[id]);
      const standsDown = values.standsDown && ending.some(needsStandDown);
      const text = standsDown ? messageOf(values.text, "stand-down") : "";
      if (!enterNote(sheet)) throw new Error("the unfinished note could not be kept");
      enter.close(sheet, values.outcome);
      dropText(sheet);
      if (inHand() === sheet) take(null);
      await endAll(ending, incident, (alert) => (needsStandDown(alert) ? text : ""))
        .catch((error) => notify(`The incident is closed, but see to its alert. ${error.message}`, true));
    },
  });
}

/** @type {(latitude: number, longitude: number) => Promise<void>} */
export async function usePoint(latitude, longitude) {
  if (!may("dispatcher")) return;
  const path = withQuery("/places/nearest", { latitude: `${latitude}`, longitude: `${longitude}`, limit: 1 });
  /** @type {Api.NearbyPlace[]} */
  const [near] = await request("GET", path, undefined, NEAREST_MS).catch(() => []);
  const sheet = inHand();
  const incident = sheet && resolve(sheet).incident;
  const isPlaced = incident ? incident.location !== enter.NOWHERE : Boolean(sheet?.call);
  /** @type {[string, string][]} */
  const uses = [["new", "Open a new incident here"]];
  if (sheet) {
    const what = incident ? nameOf(incident) : sheet.call ? "this call's incident" : "the new incident";
    uses.splice(isPlaced ? 1 : 0, 0, ["move", `Put ${what} here`]);
  }
  openDialog({
    title: "This point on the map",
    verb: "Use this point",
    values: { location: !near ? `${latitude.toFixed(5)}, ${longitude.toFixed(5)}`
      : near.metres <= AT_METRES ? near.name : `Near ${near.name}` },
    fields: uses.length > 1 ? [["location", "Location"], ["use", "Use", uses]] : [["location", "Location"]],
    submit({ location, use }) {
      if (!asLine(location)) throw new Error("say where it is");
      const subject = use === "move" && sheet ? sheet : { id: provisionalId() };
      const address = near && near.metres <= AT_METRES ? asLine(near.address) : "";
      enter.setScene(subject, { location: asLine(location), address, latitude, longitude });
      setTimeout(() => work(subject)); // The dialog first gives the focus back to the map.
    },
  });
}
