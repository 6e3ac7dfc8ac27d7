// Moving a map by mouse, wheel, fingers and keyboard, and choosing a place on it.

import { clamp, pan, zoomBy } from "./camera.js";

const CLICK_PIXELS = 5;
const STEPS = /** @type {Record<string, number[]>} */ ({
  ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1],
});
const ZOOMS = /** @type {Record<string, number>} */ ({ "+": 1, "=": 1, "-": -1, "_": -1 });

/**
 * Returns the handlers for the map's canvas, and whether the keyboard is aiming at its middle.
 * @param {import("./camera.js").Camera} camera
 * @param {{moved: () => void, choose: (place: number[]) => void, home: () => void}} on
 */
export function gestures(camera, on) {
  /** @type {Map<number, number[]>} */
  const pointers = new Map();
  const keyboard = { aiming: false };
  let travelled = 0;
  const placeOf = (/** @type {MouseEvent} */ event) => {
    const { left, top } = /** @type {Element} */ (event.currentTarget).getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const grip = () => {
    const [first, second] = [...pointers.values()];
    const [[ax, ay], [bx, by]] = [first, second || first];
    return { middle: [(ax + bx) / 2, (ay + by) / 2], spread: Math.hypot(ax - bx, ay - by) };
  };
  const aim = (/** @type {boolean} */ aiming) => {
    keyboard.aiming = aiming;
    on.moved();
  };
  const handlers = {
    onpointerdown(/** @type {PointerEvent} */ event) {
      if (event.button) return;
      /** @type {Element} */ (event.currentTarget).setPointerCapture(event.pointerId);
      if (event.isPrimary) pointers.clear();
      travelled = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, placeOf(event));
    },
    onpointermove(/** @type {PointerEvent} */ event) {
      if (!pointers.has(event.pointerId)) return;
      const before = grip();
      pointers.set(event.pointerId, placeOf(event));
      const { middle, spread } = grip();
      const [right, down] = middle.map((value, axis) => value - before.middle[axis]);
      travelled += Math.hypot(right, down);
      pan(camera, right, down);
      if (spread && before.spread) zoomBy(camera, Math.log2(spread / before.spread), middle);
      aim(false);
    },
    onpointerup(/** @type {PointerEvent} */ event) {
      if (pointers.delete(event.pointerId) && travelled < CLICK_PIXELS) on.choose(placeOf(event));
    },
    onpointercancel: (/** @type {PointerEvent} */ event) => void pointers.delete(event.pointerId),
    onwheel(/** @type {WheelEvent} */ event) {
      event.preventDefault();
      // A pinch on a touch pad comes as small turns of the wheel, with Control.
      const pixels = event.deltaY * (event.deltaMode ? 33 : event.ctrlKey ? 3 : 1);
      zoomBy(camera, clamp(-pixels / 200, -1, 1), placeOf(event));
      aim(false);
    },
    onkeydown(/** @type {KeyboardEvent} */ event) {
      const { key } = event;
      if (event.ctrlKey || event.metaKey || event.altKey || key === "Shift") return;
      // Enter chooses only after the map has been aimed, since it may be meant for another window.
      const chooses = key === "Enter" && keyboard.aiming;
      const moves = key in STEPS || key in ZOOMS || key === "Home";
      const step = event.shiftKey ? 8 : 60;
      if (key in STEPS) pan(camera, STEPS[key][0] * step, STEPS[key][1] * step);
      if (key in ZOOMS) zoomBy(camera, ZOOMS[key]);
      if (chooses) on.choose([camera.width / 2, camera.height / 2]);
      if (moves || keyboard.aiming) aim(moves);
      if (key === "Home") on.home();
      if (moves || chooses) {
        event.preventDefault();
        event.stopPropagation();
      }
    },
    onblur: () => aim(false),
  };
  return { handlers, keyboard };
}
