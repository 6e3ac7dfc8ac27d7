// One map on one canvas. A frame only copies a picture of the backdrop and adds the live marks, so
// it costs the same for a city as for a village. The next picture is drawn in short slices.

import { pause } from "../lib/api.js";
import { drawBackdrop, sheetOf } from "./backdrop.js";
import { degrees, metresPerUnit, placer, scaleOf } from "./camera.js";
import { isComing, squaresOf, tileOf, tiles, want } from "./tiles.js";

/**
 * @typedef {import("./camera.js").Camera} Camera
 * @typedef {import("./backdrop.js").Look} Look
 * @typedef {import("./backdrop.js").Pen} Pen
 * @typedef {import("./boxes.js").Spot} Spot
 * @typedef {Map<string, Api.Tile | undefined>} Found the tiles, by their paths
 * @typedef {{image: ImageBitmap, camera: Camera, theme: string, spots: Spot[], found: Found}} Picture
 */

const SLICE_MS = 5;
const MAP_COLOURS = ["land", "water", "park", "building", "wall", "street", "street-edge", "main",
  "main-edge", "path", "railway", "box", "halo", "name", "street-name", "water-name", "park-name",
  "number", "incident"];
const PAGE_COLOURS = ["text", "quiet", "good", "warn", "bad"];

/** A canvas cannot read `light-dark()`, so the style sheet is made to work each colour out. */
function readLook(/** @type {HTMLCanvasElement} */ canvas) {
  const style = getComputedStyle(canvas);
  const read = (/** @type {string} */ name, /** @type {string} */ variable) => {
    canvas.style.setProperty("outline-color", `var(--${variable})`);
    return [name, style.outlineColor];
  };
  const colours = Object.fromEntries([
    ...MAP_COLOURS.map((name) => read(name, `map-${name}`)), ...PAGE_COLOURS.map((name) => read(name, name)),
  ]);
  canvas.style.removeProperty("outline-color");
  return { colours, em: parseFloat(style.fontSize), font: style.fontFamily };
}

/** @param {HTMLCanvasElement} canvas */
function themeOf(canvas) {
  const { color, fontSize } = getComputedStyle(canvas);
  return `${color} ${fontSize} ${devicePixelRatio}`;
}

export class Surface {
  /**
   * @param {number} margin the picture reaches this many pixels beyond the view, for panning
   * @param {(camera: Camera) => void} aim may move the camera before each frame
   * @param {(pen: Pen, camera: Camera, look: Look) => void} overlay draws the live marks
   */
  constructor(margin, aim, overlay) {
    this.margin = margin;
    this.aim = aim;
    this.overlay = overlay;
    /** @type {Camera} */
    this.camera = { x: 0.5, y: 0.5, zoom: 0, width: 0, height: 0 };
    /** @type {Spot[]} */
    this.spots = [];
    /** @type {HTMLCanvasElement | null} */
    this.canvas = null;
    /** @type {Picture | null} */
    this.picture = null;
    /** @type {Look | null} */
    this.look = null;
    this.theme = "";
    this.work = document.createElement("canvas");
    this.busy = this.due = false;
    this.resizes = new ResizeObserver(() => this.repaint());
  }

  /** @param {HTMLCanvasElement} canvas */
  attach(canvas) {
    if (canvas === this.canvas) return;
    this.resizes.disconnect();
    this.resizes.observe(this.canvas = canvas);
    this.repaint();
  }

  /** `data-view` has the latitude, longitude and zoom whenever the picture is complete. */
  repaint() {
    this.canvas?.removeAttribute("data-view");
    if (this.due) return;
    this.due = true;
    requestAnimationFrame(() => {
      this.due = false;
      if (this.canvas?.isConnected && this.canvas.clientWidth && this.canvas.clientHeight) {
        this.paint(this.canvas);
      } else tiles.wanted.delete(this);
    });
  }

  /** Whether the theme or the screen has changed since the last frame. */
  looksDifferent() {
    return this.canvas !== null && themeOf(this.canvas) !== this.theme;
  }

