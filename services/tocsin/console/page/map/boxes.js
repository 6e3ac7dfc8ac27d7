// The town's boxes as points, and the part of the world that is the town.

import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { metresPerUnit, pointOf } from "./camera.js";

/**
 * @typedef {import("./camera.js").Point} Point
 * @typedef {Point & {id: string, supervised: boolean, cutOff: boolean}} Spot
 * @typedef {{all: Spot[], byId: Map<string, Spot>, near: Spot[], cutOff: Spot[], unwatched: number}} Boxes
 */

const NEVER_FAR_METRES = 2000;
const FAR_GAP = 2.5;

/** @type {Api.Point[] | null} */
let source = null;
/** @type {Boxes} */
export let boxes = { all: [], byId: new Map(), near: [], cutOff: [], unwatched: 0 };

/**
 * Leaves out a minority that lies far beyond the rest, so that a mistyped or distant box does not
 * shrink the town to a dot.
 * @template {Point} T
 * @param {T[]} points
 */
export function withoutStrays(points) {
  if (!points.length) return points;
  const sorted = (/** @type {(point: T) => number} */ of) => Float64Array.from(points, of).sort();
  const middle = (points.length - 1) >> 1;
  const centre = { x: sorted(({ x }) => x)[middle], y: sorted(({ y }) => y)[middle] };
  const scale = metresPerUnit(centre);
  const metres = (/** @type {T} */ { x, y }) => Math.hypot(x - centre.x, y - centre.y) * scale;
  const reach = sorted(metres).find((each, n, all) => n >= middle
    && !(all[n + 1] <= Math.max((n > 0.99 * all.length ? 1.2 : FAR_GAP) * each, NEVER_FAR_METRES)));
  return points.filter((point) => metres(point) <= (reach || 0));
}

/** Keeps `boxes` up to date, and returns the request for them. */
export function followBoxes() {
  const cables = town.alarms.filter((alarm) => alarm.kind === "cable_fault").map((alarm) => alarm.text);
  /** @type {import("../lib/poll.js").Polled<Api.Point[]>} */
  const polled = poll("/map", 86400, [town.console, town.boxesVersion, town.supervisionVersion, cables]);
  if (polled.data && polled.data !== source) {
    source = polled.data;
    const all = source.map((box) => {
      const { x, y } = /** @type {Point} */ (pointOf(box));
      return { id: box.id, x, y, supervised: box.supervised, cutOff: box.in_cable_fault };
    });
    boxes = {
      all,
      byId: new Map(all.map((spot) => [spot.id, spot])),
      near: withoutStrays(all),
      // The boxes of a failed cable share one alarm, and have none of their own.
      cutOff: all.filter((spot) => spot.cutOff),
      unwatched: all.filter((spot) => !spot.supervised).length,
    };
  }
  return polled;
}
