// A still map of one point, for a record. It is always light, since it may be printed.

import { h } from "../lib/view.js";
import { pointOf } from "./camera.js";
import { pointMap } from "./point.js";
import { followMap, troubles } from "./status.js";

/**
 * Shows nothing without a point, or in a town that has no map.
 * @param {{latitude: number | null, longitude: number | null}} place
 */
export function smallMap(place) {
  if (!pointOf(place)) return null;
  const status = followMap();
  const map = pointMap(place);
  return [map && h(".map.still", map), troubles(status)];
}
