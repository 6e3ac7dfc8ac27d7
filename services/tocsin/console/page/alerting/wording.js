// What and where, in words. `wire/scenes.py` puts them together the same way.

/** @typedef {{location: string, address?: string | null, address_is_nearest?: boolean}} Place */

/** @param {string} text */
const wordsOf = (text) => ` ${(text.toLowerCase().match(/[\p{L}\p{N}]+/gu) || [text]).join(" ")} `;

/** @type {(text: string, part: string) => boolean} Whole words count: 12 Mill St is not 2 Mill St. */
export const says = (text, part) => !part || wordsOf(text).includes(wordsOf(part));

/** @type {(title: string, place: Place) => string} */
export function whatAndWhere(title, { location, address, address_is_nearest: isNearest }) {
  const more = address && !says(location, address) && (isNearest ? `near ${address}` : address);
  const where = [location, more].filter(Boolean).join(", ");
  const isNear = /^near /i.test(where);
  if (!(title && where)) return title || (isNear ? `N${where.slice(1)}` : where);
  return isNear ? `${title} n${where.slice(1)}` : `${title} at ${where}`;
}

/** @param {Api.AlertSummary} alert */
export const alertWords = ({ heading, text }) => (heading ? `${heading}. ${text}` : text);
