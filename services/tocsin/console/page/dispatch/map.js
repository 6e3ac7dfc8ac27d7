// The dispatcher's map: what it shows, and where it goes. `map/` draws it.

import { shortNumber } from "../incidents/entering/working.js";
import { route } from "../lib/api.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { card, empty, loaded, smallButton } from "../lib/widgets.js";
import { count, number } from "../lib/words.js";
import { boxes, followBoxes, withoutStrays } from "../map/boxes.js";
import {
  STREET_ZOOM, degrees, extentOf, fit, isInView, metresPerUnit, placer, pointAt, pointOf, project, zoomBy,
} from "../map/camera.js";
import { gestures } from "../map/gestures.js";
import { drawMarks, drawSights, incidentAt } from "../map/marks.js";
import { credits } from "../map/point.js";
import { followMap, troubles } from "../map/status.js";
import { Surface } from "../map/surface.js";
import { isReady, tiles } from "../map/tiles.js";

/**
 * @typedef {import("../map/camera.js").Camera} Camera
 * @typedef {import("../map/camera.js").Point} Point
 * @typedef {import("../map/marks.js").Mark} Mark
 * @typedef {{id: string, latitude: number | null, longitude: number | null}} InHand
 * @typedef {object} Options
 * @property {InHand | null} [incident] the incident in hand
 * @property {(id: string) => unknown} [onIncident] is told when an incident's mark is chosen
 * @property {(latitude: number, longitude: number) => unknown} [onPoint] is told of any other place
 */

const PAN_MARGIN = 240;
const BARE_ZOOM = 14; // With no streets, only the neighbouring boxes say where a call is.

/** @type {Mark[]} */
let shown = [];
/** @type {Options} */
let given = {};
/** @type {((camera: Camera) => void) | null} It is asked at each frame, until someone moves the map. */
let goal = home;
const followed = { call: "", incident: "", incidentAt: "" };
let painted = "";

const surface = new Surface(PAN_MARGIN, (camera) => goal?.(camera), (pen, camera, look) => {
  drawMarks(pen, camera, look, shown);
  if (keyboard.aiming) drawSights(pen, camera, look);
});
const { handlers, keyboard } =
  gestures(surface.camera, { moved: () => go(null), home: () => go(home), choose });

/** @param {((camera: Camera) => void) | null} next */
function go(next) {
  goal = next;
  surface.repaint();
}

/** @param {number[]} place */
function choose(place) {
  const incident = surface.look && given.onIncident && incidentAt(surface.camera, surface.look, shown, place);
  const [latitude, longitude] = degrees(pointAt(surface.camera, place[0], place[1]));
  if (incident) given.onIncident?.(incident);
  else given.onPoint?.(latitude, longitude);
}

/** The town is where its boxes are, or else its streets, or else whatever is live. */
function townPoints() {
  const bounds = tiles.status?.bounds;
  const corners = bounds ? [project(bounds.north, bounds.west), project(bounds.south, bounds.east)] : [];
  const live = withoutStrays(shown.map((mark) => mark.at));
  return boxes.near.length > 2 ? boxes.near : [corners, boxes.near].find((each) => each.length) || live;
}

/** @param {Camera} camera */
function home(camera) {
  const points = townPoints();
  if (points.length) fit(camera, extentOf(points));
}

/** @param {Pick<Mark, "at" | "area">} mark @returns {(camera: Camera) => void} */
const closeOn = ({ at, area }) => (camera) => {
  const reach = (area?.radius || 0) / metresPerUnit(at);
  const extent = extentOf([-reach, reach].map((by) => ({ x: at.x + by, y: at.y + by })));
  fit(camera, extent, tiles.status?.bounds ? STREET_ZOOM : BARE_ZOOM);
};

/** @type {(call: Api.Call, inHand: boolean) => Mark[]} */
function callMark(call, inHand) {
  const at = pointOf(call);
  // A box's call is drawn at the box if its PBX's location is too far away to be believed.
  const said = call.caller_location?.latitude === call.latitude ? call.caller_location : null;
  const outline = (said?.outline || []).map(([latitude, longitude]) => project(latitude, longitude));
  const area = said?.radius ? { radius: said.radius, outline } : undefined;
  const label = inHand && boxes.byId.has(call.box) ? call.box : call.number; // It covers the box's own.
  return at ? [{ at: { x: at.x, y: at.y }, state: call.state, label, inHand, area }] : [];
}

/** @type {(incident: Api.IncidentSummary) => Mark[]} */
function incidentMark(incident) {
  const at = pointOf(incident);
  const label = `${shortNumber(incident)} ${incident.title}`;
  const inHand = incident.id === given.incident?.id;
  return at ? [{ at, state: "incident", label, inHand, incident: incident.id }] : [];
}

/**
 * What is drawn last is on top.
 * @param {Api.Call | undefined} current @returns {Mark[]}
 */
