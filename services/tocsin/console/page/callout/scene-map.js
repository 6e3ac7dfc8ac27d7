// The map of an alert's scene, for a page that follows a live stream.

import { h, redraw } from "../lib/view.js";
import { STREET_ZOOM, clamp } from "../map/camera.js";
import { pointMap } from "../map/point.js";
import { tiles, useMap } from "../map/tiles.js";
import { askOne, consoles, withBearer } from "./consoles.js";

const ZOOMS = [11.25, 12.75, 14.25, 15.25, STREET_ZOOM, 17.25];
let step = 3;

/**
 * It has buttons and no gestures, so that a thumb which lands on it still scrolls the page.
 * @param {Api.Callout} alert
 * @param {import("./live.js").Live<any>} live
 * @param {string} path of the route for tiles, up to the level
 * @param {number} [zoom] fixes the zoom, and leaves the buttons out
 */
export function sceneMap(alert, live, path, zoom) {
  useMap(live.said?.map || null, async (square) => {
    const tile = await askOne(consoles.at, `${path}/${square.path}`, withBearer(live.token));
    if (!tile?.areas) throw new Error("no tile");
    return tile;
  });
  if (alert.latitude === null || tiles.status?.state === "none") return null;
  const map = pointMap(alert, zoom ?? ZOOMS[step]);
  if (tiles.status?.state === "failed") return h("p.quiet", "The map is out of order.");
  if (!map) return h("p.quiet", "Loading the map.");
  /** @type {(label: string, sign: string, by: number) => import("../lib/view.js").View} */
  const zoomButton = (label, sign, by) => h("button", {
    type: "button",
    "aria-label": label,
    "aria-disabled": !(step + by in ZOOMS),
    onclick: () => {
      step = clamp(step + by, 0, ZOOMS.length - 1);
      redraw();
    },
  }, sign);
  return h(".map", map,
    zoom === undefined && h(".zoom", zoomButton("Zoom in", "+", 1), zoomButton("Zoom out", "−", -1)),
    tiles.failed.size > 0 && h("p.missing", "Part of the map has not arrived."));
}
