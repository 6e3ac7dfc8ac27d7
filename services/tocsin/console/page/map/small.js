// A still map of one point, for a record. It is always light, since it may be printed.

import { h } from "../lib/view.js";
import { STREET_ZOOM, pointOf } from "./camera.js";
import { drawMarks } from "./marks.js";
import { credits, troubles } from "./notes.js";
import { Surface } from "./surface.js";
import { followMap, isReady, tiles } from "./tiles.js";

/** @type {WeakMap<HTMLCanvasElement, Surface>} */
const surfaces = new WeakMap();

/**
 * Shows nothing without a point, or in a town that has no map.
 * @param {{latitude: number | null, longitude: number | null}} place
 */
export function smallMap(place) {
  const at = pointOf(place);
  if (!at) return null;
  const status = followMap();
  const drawn = (/** @type {HTMLCanvasElement} */ canvas) => {
    if (surfaces.has(canvas)) return;
    const surface = new Surface(0, (camera) => Object.assign(camera, at, { zoom: STREET_ZOOM }),
      (pen, camera, look) => drawMarks(pen, camera, look, [{ at, state: "incident", label: "" }]));
    surfaces.set(canvas, surface);
    surface.attach(canvas);
  };
  const where = `${place.latitude?.toFixed(5)}, ${place.longitude?.toFixed(5)}`;
  const props = { key: where + tiles.version, role: "img", "aria-label": `A map around ${where}`, drawn };
  return [isReady() && h(".map.still", h("canvas", props), credits()), troubles(status)];
}
