// The incident in hand: its fields, who goes, and its log.

import { askToEnd } from "../../alerting/following/messages.js";
import { placeOf, reopen } from "../../incidents/entering/entries.js";
import { catchUp, recordOf, troubleWith } from "../../incidents/entering/followed.js";
import { logView } from "../../incidents/log.js";
import { isProvisional, unsent } from "../../incidents/entering/outbox.js";
import { allTypes } from "../../incidents/types.js";
import { unsentView } from "../../incidents/entering/unsent.js";
import { incidentOfCall, incidentsNear } from "../../incidents/entering/working.js";
import { may, route } from "../../lib/api.js";
import { currentCall } from "../../lib/position.js";
import { town } from "../../lib/town.js";
import { MODIFIER } from "../../lib/typing.js";
import { h } from "../../lib/view.js";
import { button, control, empty, smallButton, tag } from "../../lib/widgets.js";
import { age, phrase } from "../../lib/words.js";
import { beginIncident, focusField, inHand, isAnswering, resolve, subjectOf, work } from "./in-hand.js";
import { closeIncident, describe, join, linkACall, mergeInto, strikeOut } from "./actions.js";
import { addToText, alertTextField } from "./alert-text.js";
import { incidentFields } from "./fields.js";
import { alertsInHand, correctionOffer, updateInHand } from "./follow-up.js";
import { isOutOfDate } from "../lists.js";
import { focusIncidents } from "../open-incidents.js";
import { responseView, sendSuggested } from "./response.js";
import { listenForChords } from "../shortcuts.js";

/**
 * @typedef {import("./in-hand.js").Sheet} Sheet
 * @typedef {import("../../incidents/entering/working.js").Working} Working
 */

const OFFERS = 2;
const LOG_ROWS = 200;
const SAME_MOMENT_MS = 2000;
const NOTED = ["note", "emergency", "lost"]; // No filter hides a crew's emergency.

const filter = { notesOnly: false };

listenForChords(() => {
  const sheet = may("dispatcher") ? inHand() : null;
  const incident = sheet && resolve(sheet).incident;
  const field = (/** @type {string} */ name) => sheet && (() => focusField(name));
  const canAlert = sheet && incident?.state !== "closed" && town.alerting.groups.length > 0;
  const location = () => {
    focusField("location");
    /** @type {HTMLInputElement} */ (document.activeElement).select();
  };
  return [
    { label: "Notes", letter: "N", work: field("note") },
    { label: "Type", letter: "Y", work: field("type") },
    { label: "Location", letter: "W", work: sheet && location },
    { label: "Send suggested", letter: "S", work: sheet && (() => sendSuggested(sheet)) },
    { label: "Alert text", letter: "M", work: canAlert && (() => addToText(sheet)) },
    { label: "Update", letter: "U", work: sheet && (() => updateInHand(sheet)) },
    { label: "End", letter: "X", work: sheet && (() => askToEnd(alertsInHand(sheet))) },
    { label: "Join", letter: "J", work: sheet && offers(sheet, incident)[0]?.accept },
    { label: "Close", letter: "C",
      work: sheet && incident?.state === "open" && (() => closeIncident(sheet, incident)) },
    { label: "New incident", letter: "I", work: may("dispatcher") && beginIncident },
    { label: "Open incidents", letter: "O", work: focusIncidents },
  ];
});

/** Each event of the stream calls this, so that another's note does not wait for a drawing. */
export function followLog() {
  const sheet = town.known && document.querySelector("main.dispatch") && inHand();
  if (sheet) catchUp(sheet.id);
}

/**
 * A call with no incident may join one nearby. Once it has opened its own, that may be merged.
 * @type {(sheet: Sheet, own: Working | null) => {text: string, verb: string, accept: () => void}[]}
 */
function offers(sheet, own) {
  const call = sheet.call && (town.calls.get(sheet.call.id) || (!own && sheet.call));
  if (!call || (own && (own.state === "closed" || own.calls[0] !== call.id))) return [];
  return incidentsNear(call)
    .filter(({ incident }) => !own || (!isProvisional(incident.id) && incident.opened < own.opened))
    .slice(0, OFFERS).map(({ incident, sameBox, metres }) => ({
      text: `${sameBox ? "Same box as" : `${Math.round(metres)} m from`} ${describe(incident)}`,
      verb: own ? "Merge" : "Join",
      accept: () => (own ? mergeInto(sheet, own, incident.id) : join(call, incident)),
    }));
}

