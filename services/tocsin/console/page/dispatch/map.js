// The boxes, plotted from their coordinates. There are no tiles, so it asks no other host.

import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { card, empty, loaded, smallButton } from "../lib/widgets.js";
import { count, number } from "../lib/words.js";

/**
 * @typedef {{id: string, x: number, y: number, supervised: boolean}} Spot in metres, with y to the south
 * @typedef {{spot: Spot, state: string, label: string}} Mark
 */

const METRES_PER_DEGREE = 111320;
const MOST_LABELS = 90;
const ARROWS = /** @type {Record<string, number[]>} */ ({
  ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60],
});

/** @type {Api.Point[] | null} */
let source = null;
/** @type {Api.Point[]} The boxes of a failed cable share one alarm, and have none of their own. */
let cutOff = [];
/** @type {Map<string, Spot>} */
let spots = new Map();
const bounds = { x: 0, y: 0, width: 1, height: 1 };
const camera = { x: 0, y: 0, zoom: 1, scale: 1, followed: "", painted: "" };
/** @type {{layer: HTMLCanvasElement, key: string, labelled: {id: string, place: number[]}[]}} */
const boxes = { layer: document.createElement("canvas"), key: "", labelled: [] };
let repaint = () => {};

/** @param {Api.Point[]} points */
function project(points) {
  const before = JSON.stringify(bounds);
  const latitudes = points.map((point) => point.latitude).sort((a, b) => a - b);
  const narrowing = Math.cos((latitudes[latitudes.length >> 1] * Math.PI) / 180);
  const all = points.map(({ id, latitude, longitude, supervised }) =>
    ({ id, supervised, x: longitude * narrowing * METRES_PER_DEGREE, y: -latitude * METRES_PER_DEGREE }));
  const [[left, right], [top, bottom]] = /** @type {const} */ (["x", "y"]).map((axis) => {
    const sorted = all.map((spot) => spot[axis]).sort((a, b) => a - b);
    const strays = Math.floor(sorted.length / 500); // A mistyped point must not shrink the town.
    return [sorted[strays], sorted[sorted.length - 1 - strays]];
  });
  const [width, height] = [Math.max(right - left, 200), Math.max(bottom - top, 200)];
  Object.assign(bounds, { x: (left + right) / 2, y: (top + bottom) / 2, width, height });
  spots = new Map(all.map((spot) => [spot.id, spot]));
  source = points;
  cutOff = points.filter((point) => point.in_cable_fault);
  boxes.key = camera.painted = "";
  if (JSON.stringify(bounds) !== before) fit();
}

const fit = () => Object.assign(camera, { x: bounds.x, y: bounds.y, zoom: 1, painted: "" });

/** @param {number} by */
const zoom = (by) => (camera.zoom = Math.min(Math.max(camera.zoom * by, 0.5), 512));

/** @type {(right: number, down: number) => void} */
function pan(right, down) {
  camera.x -= right / camera.scale;
  camera.y -= down / camera.scale;
  repaint();
}

/** @param {Api.Call | undefined} current @returns {Mark[]} */
function marks(current) {
  const faults = town.alarms.filter((alarm) => alarm.kind.startsWith("line_"));
  return [
    ...faults.map((alarm) => ({ id: alarm.source, state: "fault", label: "" })),
    ...cutOff.map(({ id }) => ({ id, state: "fault", label: "" })),
    ...[...town.calls.values()].filter((call) => call !== current)
      .map((call) => ({ id: call.box, state: call.state, label: call.number })),
    ...(current ? [{ id: current.box, state: "current", label: current.number }] : []),
  ].flatMap(({ id, ...mark }) => {
    const spot = spots.get(id);
    return spot ? [{ spot, ...mark }] : [];
  });
}

