// What an alert for the incident in hand says, and what it tells the console about the incident.

import { whatAndWhere } from "../../alerting/wording.js";
import { NOWHERE, placeOf } from "../../incidents/entering/entries.js";
import { asLine } from "../../incidents/entering/text.js";
import { UNKNOWN, typeNamed } from "../../incidents/types.js";
import { town } from "../../lib/town.js";
import { resolve } from "./in-hand.js";

/**
 * @typedef {import("./in-hand.js").Sheet} Sheet
 * @typedef {import("../../alerting/wording.js").Place
 *   & {latitude?: number | null, longitude?: number | null}} Scene
 */

/**
 * Crews go where the field says, even if that could not be entered.
 * @type {(sheet: Sheet) => Scene | null}
 */
function sceneOf(sheet) {
  const { incident } = resolve(sheet);
  const call = sheet.call && (town.calls.get(sheet.call.id) || sheet.call);
  const known = incident
    || (call && { location: placeOf(call), latitude: call.latitude, longitude: call.longitude });
  const typed = asLine(sheet.draft.location || "");
  if (typed && typed !== known?.location) return { location: typed };
  return known && known.location !== NOWHERE ? known : null;
}

/** @param {Sheet} sheet */
export function alertText(sheet) {
  const [{ incident }, scene] = [resolve(sheet), sceneOf(sheet)];
  return scene ? whatAndWhere(incident && incident.type !== UNKNOWN ? incident.title : "", scene) : "";
}

/**
 * Gives the type and the scene as a request states them, since `incidents` may not have them yet.
 * @param {Sheet} sheet
 */
export function particulars(sheet) {
  const [{ incident }, scene] = [resolve(sheet), sceneOf(sheet)];
  const { latitude = null, longitude = null } = scene || {};
  return {
    ...(incident && typeNamed(incident.type) && { type: incident.type }),
    ...(scene && { location: asLine(scene.location), latitude, longitude }),
    ...(scene?.address && !scene.address_is_nearest && { address: asLine(scene.address) }),
  };
}