  /** @param {HTMLCanvasElement} canvas */
  paint(canvas) {
    const camera = Object.assign(this.camera, { width: canvas.clientWidth, height: canvas.clientHeight });
    if (!this.look || this.looksDifferent()) [this.look, this.theme] = [readLook(canvas), themeOf(canvas)];
    const [width, height] = [camera.width, camera.height].map((n) => Math.round(n * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.aim(camera);
    const pen = /** @type {Pen} */ (canvas.getContext("2d", { alpha: false }));
    pen.resetTransform();
    pen.fillStyle = this.look.colours.land;
    pen.fillRect(0, 0, width, height);
    if (this.picture) {
      const { image, camera: then } = this.picture;
      const [x, y] = placer(camera)(then).map((n) => n * devicePixelRatio);
      const [across, down] = [image.width, image.height].map((n) => n * 2 ** (camera.zoom - then.zoom));
      // Whole pixels keep it sharp, and make the copy quick.
      pen.drawImage(image, Math.round(x - across / 2), Math.round(y - down / 2), across, down);
    }
    pen.scale(devicePixelRatio, devicePixelRatio);
    this.overlay(pen, camera, this.look);
    drawScale(pen, camera, this.look);
    if (this.isCurrent(this.look)) canvas.dataset.view = `${degrees(camera)},${camera.zoom.toFixed(2)}`;
  }

  /**
   * Whether the picture lacks nothing. If it does, this begins the next.
   * @param {Look} look
   */
  isCurrent(look) {
    const { camera, picture, margin } = this;
    const wide = { ...camera, width: camera.width + 2 * margin, height: camera.height + 2 * margin };
    const squares = squaresOf(wide);
    want(this, squares, () => this.repaint());
    if (this.busy) return false;
    const isAlike = picture && picture.theme === this.theme && picture.camera.zoom === camera.zoom;
    if (picture && isAlike && picture.spots === this.spots) {
      const [x, y] = placer(camera)(picture.camera);
      const spare = Math.min((picture.camera.width - camera.width) / 2 - Math.abs(x - camera.width / 2),
        (picture.camera.height - camera.height) / 2 - Math.abs(y - camera.height / 2));
      const isWhole = squaresOf(camera).every((square) => picture.found.get(square.path) === tileOf(square));
      if (spare >= 0.6 * margin && isWhole) return !squaresOf(camera).some(isComing);
    }
    // After a zoom, the old picture enlarged is better than an empty one.
    const isZoomed = picture && picture.theme === this.theme && !isAlike;
    if (!(isZoomed && squaresOf(camera).some(isComing))) this.drawPicture(wide, squares, look);
    return false;
  }

  /** @param {Camera} camera @param {import("./tiles.js").Square[]} squares @param {Look} look */
  async drawPicture(camera, squares, look) {
    const { work, spots, theme } = this;
    const found = new Map(squares.map((square) => [square.path, tileOf(square)]));
    const sheets = squares.flatMap((square) => {
      const tile = found.get(square.path);
      return tile ? [sheetOf(camera, square, tile)] : [];
    });
    this.busy = true;
    try {
      await pause(0);
      [work.width, work.height] = [camera.width, camera.height].map((n) => Math.round(n * devicePixelRatio));
      const pen = /** @type {Pen} */ (work.getContext("2d", { alpha: false, willReadFrequently: true }));
      pen.scale(devicePixelRatio, devicePixelRatio);
      const steps = drawBackdrop({ pen, camera, look, sheets }, spots);
      for (let began = performance.now(); !steps.next().done;) {
        pen.getImageData(0, 0, 1, 1); // A browser would otherwise save the work up, and do it all at once.
        if (performance.now() - began > SLICE_MS) {
          await nextTask();
          began = performance.now();
        }
      }
      const image = await createImageBitmap(work);
      this.picture?.image.close();
      this.picture = { image, camera, theme, spots, found };
    } finally {
      this.busy = false;
    }
    this.repaint();
  }
}

/** A timer would wait 4 ms each time, and a second in a hidden tab. */
const nextTask = () => new Promise((resume) => {
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => resume(port1.close());
  port2.postMessage(null);
});

/** @type {(pen: Pen, camera: Camera, look: Look) => void} */
function drawScale(pen, camera, { colours, em, font }) {
  const perPixel = metresPerUnit(camera) / scaleOf(camera);
  const most = 6 * em * perPixel;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * ([5, 2].find((step) => step * power <= most) || 1);
  const [x, y] = [em / 2, camera.height - em / 2];
  const text = metres >= 1000 ? `${metres / 1000} km` : `${metres} m`;
  Object.assign(pen, { fillStyle: colours.text, strokeStyle: colours.halo, lineWidth: 3, lineJoin: "round" });
  Object.assign(pen, { font: `${0.7 * em}px ${font}`, textAlign: "left", textBaseline: "alphabetic" });
  pen.strokeRect(x, y, metres / perPixel, 2);
  pen.fillRect(x, y, metres / perPixel, 2);
  pen.strokeText(text, x, y - 0.3 * em);
  pen.fillText(text, x, y - 0.3 * em);
}
