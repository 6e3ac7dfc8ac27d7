// The alerts that are out for the incident in hand, and the offer to correct what they said.

import { whoIsComing } from "../../alerting/following/deliveries.js";
import { alertsOf, askForUpdate, askToEnd, correction, groupsOf } from "../../alerting/following/messages.js";
import { town } from "../../lib/town.js";
import { MODIFIER } from "../../lib/typing.js";
import { drawNow, h } from "../../lib/view.js";
import { button, smallButton } from "../../lib/widgets.js";
import { focusField, resolve } from "./in-hand.js";

/** @typedef {import("./in-hand.js").Sheet} Sheet */

const LISTED_ALERTS = 3; // Each list of who is coming costs a request, and call keys need connections too.

let declined = ""; // The dispatcher chose not to send this correction.

/** @param {Sheet} sheet */
export function alertsInHand(sheet) {
  const { incident } = resolve(sheet);
  return incident ? alertsOf(incident)
    : town.alerting.alerts.filter((alert) => alert.state !== "ended" && alert.call === sheet.call?.id);
}

/** @param {Sheet} sheet */
export function updateInHand(sheet) {
  focusField("note"); // A type or a location that is still in its field is entered first.
  askForUpdate(alertsInHand(sheet));
  drawNow(true); // The very next key belongs to the update.
}

/** @param {Sheet} sheet */
export function followUpRow(sheet) {
  const live = alertsInHand(sheet);
  return live.length > 0 && h(".row.follow-up", { key: "follow-up" },
    h(".grow", live.slice(0, LISTED_ALERTS).map(whoIsComing)),
    live.some(({ state }) => state === "active") && h("span", button("Update", () => updateInHand(sheet),
      { kind: "small", of: "those alerted", shortcut: `${MODIFIER}+U` })),
    button("End", () => askToEnd(live), { kind: "small", of: "its alerts", shortcut: `${MODIFIER}+X` }));
}

/** @param {Sheet} sheet */
export function correctionOffer(sheet) {
  const { id, incident } = resolve(sheet);
  const behind = alertsInHand(sheet).filter((alert) => correction([alert], incident));
  const offer = [id, incident?.type, incident?.location, incident?.latitude, incident?.longitude].join();
  return behind.length > 0 && offer !== declined && h("p.prompt", { key: "correction" },
    h("span.grow", `The type or location has changed since the last message to ${groupsOf(behind)}.`),
    button("Tell them", () => updateInHand(sheet), { kind: "small", shortcut: `${MODIFIER}+U` }),
    smallButton("Not now", () => void (declined = offer)));
}