/** @type {(sheet: Sheet, incident: Working | null) => any} */
function prompts(sheet, incident) {
  const call = currentCall();
  const isApart = call && !call.test && !isAnswering()
    && !(incident ? incident.calls.includes(call.id) : sheet.call?.id === call.id);
  return h(".prompts", { key: "prompts", role: "status" },
    offers(sheet, incident).map(({ text, verb, accept }, index) =>
      h("p.prompt.offer", { key: index + 1 }, h("span.grow", text), button(verb, accept,
        { kind: "small primary", of: `(${text})`, shortcut: index ? undefined : `${MODIFIER}+J` }))),
    correctionOffer(sheet),
    call && isApart && h("p.prompt.offer", { key: "apart" },
      h("span.grow", `These are not the notes of your call from ${placeOf(call)}.`),
      incident && !incidentOfCall(call.id) && smallButton("Link it here", () => join(call, incident)),
      smallButton("Go to its notes", () => work(subjectOf(call)))));
}

/** @type {(sheet: Sheet, incident: Working | null) => any} */
function heading(sheet, incident) {
  const isOpen = incident?.state === "open";
  const name = incident ? incident.number || "New incident" : !isProvisional(sheet.id) ? "Incident"
    : sheet.call ? `Call from ${sheet.call.number}` : "New incident";
  return h("header",
    h("h2", name, " ", incident ? (isOpen ? h("span.quiet", age(incident.opened)) : tag("idle", "Closed"))
      : isProvisional(sheet.id) && h("span.quiet", "No incident yet")),
    h(".tools",
      incident && may("dispatcher") && (isOpen ? [
        button("Link", () => linkACall(sheet, incident), { kind: "small", of: "a call" }),
        button("Merge", () => mergeInto(sheet, incident), { kind: "small", of: "into another incident" }),
        button("Close", () => closeIncident(sheet, incident),
          { kind: "small", of: "this incident", shortcut: `${MODIFIER}+C` }),
      ] : h("span", smallButton("Reopen", () => reopen(sheet)))),
      !isProvisional(sheet.id) && h("a", { href: route`#/incidents/record/${sheet.id}` }, "Record"),
      h("span", { key: "away" }, h("button.small.plain",
        { type: "button", "aria-label": "Put away", title: "Put away", onclick: () => work(null) }, "✕"))));
}

/** @type {(sheet: Sheet, incident: Working | null) => any} */
function logOf(sheet, incident) {
  const log = recordOf(sheet.id)?.log || [];
  const shown = filter.notesOnly ? log.filter(({ kind }) => NOTED.includes(kind)) : log;
  // The stream may bring an entry just before the answer that takes it out of the outbox.
  const waiting = unsent(sheet.id).filter(({ text, at }) => isOutOfDate() || !log.slice(-20).some((entry) =>
    entry.text === text && Math.abs(Date.parse(entry.at) - at) < SAME_MOMENT_MS));
  const trouble = !isProvisional(sheet.id)
    && (isOutOfDate() ? "incidents cannot be reached" : troubleWith(sheet.id));
  const onStrike = incident && may("dispatcher")
    ? (/** @type {Api.LogEntry} */ entry) => strikeOut(incident, entry) : undefined;
  return h(".list.incident-log", { key: `log ${sheet.key}`, tabindex: 0, role: "group", "aria-label": "Log" },
    trouble && h("p", tag("warn", `The log is ${log.length ? "out of date" : "not available"}: ${trouble}`)),
    unsentView(waiting.reverse()),
    logView(shown.slice(-LOG_ROWS), { newestFirst: true, onStrike }),
    shown.length > LOG_ROWS && h("p.quiet", "The record has the earlier entries."),
    !incident && isProvisional(sheet.id) && empty("A note, a type or an alert opens the incident."));
}

export function incidentCard() {
  allTypes();
  const sheet = inHand();
  const props = { key: "incident", "aria-label": "Incident in hand" };
  if (!sheet) {
    return h("section.card.incident", props, h("header", h("h2", "No incident in hand")),
      empty(may("dispatcher") ? `Answer a call, choose an open incident, or begin one with ${MODIFIER}+I.`
        : "Choose an open incident to read its log."));
  }
  catchUp(sheet.id);
  const { incident } = resolve(sheet);
  return h("section.card.incident", props,
    heading(sheet, incident),
    may("dispatcher") ? [
      incidentFields(sheet),
      prompts(sheet, incident),
      incident?.state !== "closed" ? responseView(sheet) : "alert" in sheet.draft && alertTextField(sheet),
    ] : incident && h("p", { key: "about" }, h("b", incident.title), " at ",
      phrase(incident.location, incident.address !== incident.location && incident.address)),
    incident?.outcome && h("p", { key: "outcome" }, h("b", "Outcome: "), incident.outcome),
    incident && h(".row.apart.log-heading", { key: "heading" }, h("span.subheading", "Log"),
      control("Notes only", filter, "notesOnly", "checkbox")),
    logOf(sheet, incident));
}
