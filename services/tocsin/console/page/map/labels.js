// Writes names on the map, the most useful first, and leaves out any that would touch another.

import { isInView } from "./camera.js";

/**
 * @typedef {import("./backdrop.js").Drawing} Drawing
 * @typedef {{text: string, x: number, y: number, width: number}} Label
 */

const CELL = 5;
const MOST_BOXES = 200;
const SAME_NAME_PIXELS = 190;
const BOXES_ZOOM = 15;
const SHOPS_ZOOM = 17.5;
const NUMBERS_ZOOM = 16.2;
const MOST_LINE_CHARS = 16;
const SHORT = /** @type {Record<string, string>} */ ({
  Street: "St", Avenue: "Ave", Road: "Rd", Boulevard: "Blvd", Drive: "Dr", Lane: "Ln", Place: "Pl",
  Court: "Ct", Square: "Sq", Parkway: "Pkwy", Highway: "Hwy",
});

/** @param {string} name */
const shortened = (name) => name.replace(/ ([A-Z][a-z]+)$/, (_, last) => ` ${SHORT[last] || last}`)
  .replace(/^(N|S)(?:orth|outh)(?= \S+ \S)|^(E|W)(?:ast|est)(?= \S+ \S)/, "$1$2");

/**
 * Parts a long name into at most three lines.
 * @param {string} text
 */
function wrapped(text) {
  const lines = [""];
  for (const word of text.split(" ")) {
    const last = lines[lines.length - 1];
    if (last && last.length + word.length >= MOST_LINE_CHARS) lines.push(word);
    else lines[lines.length - 1] = `${last} ${word}`.trim();
  }
  return lines.length > 3 ? [...lines.slice(0, 2), `${lines[2]}…`] : lines;
}

class Writer {
  /** @param {Drawing} drawing */
  constructor({ pen, camera, look }) {
    this.pen = pen;
    this.camera = camera;
    this.look = look;
    this.columns = Math.ceil(camera.width / CELL);
    this.taken = new Uint8Array(this.columns * Math.ceil(camera.height / CELL));
    /** @type {Map<string, number[][]>} */
    this.written = new Map();
    this.size = 0;
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineWidth: 3, lineJoin: "round" });
  }

  /** @param {string} colour @param {number} ems @param {string} style */
  use(colour, ems, style = "500") {
    this.size = ems * this.look.em;
    const { colours, font } = this.look;
    Object.assign(this.pen, { fillStyle: colours[colour], strokeStyle: colours.halo });
    this.pen.font = `${style} ${this.size}px ${font}`;
  }

  /**
   * Takes a turned rectangle of the map, if all of it is free.
   * @param {number[]} middle @param {number} width @param {number} height @param {number} angle
   */
  take([x, y], width, height, angle = 0) {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const cells = [];
    for (let along = -width / 2; along < width / 2 + CELL / 2; along += CELL * 0.7) {
      for (let across = -height / 2; across <= height / 2; across += Math.min(CELL * 0.7, height)) {
        const at = [x + along * cos - across * sin, y + along * sin + across * cos];
        const cell = Math.floor(at[1] / CELL) * this.columns + Math.floor(at[0] / CELL);
        if (!isInView(this.camera, at, -1) || this.taken[cell]) return false;
        cells.push(cell);
      }
    }
    for (const cell of cells) this.taken[cell] = 1;
    return true;
  }

  /** @param {string[]} lines @param {number[]} middle @param {number} angle @param {number} apart */
  write(lines, [x, y], angle = 0, apart = 0) {
    const { pen, size } = this;
    const others = this.written.get(lines.join()) || [];
    if (others.some(([u, v]) => Math.hypot(u - x, v - y) < apart)) return false;
    const width = Math.max(...lines.map((line) => pen.measureText(line).width));
    if (!this.take([x, y], width + 4, size * 1.1 * lines.length, angle)) return false;
    this.written.set(lines.join(), [...others, [x, y]]);
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    lines.forEach((line, n) => {
      const down = (n - (lines.length - 1) / 2) * size * 1.1;
      pen.strokeText(line, 0, down);
      pen.fillText(line, 0, down);
    });
    pen.restore();
    return true;
  }
}

