// An alert's words. `wire/scenes.py` puts what and where together in the same way.

import { asLine } from "../incidents/entering/text.js";
import { UNKNOWN, typeNamed } from "../incidents/types.js";

/**
 * @typedef {{location: string, address?: string | null, address_is_nearest?: boolean}} Place
 * @typedef {Place & {latitude?: number | null, longitude?: number | null}} Scene
 */

export const TEXT_CHARS = 500;

/** @param {string} text */
const wordsOf = (text) => ` ${(text.toLowerCase().match(/[\p{L}\p{N}]+/gu) || []).join(" ")} `;

/** @type {(text: string, part: string) => boolean} Whole words count: 12 Mill St is not 2 Mill St. */
export const says = (text, part) =>
  (wordsOf(part).trim() ? wordsOf(text).includes(wordsOf(part)) : text.includes(part));

/** @type {(title: string, place: Place) => string} */
export function whatAndWhere(title, { location, address, address_is_nearest: isNearest }) {
  const more = address && !says(location, address) && (isNearest ? `near ${address}` : address);
  const where = [location, more].filter(Boolean).join(", ");
  const isNear = /^near /i.test(where);
  if (!(title && where)) return title || (isNear ? `N${where.slice(1)}` : where);
  return isNear ? `${title} n${where.slice(1)}` : `${title} at ${where}`;
}

/** @param {Api.AlertSummary} alert */
export const alertWords = ({ heading, text, corrected_text: corrected }) =>
  corrected || (heading ? `${heading}. ${text}` : text);

/** @param {string} typed becomes what the API takes, so that a stray character costs no alert */
export const asMessage = (typed) => typed.replace(/\p{Cs}/gu, "\ufffd").replace(/[\p{Cc}\s]+/gu, " ").trim();

/** @param {Api.IncidentSummary | null} incident */
export const titleOf = (incident) => (incident && incident.type !== UNKNOWN ? incident.title : "");

/**
 * Gives the type and the scene as a request states them, since `incidents` may not have them yet.
 * @type {(type: string | undefined, scene: Scene | null) => object}
 */
export function particulars(type, scene) {
  const { latitude = null, longitude = null } = scene || {};
  return {
    ...(type && typeNamed(type) && { type }),
    ...(scene && { location: asLine(scene.location), latitude, longitude }),
    ...(scene?.address && !scene.address_is_nearest && { address: asLine(scene.address) }),
  };
}
