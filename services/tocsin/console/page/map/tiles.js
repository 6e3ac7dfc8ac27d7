// The squares of the town's map, fetched from the console and kept for a while.

import { pause } from "../lib/api.js";
import { redraw } from "../lib/view.js";
import { clamp, scaleOf } from "./camera.js";

/**
 * @typedef {import("./camera.js").Camera} Camera
 * @typedef {{level: number, column: number, row: number, path: string}} Square
 */

export const TILE_UNITS = 4096;
const MAX_LEVEL = 16;
const KEPT = 160;
// A browser opens six connections to a console, and a call key must always find one free.
const AT_ONCE = 2;
// A session may make a hundred requests a second, and notes need some of them.
const PER_SECOND = 40;
const RETRY_MS = 3000;

export const tiles = {
  /** @type {Api.MapStatus | null} */
  status: null,
  version: "",
  /** @type {Set<string>} These could not be fetched, and will be tried again. */
  failed: new Set(),
  /** @type {Map<object, {squares: Square[], changed: () => void}>} What each map wants, best first. */
  wanted: new Map(),
};
/** @type {Map<string, Api.Tile>} The longest unused is first. */
const kept = new Map();
/** @type {Set<string>} */
const asked = new Set();
let recent = 0;
/** @type {(square: Square) => Promise<Api.Tile>} */
let fetchTile;

/**
 * @param {Api.MapStatus | null} status
 * @param {(square: Square) => Promise<Api.Tile>} source fetches one, with the page's own credential
 */
export function useMap(status, source) {
  fetchTile = source;
  tiles.status = status || tiles.status;
  // While a console reads its files again, the map that we have is better than none.
  if (tiles.status && tiles.status.state !== "loading" && tiles.status.version !== tiles.version) {
    tiles.version = tiles.status.version;
    kept.clear();
  }
  fetchMore();
}

export const isReady = () => tiles.status?.state === "ready";

/**
 * The squares that a camera sees, from the middle outwards.
 * @param {Camera} camera
 */
export function squaresOf(camera) {
  const level = clamp(Math.floor(camera.zoom + 0.25), 0, MAX_LEVEL);
  const across = 2 ** level;
  const span = (/** @type {number} */ middle, /** @type {number} */ pixels) => {
    const [first, last] = [-1, 1].map((side) =>
      clamp(Math.floor((middle + (side * pixels) / 2 / scaleOf(camera)) * across), 0, across - 1));
    return Array.from({ length: last - first + 1 }, (_, n) => first + n);
  };
  const away = (/** @type {Square} */ { column, row }) =>
    Math.hypot(column + 0.5 - camera.x * across, row + 0.5 - camera.y * across);
  return span(camera.x, camera.width)
    .flatMap((column) => span(camera.y, camera.height)
      .map((row) => ({ level, column, row, path: `${level}/${column}/${row}` })))
    .sort((a, b) => away(a) - away(b));
}

/** @param {Square} square */
export function tileOf({ path }) {
  const tile = kept.get(path);
  if (tile && kept.delete(path)) kept.set(path, tile);
  return tile;
}

/** @param {Square} square */
export const isComing = ({ path }) => isReady() && !kept.has(path) && !tiles.failed.has(path);

/** @type {(map: object, squares: Square[], changed: () => void) => void} */
export function want(map, squares, changed) {
  tiles.wanted.set(map, { squares, changed });
  fetchMore();
}

function fetchMore() {
  const wanted = [...tiles.wanted.values()].flatMap(({ squares }) => squares);
  const paths = wanted.map(({ path }) => path);
  for (const path of tiles.failed) if (!paths.includes(path)) tiles.failed.delete(path);
  for (const square of isReady() ? wanted : []) {
    if (asked.size >= AT_ONCE || recent >= PER_SECOND) return;
    if (!kept.has(square.path) && !asked.has(square.path)) fetchOne(square);
  }
}

const tell = () => [...tiles.wanted.values()].forEach(({ changed }) => changed());

/** @param {Square} square */
async function fetchOne(square) {
  const [{ version }, { path }] = [tiles, square];
  asked.add(path);
  recent += 1;
  pause(1000).then(() => {
    recent -= 1;
    fetchMore();
  });
  try {
    const tile = await fetchTile(square);
    if (version === tiles.version) kept.set(path, tile);
    if (kept.size > KEPT) kept.delete(kept.keys().next().value);
    if (tiles.failed.delete(path)) redraw();
  } catch (_) {
    tiles.failed.add(path);
    redraw();
    tell();
    await pause(RETRY_MS);
  }
  asked.delete(path);
  tell();
  fetchMore();
}
