// Where a map looks. Points are on the Web Mercator square: x runs east and y south, from 0 to 1.

/**
 * @typedef {{x: number, y: number}} Point
 * @typedef {{left: number, top: number, right: number, bottom: number}} Extent
 * @typedef {{x: number, y: number, zoom: number, width: number, height: number}} Camera
 */

export const TILE_PIXELS = 512;
export const STREET_ZOOM = 16.25; // A few blocks are in view, with their buildings.
const LEAST_ZOOM = 0;
const MOST_ZOOM = 19.5;
const EQUATOR_METRES = 40075017;
const RADIANS = Math.PI / 180;

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** @type {(latitude: number, longitude: number) => Point} */
export const project = (latitude, longitude) => ({
  x: longitude / 360 + 0.5,
  y: 0.5 - Math.asinh(Math.tan(clamp(latitude, -85.05, 85.05) * RADIANS)) / (2 * Math.PI),
});

/** @type {(place?: {latitude: number | null, longitude: number | null} | null) => Point | null} */
export const pointOf = (place) =>
  (typeof place?.latitude === "number" && typeof place.longitude === "number"
    ? project(place.latitude, place.longitude) : null);

/**
 * Returns the latitude and the longitude.
 * @param {Point} point
 */
export const degrees = ({ x, y }) =>
  [Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) / RADIANS, (x - 0.5) * 360].map((n) => +n.toFixed(6));

/** @param {Point} near */
export const metresPerUnit = ({ y }) => EQUATOR_METRES / Math.cosh((0.5 - y) * 2 * Math.PI);

/**
 * How many pixels wide the whole square is.
 * @param {{zoom: number}} camera
 */
export const scaleOf = ({ zoom }) => TILE_PIXELS * 2 ** zoom;

/**
 * Gives the function that finds a point on the screen.
 * @param {Camera} camera
 */
export function placer({ x, y, zoom, width, height }) {
  const scale = scaleOf({ zoom });
  return (/** @type {Point} */ point) =>
    [width / 2 + (point.x - x) * scale, height / 2 + (point.y - y) * scale];
}

/** @type {(camera: Camera, left: number, top: number) => Point} */
export const pointAt = (camera, left, top) => ({
  x: clamp(camera.x + (left - camera.width / 2) / scaleOf(camera), 0, 1),
  y: clamp(camera.y + (top - camera.height / 2) / scaleOf(camera), 0, 1),
});

/** @type {(camera: Camera, at: number[], margin?: number) => boolean} */
export const isInView = ({ width, height }, [x, y], margin = 0) =>
  x >= -margin && y >= -margin && x <= width + margin && y <= height + margin;

/** @type {(camera: Camera, right: number, down: number) => void} */
export function pan(camera, right, down) {
  Object.assign(camera, pointAt(camera, camera.width / 2 - right, camera.height / 2 - down));
}

/**
 * Whatever is at `at` on the screen stays there.
 * @type {(camera: Camera, steps: number, at?: number[]) => void}
 */
export function zoomBy(camera, steps, [left, top] = [camera.width / 2, camera.height / 2]) {
  const held = pointAt(camera, left, top);
  Object.assign(camera, held, { zoom: clamp(camera.zoom + steps, LEAST_ZOOM, MOST_ZOOM) });
  pan(camera, left - camera.width / 2, top - camera.height / 2);
}

/** @param {Point[]} points @returns {Extent} */
export function extentOf(points) {
  const extent = { left: 1, top: 1, right: 0, bottom: 0 };
  for (const { x, y } of points) {
    [extent.left, extent.right] = [Math.min(extent.left, x), Math.max(extent.right, x)];
    [extent.top, extent.bottom] = [Math.min(extent.top, y), Math.max(extent.bottom, y)];
  }
  return extent;
}

/** @type {(camera: Camera, extent: Extent, closest?: number) => void} */
export function fit(camera, { left, top, right, bottom }, closest = STREET_ZOOM) {
  const room = (/** @type {number} */ pixels) => Math.max(pixels - 56, pixels / 2);
  const scale = Math.min(room(camera.width) / (right - left), room(camera.height) / (bottom - top));
  const zoom = clamp(Math.log2(scale / TILE_PIXELS), LEAST_ZOOM, closest);
  Object.assign(camera, { x: (left + right) / 2, y: (top + bottom) / 2, zoom });
}