/** @type {(canvas: HTMLCanvasElement, shown: Mark[]) => void} */
function paint(canvas, shown) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const style = getComputedStyle(canvas);
  const key = JSON.stringify([width, height, style.color, camera.x, camera.y, camera.zoom, shown]);
  if (!width || !height) return;
  if (key === camera.painted && canvas.width === Math.round(width * devicePixelRatio)) return;
  camera.painted = key;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const em = parseFloat(style.fontSize);
  const colourOf = (/** @type {string} */ name) => {
    canvas.style.setProperty("outline-color", `var(--${name})`);
    return getComputedStyle(canvas).outlineColor;
  };
  const [dot, text, ground, red, green, amber] =
    ["quiet", "text", "sunken", "bad", "good", "warn"].map(colourOf);
  canvas.style.removeProperty("outline-color");
  camera.scale = camera.zoom * Math.min((width - 5 * em) / bounds.width, (height - 5 * em) / bounds.height);
  const at = (/** @type {Spot} */ spot) =>
    [width / 2 + (spot.x - camera.x) * camera.scale, height / 2 + (spot.y - camera.y) * camera.scale];
  plot(canvas, at, [dot, amber], em);
  pen.drawImage(boxes.layer, 0, 0);
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { textAlign: "center", lineJoin: "round" });

  /** @type {number[][]} */
  const written = [];
  /** @type {(label: string, x: number, y: number, colour: string, font: string) => void} */
  const write = (label, x, y, colour, font) => {
    if (written.some(([u, v]) => Math.abs(u - x) < 2.7 * em && Math.abs(v - y) < em)) return;
    written.push([x, y]);
    Object.assign(pen, { font: `${font} ${style.fontFamily}`, strokeStyle: ground, lineWidth: 4 });
    pen.strokeText(label, x, y);
    pen.fillStyle = colour;
    pen.fillText(label, x, y);
  };
  for (const { spot, state } of shown) {
    const [x, y] = at(spot);
    const colour = { answered: green, "current": green, held: amber, fault: amber }[state] || red;
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: em / 7 });
    drawMark(pen, state, x, y, (shown.length > 40 ? 0.28 : 0.45) * em);
  }
  for (const { spot, label } of shown.slice(-MOST_LABELS / 3).reverse()) {
    if (label) write(label, at(spot)[0], at(spot)[1] - 1.1 * em, text, `700 ${0.9 * em}px`);
  }
  for (const { id, place: [x, y] } of boxes.labelled) {
    write(id, x, y - 0.5 * em, dot, `${0.65 * em}px`);
  }
  const metres = 10 ** Math.floor(Math.log10((width / 4) / camera.scale));
  Object.assign(pen, { fillStyle: dot, textAlign: "left", font: `${0.7 * em}px ${style.fontFamily}` });
  pen.fillRect(em / 2, height - em / 2, metres * camera.scale, 2);
  pen.fillText(metres >= 1000 ? `${metres / 1000} km` : `${metres} m`, em / 2, height - 0.8 * em);
}

/**
 * Draws every box in view on a layer that is kept until the view moves.
 * @type {(canvas: HTMLCanvasElement, at: (spot: Spot) => number[], inks: string[], em: number) => void}
 */
function plot({ width, height, clientWidth, clientHeight }, at, colours, em) {
  const key = JSON.stringify([width, height, colours, camera.x, camera.y, camera.zoom]);
  if (key === boxes.key) return;
  const seen = [...spots.values()].map((spot) => ({ ...spot, place: at(spot) }))
    .filter(({ place: [x, y] }) => x > 0 && y > 0 && x < clientWidth && y < clientHeight);
  Object.assign(boxes, { key, labelled: seen.length > MOST_LABELS ? [] : seen });
  Object.assign(boxes.layer, { width, height });
  const pen = /** @type {CanvasRenderingContext2D} */ (boxes.layer.getContext("2d"));
  const size = (seen.length > 3000 ? 0.09 : seen.length > 300 ? 0.16 : 0.3) * em;
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { fillStyle: colours[0], strokeStyle: colours[1] });
  for (const { supervised, place: [x, y] } of seen) {
    if (supervised) pen.fillRect(x - size / 2, y - size / 2, size, size);
    else pen.strokeRect(x - 0.7 * size, y - 0.7 * size, 1.4 * size, 1.4 * size);
  }
}

