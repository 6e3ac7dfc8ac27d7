// Where the incident in hand is, as far as this page knows. It may not be stored yet.

import { says } from "../../alerting/wording.js";
import { NOWHERE, placeOf } from "../../incidents/entering/entries.js";
import { asLine } from "../../incidents/entering/text.js";
import { request, withQuery } from "../../lib/api.js";
import { town } from "../../lib/town.js";
import { redraw } from "../../lib/view.js";
import { resolve } from "./in-hand.js";

/** @typedef {import("../../alerting/wording.js").Scene} Scene */

const OWN_ADDRESS_METRES = 100; // The console gives a stored incident an address that is this near.
const RETRY_MS = 5000;

let nearest = { path: "", address: "", retryAt: 0 };

/**
 * Gives "" until the map has answered, since no alert waits for it.
 * @type {(latitude: number, longitude: number) => string}
 */
function addressNear(latitude, longitude) {
  const path = withQuery("/places/nearest", { latitude: `${latitude}`, longitude: `${longitude}`, limit: 1 });
  if (path !== nearest.path || performance.now() > nearest.retryAt) {
    const asked = (nearest = { path, address: "", retryAt: Infinity });
    request("GET", path).then((/** @type {Api.NearbyPlace[]} */ [place]) => {
      asked.address = place && place.metres <= OWN_ADDRESS_METRES ? place.address : "";
      redraw();
    }, () => (asked.retryAt = performance.now() + RETRY_MS));
  }
  return nearest.address;
}

/**
 * Crews go where the field says, even if that could not be entered.
 * @type {(sheet: import("./in-hand.js").Sheet) => Scene | null}
 */
export function sceneOf(sheet) {
  const live = sheet.call && town.calls.get(sheet.call.id);
  const call = live || sheet.call;
  /** @type {Scene | null | undefined} */
  const known = resolve(sheet).incident
    || (call && { location: placeOf(call), latitude: call.latitude, longitude: call.longitude });
  const typed = asLine(sheet.draft.location || "");
  if (typed && typed !== known?.location) return { location: typed };
  if (!known || known.location === NOWHERE) return null;
  const { location, address, latitude = null, longitude = null } = known;
  if (address) return known;
  const given = live?.caller_location?.address;
  if (given && says(location, given)) return { ...known, address: given };
  return latitude === null || longitude === null ? known
    : { ...known, address: addressNear(latitude, longitude), address_is_nearest: true };
}
