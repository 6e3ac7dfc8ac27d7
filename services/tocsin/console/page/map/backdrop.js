// Draws what seldom changes: land, streets, buildings, names and idle boxes. It is a generator that
// yields often, so that whoever runs it can let a call key in between.

import { isInView, placer, scaleOf } from "./camera.js";
import { writeLabels } from "./labels.js";
import { TILE_UNITS } from "./tiles.js";

/**
 * @typedef {import("./camera.js").Camera} Camera
 * @typedef {CanvasRenderingContext2D} Pen
 * @typedef {{colours: Record<string, string>, em: number, font: string}} Look
 * @typedef {{tile: Api.Tile, left: number, top: number, scale: number}} Sheet a tile, placed in pixels
 * @typedef {{pen: Pen, camera: Camera, look: Look, sheets: Sheet[]}} Drawing
 */

const BATCH_POINTS = 600;
const WALLS_ZOOM = 15;
// Each kind of line has this width in pixels at zoom 16, and is never thinner than the second.
const WIDTHS = /** @type {Record<string, number[]>} */ ({
  stream: [4, 1], path: [1.3, 0.8], service: [4.5, 0.8], street: [12, 0.9], main: [15, 1.8], railway: [2, 1],
});
const ROADS = ["service", "street", "main"];

/** @type {(camera: Camera, square: import("./tiles.js").Square, tile: Api.Tile) => Sheet} */
export function sheetOf(camera, { level, column, row }, tile) {
  const [left, top] = placer(camera)({ x: column / 2 ** level, y: row / 2 ** level });
  return { tile, left, top, scale: scaleOf(camera) / 2 ** level / TILE_UNITS };
}

/** @type {(drawing: Drawing, spots: import("./boxes.js").Spot[]) => Generator<void>} */
export function* drawBackdrop(drawing, spots) {
  const { pen, camera, look: { colours } } = drawing;
  const widthOf = (/** @type {string} */ kind) =>
    Math.max(WIDTHS[kind][0] * 1.7 ** (camera.zoom - 16), WIDTHS[kind][1]);
  Object.assign(pen, { fillStyle: colours.land, lineJoin: "round", lineCap: "round" });
  pen.fillRect(0, 0, camera.width, camera.height);
  yield* fillAreas(drawing, "park");
  yield* fillAreas(drawing, "water");
  yield* strokeLines(drawing, "stream", colours.water, widthOf("stream"));
  yield* strokeLines(drawing, "path", colours.path, widthOf("path"));
  // A road that is too thin to have two edges is drawn in the colour of its edge.
  const isWide = (/** @type {string} */ kind) => widthOf(kind) > 2.5;
  for (const kind of ROADS) {
    const edge = colours[kind === "main" ? "main-edge" : "street-edge"];
    yield* strokeLines(drawing, kind, edge, widthOf(kind) + (isWide(kind) ? 1.6 : 0));
  }
  for (const kind of ROADS.filter(isWide)) {
    yield* strokeLines(drawing, kind, colours[kind === "main" ? "main" : "street"], widthOf(kind));
  }
  yield* fillAreas(drawing, "building", camera.zoom >= WALLS_ZOOM ? colours.wall : "");
  Object.assign(pen, { lineCap: "butt" }).setLineDash([7, 4]);
  yield* strokeLines(drawing, "railway", colours.railway, widthOf("railway"));
  pen.setLineDash([]);
  yield* writeLabels(drawing, yield* plotBoxes(drawing, spots));
}

/** @type {(pen: Pen, sheet: Sheet, path: number[]) => void} */
function trace(pen, { left, top, scale }, path) {
  pen.moveTo(left + path[0] * scale, top + path[1] * scale);
  for (let at = 2; at < path.length; at += 2) pen.lineTo(left + path[at] * scale, top + path[at + 1] * scale);
}

/** @type {(drawing: Drawing, kind: string, wall?: string) => Generator<void>} */
function* fillAreas({ pen, look, sheets }, kind, wall = "") {
  Object.assign(pen, { fillStyle: look.colours[kind], strokeStyle: wall || "#000", lineWidth: 0.8 });
  let points = 0;
  for (const sheet of sheets) {
    for (const rings of sheet.tile.areas[kind] || []) {
      pen.beginPath();
      for (const ring of rings) {
        trace(pen, sheet, ring);
        pen.closePath();
        points += ring.length / 2;
      }
      pen.fill("evenodd");
      if (wall) pen.stroke();
      if (points > BATCH_POINTS) {
        points = 0;
        yield;
      }
    }
  }
  yield;
}

/** @type {(drawing: Drawing, kind: string, colour: string, width: number) => Generator<void>} */
function* strokeLines({ pen, sheets }, kind, colour, width) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  for (const sheet of sheets) {
    for (const [n, { path }] of (sheet.tile.lines[kind] || []).entries()) {
      pen.beginPath();
      trace(pen, sheet, path);
      pen.stroke();
      if (n % 20 === 0) yield;
    }
  }
}

/**
 * Returns the boxes that it drew, and where.
 * @param {Drawing} drawing
 * @param {import("./boxes.js").Spot[]} spots
 */
function* plotBoxes({ pen, camera, look: { colours, em } }, spots) {
  const at = placer(camera);
  const seen = [];
  for (const [n, spot] of spots.entries()) {
    const place = at(spot);
    if (isInView(camera, place)) seen.push({ spot, place });
    if (n % 4000 === 3999) yield;
  }
  // The size goes by the zoom alone, or the boxes would change as the map is moved.
  const crowded = spots.length > 300;
  const size = em * (camera.zoom >= 14 ? 0.45 : !crowded ? 0.34 : camera.zoom >= 12 ? 0.22 : 0.11);
  for (const [n, { spot, place: [x, y] }] of seen.entries()) {
    if (size > 4) {
      pen.fillStyle = colours.halo;
      pen.fillRect(x - size / 2 - 1.5, y - size / 2 - 1.5, size + 3, size + 3);
    }
    Object.assign(pen, { fillStyle: colours.box, strokeStyle: colours.warn, lineWidth: size > 4 ? 1.5 : 1 });
    if (spot.supervised) pen.fillRect(x - size / 2, y - size / 2, size, size);
    else pen.strokeRect(x - 0.6 * size, y - 0.6 * size, 1.2 * size, 1.2 * size);
    if (n % 400 === 399) yield;
  }
  return seen.map(({ spot, place }) => ({ id: spot.id, place }));
}
