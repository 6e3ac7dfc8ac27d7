// Carries a dispatcher's own text over a change of the type or the location that it was written for.

import { says, whatAndWhere } from "../../alerting/wording.js";

/** @typedef {{title: string, location: string, where: string, whole: string}} Basis */

/** @type {(title: string, place: import("../../alerting/wording.js").Place) => Basis} */
export const basisOf = (title, place) =>
  ({ title, location: place.location, where: whatAndWhere("", place), whole: whatAndWhere(title, place) });

/** @type {(text: string, part: string) => number} It gives -1 unless the part is there as whole words. */
function find(text, part) {
  const literal = part.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
  return part ? text.search(new RegExp(`(?<![\\p{L}\\p{N}])${literal}(?![\\p{L}\\p{N}])`, "iu")) : -1;
}

/**
 * Only what the page itself wrote is replaced. `lacks` tells of a change that the text does not show.
 * @type {(own: string, before: Basis, now: Basis) => {text: string, lacks: string}}
 */
export function reworded(own, before, now) {
  if (before.whole === now.whole || !own.trim()) return { text: own, lacks: "" };
  if (!before.whole) return { text: says(own, now.whole) ? own : `${now.whole}. ${own}`, lacks: "" };
  if (find(own, before.whole) === 0) return { text: now.whole + own.slice(before.whole.length), lacks: "" };
  let text = own;
  /** @type {(old: string, next: string) => boolean} */
  const replace = (old, next) => {
    const at = next ? find(text, old) : -1;
    if (at >= 0) text = text.slice(0, at) + next + text.slice(at + old.length);
    return at >= 0;
  };
  const hasPlace = before.location === now.location
    || replace(before.where, now.where) || says(own, now.location);
  const hasType = before.title === now.title || says(own, now.title) || replace(before.title, now.title);
  const lacks = [!hasType && `The type is now ${now.title}.`,
    !hasPlace && `The location is now ${now.where}.`].filter(Boolean).join(" ");
  return { text, lacks: lacks && `${lacks} Your text does not say so.` };
}
