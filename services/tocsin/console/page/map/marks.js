// What is live on the map: calls, faults, incidents and a caller's own location. Each has a shape
// of its own, so that none is told by its colour alone.

import { clamp, isInView, metresPerUnit, placer, scaleOf } from "./camera.js";

/**
 * @typedef {import("./camera.js").Camera} Camera
 * @typedef {import("./camera.js").Point} Point
 * @typedef {import("./backdrop.js").Look} Look
 * @typedef {import("./backdrop.js").Pen} Pen
 * @typedef {{radius: number, outline: Point[]}} Area the radius is in metres
 * @typedef {{at: Point, state: string, label: string, inHand?: boolean, incident?: string, area?: Area}} Mark
 */

const MOST_LABELS = 30;
const MOST_ARROWS = 12;
const TONES = /** @type {Record<string, string>} */ ({
  answered: "good", held: "warn", fault: "warn", incident: "incident",
});

/** @type {(pen: Pen, camera: Camera, look: Look, marks: Mark[]) => void} */
export function drawMarks(pen, camera, look, marks) {
  const { colours, em } = look;
  const at = placer(camera);
  const placed = marks.map((mark) => ({ mark, place: at(mark.at) }));
  const seen = placed.filter(({ place }) => isInView(camera, place));
  const colourOf = (/** @type {Mark} */ mark) => colours[TONES[mark.state] || "bad"];
  Object.assign(pen, { lineJoin: "round", lineCap: "round" });
  for (const mark of marks) if (mark.area) drawArea(pen, camera, mark.at, mark.area, colourOf(mark));
  for (const { mark, place } of seen) {
    const size = (seen.length > 40 && !mark.inHand ? 0.28 : 0.45) * em;
    drawMark(pen, mark, place, size, colourOf(mark), seen.length > 400 ? "" : colours.halo);
  }
  // The map may be close on one call, and the others must not be forgotten.
  const beyond = placed.filter(({ mark, place }) => mark.state !== "fault" && !isInView(camera, place));
  for (const { mark, place } of beyond.slice(-MOST_ARROWS)) {
    drawArrow(pen, camera, look, place, colourOf(mark));
  }
  writeNames(pen, look, seen.filter(({ mark }) => mark.label).slice(-MOST_LABELS).reverse());
}

/** @type {(pen: Pen, mark: Mark, place: number[], r: number, colour: string, halo: string) => void} */
function drawMark(pen, { state, inHand }, [x, y], r, colour, halo) {
  const shapes = /** @type {Record<string, string>} */ ({
    answered: `M${x - r} ${y - r}h${2 * r}v${2 * r}h${-2 * r}z`,
    held: `M${x} ${y - 1.3 * r}l${1.3 * r} ${1.3 * r}l${-1.3 * r} ${1.3 * r}l${-1.3 * r} ${-1.3 * r}z`,
    fault: `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`,
    // It stands on its point, so that a call at the same place does not hide it.
    incident: `M${x} ${y}l${-1.5 * r} ${-3.2 * r}h${3 * r}z`,
  });
  const path = new Path2D(shapes[state]);
  const isHollow = state === "fault" || state === "waiting";
  if (!shapes[state]) path.arc(x, y, r, 0, 2 * Math.PI);
  if (halo) Object.assign(pen, { strokeStyle: halo, lineWidth: isHollow ? 5 : 3 }).stroke(path);
  Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: r / 3 });
  if (isHollow) pen.stroke(path);
  else pen.fill(path);
  if (inHand && state === "incident") {
    pen.beginPath();
    pen.arc(x, y, 4.4 * r, 0, 2 * Math.PI);
    pen.stroke();
  } else if (inHand) pen.strokeRect(x - 1.8 * r, y - 1.8 * r, 3.6 * r, 3.6 * r);
}

/** @type {(pen: Pen, camera: Camera, middle: Point, area: Area, colour: string) => void} */
function drawArea(pen, camera, middle, { radius, outline }, colour) {
  const at = placer(camera);
  const [x, y] = at(middle);
  pen.beginPath();
  for (const [u, v] of outline.map(at)) pen.lineTo(u, v);
  if (!outline.length) pen.arc(x, y, (radius / metresPerUnit(middle)) * scaleOf(camera), 0, 2 * Math.PI);
  pen.closePath();
  Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 2, globalAlpha: 0.13 }).fill();
  Object.assign(pen, { globalAlpha: 1 }).stroke();
}

/** @type {(pen: Pen, camera: Camera, look: Look, place: number[], colour: string) => void} */
function drawArrow(pen, { width, height }, { colours, em }, [x, y], colour) {
  const [dx, dy] = [x - width / 2, y - height / 2];
  const share = clamp(Math.min((width / 2 - 4) / Math.abs(dx), (height / 2 - 4) / Math.abs(dy)), 0, 1);
  const arrow = new Path2D(`M0 0l${-em} ${em / 2}l${em / 4} ${-em / 2}l${-em / 4} ${-em / 2}z`);
  pen.save();
  pen.translate(width / 2 + dx * share, height / 2 + dy * share);
  pen.rotate(Math.atan2(dy, dx));
  Object.assign(pen, { fillStyle: colour, strokeStyle: colours.halo, lineWidth: 3 }).stroke(arrow);
  pen.fill(arrow);
  pen.restore();
}

/** @type {(pen: Pen, look: Look, seen: {mark: Mark, place: number[]}[]) => void} */
function writeNames(pen, { colours, em, font }, seen) {
  /** @type {number[][]} */
  const written = [];
  Object.assign(pen, { font: `700 ${0.85 * em}px ${font}`, textAlign: "center", textBaseline: "middle" });
  for (const { mark, place: [x, below] } of seen) {
    const isIncident = mark.state === "incident";
    const y = below - (isIncident ? (mark.inHand ? 2.7 : 2.2) : mark.inHand ? -1.4 : 1.25) * em;
    const half = pen.measureText(mark.label).width / 2 + 0.25 * em;
    if (written.some(([u, v, its]) => Math.abs(u - x) < half + its && Math.abs(v - y) < 1.1 * em)) continue;
    written.push([x, y, half]);
    pen.fillStyle = colours.halo;
    pen.fillRect(x - half, y - 0.58 * em, 2 * half, 1.1 * em);
    pen.fillStyle = colours[isIncident ? "incident" : "text"];
    pen.fillText(mark.label, x, y);
  }
}

/**
 * Shows where Enter would choose.
 * @type {(pen: Pen, camera: Camera, look: Look) => void}
 */
export function drawSights(pen, { width, height }, { colours }) {
  const sights = new Path2D(`M${width / 2 - 14} ${height / 2}h10m8 0h10m-14 -14v10m0 8v10`);
  Object.assign(pen, { strokeStyle: colours.halo, lineWidth: 5 }).stroke(sights);
  Object.assign(pen, { strokeStyle: colours.text, lineWidth: 2 }).stroke(sights);
}

/**
 * Finds the incident whose mark is at a place on the screen.
 * @type {(camera: Camera, look: Look, marks: Mark[], place: number[]) => string | undefined}
 */
export function incidentAt(camera, { em }, marks, [x, y]) {
  const at = placer(camera);
  const away = (/** @type {Mark} */ mark) => Math.hypot(at(mark.at)[0] - x, at(mark.at)[1] - 0.7 * em - y);
  const hits = marks.filter((mark) => mark.incident && away(mark) < 1.3 * em);
  // Of two at one place, the one that is not in hand is chosen, so that either can be.
  return hits.sort((a, b) => Number(!!a.inHand) - Number(!!b.inHand) || away(a) - away(b))[0]?.incident;
}