/** @type {(pen: CanvasRenderingContext2D, state: string, x: number, y: number, r: number) => void} */
function drawMark(pen, state, x, y, r) {
  const shapes = /** @type {Record<string, string>} */ ({
    answered: `M${x - r} ${y - r}h${2 * r}v${2 * r}h${-2 * r}z`,
    held: `M${x} ${y - 1.3 * r}l${1.3 * r} ${1.3 * r}l${-1.3 * r} ${1.3 * r}l${-1.3 * r} ${-1.3 * r}z`,
    fault: `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`,
  });
  const path = new Path2D(shapes[state === "current" ? "answered" : state]);
  if (state === "ringing" || state === "waiting") path.arc(x, y, r, 0, 2 * Math.PI);
  if (state === "fault" || state === "waiting") pen.stroke(path);
  else pen.fill(path);
  if (state === "current") pen.strokeRect(x - 1.8 * r, y - 1.8 * r, 3.6 * r, 3.6 * r);
}

/** @param {Api.Call | undefined} current */
function canvas(current) {
  const followed = current && current.id !== camera.followed && spots.get(current.box);
  if (current && followed) {
    camera.followed = current.id;
    if (camera.zoom > 1) Object.assign(camera, { x: followed.x, y: followed.y });
  }
  const shown = marks(current);
  return h("canvas", {
    tabindex: 0,
    role: "img",
    "aria-label": `A map of ${count(spots.size, "box", "boxes")}. The arrow keys move it.`,
    drawn(/** @type {HTMLCanvasElement} */ element) {
      repaint = () => paint(element, shown);
      if (!document.hidden) requestAnimationFrame(repaint);
    },
    onpointermove: (/** @type {PointerEvent} */ event) =>
      void (event.buttons && pan(event.movementX, event.movementY)),
    onkeydown(/** @type {KeyboardEvent} */ event) {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      pan(ARROWS[event.key][0], ARROWS[event.key][1]);
    },
  });
}

/**
 * @param {Api.Call | undefined} current
 * @param {{incident?: any, onIncident?: (id: string) => any, onPoint?: (lat: number, lon: number) => any}} _
 */
export function mapCard(current, _ = {}) {
  const cables = town.alarms.filter((alarm) => alarm.kind === "cable_fault").map((alarm) => alarm.text);
  /** @type {import("../lib/poll.js").Polled<Api.Point[]>} */
  const points = poll("/map", 86400, [town.console, town.boxesVersion, town.supervisionVersion, cables]);
  if (points.data && !points.data.length) {
    return card("Map", null, empty("No box has a latitude and longitude, so there is nothing to plot."));
  }
  if (points.data && points.data !== source) project(points.data);
  const tools = [
    smallButton("+", () => zoom(2), "Zoom in"),
    smallButton("−", () => zoom(0.5), "Zoom out"),
    smallButton("Fit", fit, "the map"),
  ];
  const legend = [["bad", "● Ringing"], ["good", "■ Answered"], ["warn", "◆ Held"], ["warn", "✕ Fault"]];
  const unwatched = (points.data || []).filter((point) => !point.supervised).length;
  if (unwatched) legend.push(["warn", `□ Unsupervised: ${number(unwatched)}`]);
  return card("Map", tools, loaded(points, () => [
    h(".map", canvas(current)),
    h("p.legend", legend.map(([tone, text]) => h(`span.${tone}`, text))),
  ]));
}

/**
 * A still view of one point, for a record or a print.
 * @type {(point: {latitude: number | null, longitude: number | null}) => any}
 */
export const smallMap = ({ latitude, longitude }) =>
  latitude !== null && longitude !== null && h("p.quiet", `${latitude.toFixed(5)}, ${longitude.toFixed(5)}`);