/** @type {(drawing: Drawing, boxes: {id: string, place: number[]}[]) => Generator<void>} */
export function* writeLabels(drawing, boxes) {
  const { camera: { zoom }, look: { em }, sheets } = drawing;
  const writer = new Writer(drawing);
  const named = boxes.length <= MOST_BOXES ? boxes : [];
  for (const { place } of named) writer.take(place, em / 2, em / 2);
  const nameBoxes = function* () {
    writer.use("box", 0.66, "650");
    for (const { id, place: [x, y] } of named) {
      const aside = em * (0.7 + 0.2 * id.length);
      [[0, 1.2], [0, -1.2], [aside, 0], [-aside, 0]]
        .some(([right, down]) => writer.write([id], [x + right, y + down * em]));
      yield;
    }
  };
  if (zoom >= BOXES_ZOOM) yield* nameBoxes();
  writer.use("street-name", 0.78, "600");
  yield* nameLines(writer, drawing, "main");
  if (zoom >= 11.5) yield* nameLines(writer, drawing, "street");
  writer.use("water-name", 0.75, "italic 500");
  yield* nameLines(writer, drawing, "stream");
  yield* namePlaces(writer, drawing, ["water"], 20);
  writer.use("park-name", 0.72, "italic 500");
  yield* namePlaces(writer, drawing, ["park"], 30);
  writer.use("name", 0.7);
  yield* namePlaces(writer, drawing, ["building", "grounds"], zoom >= SHOPS_ZOOM ? 0 : 16);
  if (zoom < BOXES_ZOOM && !sheets.length) yield* nameBoxes();
  if (zoom >= NUMBERS_ZOOM) {
    writer.use("street-name", 0.66);
    for (const kind of ["service", "path"]) yield* nameLines(writer, drawing, kind);
    writer.use("number", 0.62, "400");
    yield* namePlaces(writer, drawing, ["number"], zoom >= 17 ? 0 : 14);
  }
  writer.use("name", 0.66, "400");
  if (zoom >= SHOPS_ZOOM) yield* namePlaces(writer, drawing, ["spot"], 0);
}

/** @type {(writer: Writer, drawing: Drawing, kinds: string[], leastPixels: number) => Generator<void>} */
function* namePlaces(writer, { camera, sheets }, kinds, leastPixels) {
  /** @type {Label[]} */
  const labels = sheets.flatMap(({ tile, left, top, scale }) => tile.labels
    .filter(({ kind, width }) => kinds.includes(kind) && width * scale >= leastPixels)
    .map(({ text, x, y, width }) => ({ text, x: left + x * scale, y: top + y * scale, width })));
  const apart = kinds.includes("number") ? 30 : SAME_NAME_PIXELS / 2;
  for (const { text, x, y } of labels.sort((a, b) => b.width - a.width)) {
    if (!isInView(camera, [x, y])) continue;
    const lines = wrapped(text);
    // A building may have both a name and a number at its middle.
    const below = writer.size * (kinds.includes("number") ? 2 : 0.6 * lines.length + 0.9);
    if (!writer.write(lines, [x, y], 0, apart) && camera.zoom >= SHOPS_ZOOM) {
      writer.write(lines, [x, y + below], 0, apart);
    }
    yield;
  }
}

/** @type {(writer: Writer, drawing: Drawing, kind: string) => Generator<void>} */
function* nameLines(writer, { pen, sheets }, kind) {
  // Sheets are taken in a fixed order, so that a name stays where it is as the map is moved.
  for (const { tile, left, top, scale } of [...sheets].sort((a, b) => a.top - b.top || a.left - b.left)) {
    for (const { name, path } of (tile.lines[kind] || []).filter((line) => line.name)) {
      const text = shortened(name);
      const needed = pen.measureText(text).width;
      const points = path.map((value, n) => (n % 2 ? top : left) + value * scale);
      for (const [ax, ay, bx, by] of straights(points)) {
        const length = Math.hypot(bx - ax, by - ay);
        const angle = Math.atan((by - ay) / (bx - ax || 1e-9));
        for (let at = Math.min(length, needed + 40) / 2; at + 0.4 * needed <= length; at += 24) {
          const middle = [ax + ((bx - ax) * at) / length, ay + ((by - ay) * at) / length];
          if (at >= 0.4 * needed) writer.write([text], middle, angle, SAME_NAME_PIXELS + needed);
        }
      }
      yield;
    }
  }
}

/**
 * Parts a line where it bends, and gives the ends of each part.
 * @param {number[]} path
 */
function* straights(path) {
  const heading = (/** @type {number} */ from, /** @type {number} */ to) =>
    Math.atan2(path[to + 1] - path[from + 1], path[to] - path[from]);
  let start = 0;
  for (let end = 2; end < path.length; end += 2) {
    if (end + 2 === path.length || Math.cos(heading(start, end) - heading(end, end + 2)) < 0.985) {
      yield [path[start], path[start + 1], path[end], path[end + 1]];
      start = end;
    }
  }
}
