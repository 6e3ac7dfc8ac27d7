// The letters that work the call in hand. One that could part a caller from the dispatcher needs a
// modifier, so that no sentence holds it.

import { preferences } from "../frame.js";
import { isAsking } from "../lib/dialog.js";
import { town } from "../lib/town.js";
import { MODIFIER, explain, isChord, isInField } from "../lib/typing.js";
import { attempt } from "../lib/widgets.js";
import { tiePosition } from "../voice/panel.js";
import { callInHand, ourCalls } from "./seat.js";

/** @typedef {{label: string, letter: string, work: any}} Key `work` is false while it has none. */

/**
 * Somebody is on the line, or may be.
 * @param {Api.Call} call
 */
function isLive({ off_hook, stale, voice }) {
  const far = voice && voice.extension;
  return off_hook || stale || Boolean(far && far.state !== "ended")
    || Boolean(voice && ["cut_off", "ringing_back"].includes(voice.state || ""));
}

/** @param {string} letter */
function isSafeAlone(letter) {
  const call = callInHand();
  if (letter === "R") return Boolean(call && !isLive(call));
  if (letter !== "A") return letter === "D";
  const tied = [...town.calls.values()].some((each) => tiePosition(each, "connected"));
  return !tied && !ourCalls("answered").some(isLive);
}

/**
 * The least that must be pressed for a key just now.
 * @param {string} letter
 */
export const shortcutFor = (letter) =>
  (preferences.shortcuts && isSafeAlone(letter) ? letter : `${MODIFIER}+${letter}`);

/**
 * A layout without Latin letters is read by the key's place.
 * @param {KeyboardEvent} event
 */
function letterOf(event) {
  const key = event.key || "";
  return isChord(event) && !/^[a-z]$/i.test(key) ? event.code.replace("Key", "") : key.toUpperCase();
}

/** @param {() => Key[]} keys */
export function listenFor(keys) {
  addEventListener("keydown", (event) => {
    const alone = preferences.shortcuts && !isInField(event)
      && !(event.ctrlKey || event.metaKey || event.altKey);
    if (!(alone || isChord(event)) || isAsking() || !document.querySelector("main.dispatch")) return;
    const key = keys().find(({ letter }) => letter === letterOf(event));
    if (!key) return;
    event.preventDefault(); // or the browser would open a menu
    if (!key.work || event.repeat) return;
    if (alone && !isSafeAlone(key.letter)) explain(`${key.label} is ${shortcutFor(key.letter)}.`);
    else attempt(key.label, key.work);
  });
}
