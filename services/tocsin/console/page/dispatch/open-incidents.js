// The list of open incidents, with the drafts that belong to none of them.

import { placeOf } from "../incidents/entering/entries.js";
import { storedId, unsent } from "../incidents/entering/outbox.js";
import { hasAlert, openIncidents } from "../incidents/entering/working.js";
import { may } from "../lib/api.js";
import { town } from "../lib/town.js";
import { MODIFIER } from "../lib/typing.js";
import { h } from "../lib/view.js";
import { MOST_ROWS, button, card, empty, limitNote, tag } from "../lib/widgets.js";
import { age, count, number, phrase } from "../lib/words.js";
import { beginIncident, draftText, draftsAside, inHand, resolve, work } from "./incident/in-hand.js";
import { findField, isOutOfDate, matches } from "./lists.js";

/** @typedef {import("../incidents/entering/working.js").Working} Working */

const FIND_FROM = 6;

const find = { text: "" };

const found = () => openIncidents().filter((each) =>
  matches(find.text, phrase(each.number, each.title, each.location, each.address)));

export function focusIncidents() {
  const first = document.querySelector("#find-incident") || document.querySelector(".incidents button");
  if (first instanceof HTMLElement) first.focus();
}

/** @param {KeyboardEvent} event */
function takeFirst(event) {
  const [first] = event.key === "Enter" ? found() : [];
  if (!first) return;
  event.preventDefault();
  find.text = "";
  work({ id: first.id });
}

/** @type {(incident: Working, held: boolean, marks: any[]) => any} */
function row(incident, held, marks) {
  const out = incident.crews.filter((run) => run.status !== "clear");
  const alerts = town.alerting.alerts.filter((each) => each.state !== "ended" && hasAlert(incident, each));
  const isUnmet = !incident.crews.length && !incident.alerts.length && !alerts.length;
  const tags = [...marks, out.some((run) => run.check_due) && tag("bad", "Check due"),
    alerts.some((alert) => alert.short) && tag("bad", "Too few coming")].filter(Boolean);
  return h("li", { key: incident.id },
    h("button.choice", { type: "button", "aria-pressed": held, onclick: () => work({ id: incident.id }) },
      h("span.line", h("b.grow", incident.title), h("span.quiet.age", age(incident.opened))),
      h("span.where", incident.location),
      h("span.line.quiet", h("span.number", incident.number || "No number yet"),
        h("span.grow", { class: isUnmet && "warn" }, isUnmet ? "Nobody sent"
          : phrase(incident.calls.length > 1 && count(incident.calls.length, "call"),
            out.map((run) => run.name).join(", ")))),
      tags.length > 0 && h("span.tags", tags)));
}

/** @param {import("./incident/in-hand.js").Sheet} sheet */
function draftRow(sheet) {
  const { incident } = resolve(sheet);
  return h("li", { key: sheet.key }, h("button.choice", { type: "button", onclick: () => work(sheet) },
    h("span.line", h("b.grow", incident?.number || (sheet.call ? placeOf(sheet.call) : "No open incident")),
      tag("warn", "Draft")),
    h("span.where", draftText(sheet))));
}

export function incidentsCard() {
  const [all, shown, sheet, stale] = [openIncidents(), found(), inHand(), isOutOfDate()];
  const drafts = draftsAside().map((draft) => ({ draft, id: resolve(draft).id }));
  const loose = drafts.filter(({ id }) => !all.some((each) => each.id === id));
  const waiting = new Set(unsent().filter((each) => stale || each.refused).map((e) => storedId(e.queue)));
  const marks = (/** @type {Working} */ { id }) => [waiting.has(id) && tag("warn", "Not yet stored"),
    drafts.some((each) => each.id === id) && tag("warn", "Draft")];
  const canFind = all.length >= FIND_FROM || find.text || document.activeElement?.id === "find-incident";
  const tools = [
    h("span.quiet", `${number(all.length)} open`),
    may("dispatcher")
      && button("New", beginIncident, { kind: "small", of: "incident", shortcut: `${MODIFIER}+I` }),
  ];
  return card("Incidents", tools,
    h("p", { key: "stale", role: "status" }, stale && tag("bad", town.connected
      ? "Out of date: the incidents service is not answering" : "Out of date: no connection")),
    canFind && findField("Find an open incident", find, { id: "find-incident", onkeydown: takeFirst,
      placeholder: `Find (${MODIFIER}+O)`, "aria-keyshortcuts": `${MODIFIER}+O` }),
    h(".list", { key: "all", tabindex: 0, role: "group", "aria-label": "Open incidents, newest first" },
      h("ol.incidents", loose.map(({ draft }) => draftRow(draft)),
        shown.slice(0, MOST_ROWS).map((each) => row(each, each.id === sheet?.id, marks(each)))),
      limitNote(shown),
      !shown.length && !stale && empty(all.length ? "None matches." : "No incident is open.")));
}