function marks(current) {
  const faults = town.alarms.filter((alarm) => alarm.kind.startsWith("line_"))
    .flatMap((alarm) => boxes.byId.get(alarm.source) || []);
  return [
    ...[...faults, ...boxes.cutOff].map(({ x, y }) => ({ at: { x, y }, state: "fault", label: "" })),
    ...[...town.incidents.values()].flatMap(incidentMark),
    ...[...town.calls.values()].flatMap((call) => callMark(call, call.id === current?.id)),
  ].sort((/** @type {Mark} */ a, /** @type {Mark} */ b) => Number(!!a.inHand) - Number(!!b.inHand));
}

/**
 * Goes once to what is newly in hand, so that a live update never takes the map from a dispatcher.
 * @param {Api.Call | undefined} current
 */
function follow(current) {
  const { camera } = surface;
  const [at, id] = [pointOf(given.incident), given.incident?.id || ""];
  const [call] = current ? callMark(current, true) : [];
  const now = { call: JSON.stringify([current?.id, call?.at]), incident: id, incidentAt: JSON.stringify(at) };
  if (call && now.call !== followed.call) go(closeOn(call));
  else if (at && (id !== followed.incident || now.incidentAt !== followed.incidentAt)) {
    // A point that was just chosen on the map must stay under the pointer.
    const isSeen = camera.zoom >= BARE_ZOOM && isInView(camera, placer(camera)(at), -20);
    if (!isSeen || (followed.incident && id !== followed.incident)) go(closeOn({ at }));
  }
  Object.assign(followed, now);
}

/** @param {number} steps */
function zoom(steps) {
  zoomBy(surface.camera, steps);
  go(null);
}

function canvas() {
  const incidents = shown.filter((mark) => mark.incident).length;
  const has = `${count(boxes.all.length, "box", "boxes")} and ${count(incidents, "open incident")}`;
  const label = `A map of ${has}. `
    + "The arrow keys move it, and plus and minus zoom it. Then Enter chooses what is in the middle.";
  const drawn = (/** @type {HTMLCanvasElement} */ element) => {
    const now = JSON.stringify([shown, tiles.status]);
    surface.attach(element);
    if (now !== painted || surface.spots !== boxes.all || surface.looksDifferent()) surface.repaint();
    [painted, surface.spots] = [now, boxes.all];
  };
  return h("canvas", { tabindex: 0, role: "application", "aria-label": label, drawn, ...handlers });
}

/** @param {Api.Call | undefined} call */
function nearestAddress(call) {
  if (!call || call.caller_location || !boxes.byId.has(call.box) || !isReady()) return null;
  const { data } = poll(route`/boxes/${call.box}/nearest`, 86400, [tiles.version, town.boxesVersion]);
  /** @type {Api.NearbyPlace[]} */
  const [near] = data || [];
  const name = near && near.name !== near.address ? `${near.name}, ` : "";
  return near && h("p.nearest", `Nearest address: ${name}${near.address} (${near.metres} m)`);
}

function legend() {
  const far = boxes.all.length - boxes.near.length;
  const keys = [["bad", "● Ringing"], ["good", "■ Answered"], ["warn", "◆ Held"], ["warn", "✕ Fault"]];
  keys.push(["incident-key", "▼ Incident"], ["box-key", "▪ Box"]);
  if (boxes.unwatched) keys.push(["warn", `□ Unsupervised: ${number(boxes.unwatched)}`]);
  if (far) keys.push(["idle", `Far from the rest: ${count(far, "box", "boxes")}`]);
  return h("p.legend", keys.map(([tone, text]) => h(`span.${tone}`, text)));
}

/** @type {(current: Api.Call | undefined, options?: Options) => import("../lib/view.js").View} */
export function mapCard(current, options = {}) {
  const [points, status] = [followBoxes(), followMap()];
  given = options;
  shown = marks(current);
  follow(current);
  if (!boxes.all.length && !shown.length && !tiles.status?.bounds) {
    const nothing = "No box has a latitude and longitude, so there is nothing to plot.";
    return card("Map", null, troubles(status), loaded(points, () => empty(nothing)));
  }
  const inHand = shown.filter((mark) => mark.inHand).pop();
  const tools = [
    inHand && smallButton("In hand", () => go(closeOn(inHand)), "on the map"),
    smallButton("+", () => zoom(1), "Zoom in"),
    smallButton("−", () => zoom(-1), "Zoom out"),
    smallButton("Fit", () => go(home), "the map"),
    boxes.near.length < boxes.all.length
      && smallButton("All", () => go((camera) => fit(camera, extentOf(boxes.all))), "boxes on the map"),
  ];
  return card("Map", tools, troubles(status), points.error && loaded(points, () => null),
    h(".map", { key: "map" }, canvas(), credits()), nearestAddress(current), legend());
}
