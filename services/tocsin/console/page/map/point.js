// A map that stays on one point, whichever credential its page fetches the tiles with.

import { h } from "../lib/view.js";
import { STREET_ZOOM, pointOf } from "./camera.js";
import { drawMarks } from "./marks.js";
import { Surface } from "./surface.js";
import { isReady, tiles } from "./tiles.js";

/** @type {WeakMap<HTMLCanvasElement, {surface: Surface, zoom: number}>} */
const shown = new WeakMap();

export const credits = () => Boolean(tiles.status?.attribution.length)
  && h("p.credits", tiles.status?.attribution.join(" · "));

/**
 * Gives what goes inside a `.map`, or nothing without a point or a map.
 * @param {{latitude: number | null, longitude: number | null}} place
 */
export function pointMap(place, zoom = STREET_ZOOM) {
  const at = pointOf(place);
  if (!at || !isReady()) return null;
  const drawn = (/** @type {HTMLCanvasElement} */ canvas) => {
    const known = shown.get(canvas);
    if (known) {
      if (known.zoom !== zoom || known.surface.looksDifferent()) known.surface.repaint();
      known.zoom = zoom;
      return;
    }
    const surface = new Surface(0, (camera) => Object.assign(camera, at, { zoom: shown.get(canvas)?.zoom }),
      (pen, camera, look) => drawMarks(pen, camera, look, [{ at, state: "incident", label: "" }]));
    shown.set(canvas, { surface, zoom });
    surface.attach(canvas);
  };
  const where = `${place.latitude?.toFixed(5)}, ${place.longitude?.toFixed(5)}`;
  const props = { key: where + tiles.version, role: "img", "aria-label": `A map around ${where}`, drawn };
  return [h("canvas", props), credits()];
}
