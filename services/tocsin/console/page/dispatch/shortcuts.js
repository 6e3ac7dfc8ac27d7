// The keyboard shortcuts for calls. Release needs a modifier while the caller is on the line,
// and no letter that is part of a sentence answers, holds, transfers or releases anybody.

import { isDialogOpen } from "../lib/dialog.js";
import { currentCall, isCutOff, ourCalls } from "../lib/position.js";
import { preferences } from "../lib/preferences.js";
import { town } from "../lib/town.js";
import { MODIFIER, explain, isChord, isInField, isTyping } from "../lib/typing.js";
import { attempt } from "../lib/widgets.js";
import { tiePosition } from "../voice/headset-card.js";

/** @typedef {{label: string, letter: string, work: any}} Key `work` is false while it cannot act. */

const TYPING_MS = 2000; // A letter this soon after one that did nothing is part of a sentence.
const ALONE_MS = 700; // So is a letter that another key follows this soon.
const AFTER_A_PAUSE = ["H", "T", "R"];
const CONTROLS = "input, textarea, button, select, a";

let typedAt = -Infinity;
let typed = ""; // This is the last key that did nothing.
let waiting = 0; // This timer runs while a letter may yet begin a sentence.

/**
 * Says whether somebody is on the line, or may be.
 * @param {Api.Call} call
 */
function isLive(call) {
  const far = call.voice?.extension;
  return call.off_hook || call.stale || Boolean(far && far.state !== "ended") || isCutOff(call);
}

/** @param {string} letter */
function isSafeAlone(letter) {
  const call = currentCall();
  if (letter === "R") return Boolean(call && !isLive(call));
  if (letter !== "A") return true;
  const tied = [...town.calls.values()].some((each) => tiePosition(each, "connected"));
  return !tied && !ourCalls("answered").some(isLive);
}

/**
 * Returns the letter, with the modifier if the letter alone would be refused.
 * @param {string} letter
 */
export const shortcutFor = (letter) =>
  (preferences.shortcuts && !isTyping() && isSafeAlone(letter) ? letter : `${MODIFIER}+${letter}`);

/**
 * On a keyboard without Latin letters, the key's place decides.
 * @param {KeyboardEvent} event
 */
function letterOf(event) {
  const key = event.key || "";
  return isChord(event) && !/^[a-z]$/i.test(key) ? event.code.replace("Key", "") : key.toUpperCase();
}

/**
 * Acts after a pause, and only if the current call is still the same one.
 * @param {Key} key
 */
function unlessTypingFollows({ label, letter, work }) {
  const pressedFor = currentCall()?.id;
  waiting = setTimeout(() => {
    waiting = 0;
    if (currentCall()?.id === pressedFor && isSafeAlone(letter)) attempt(label, work);
  }, ALONE_MS);
}

/** @param {() => Key[]} keys act only with the modifier, and so even in a field */
export function listenForChords(keys) {
  addEventListener("keydown", (event) => {
    if (!isChord(event) || isDialogOpen() || !document.querySelector("main.dispatch")) return;
    const key = keys().find(({ letter }) => letter === letterOf(event));
    if (!key) return;
    event.preventDefault();
    if (key.work && !event.repeat) attempt(key.label, key.work);
  });
}

/** @param {() => Key[]} keys */
export function listenFor(keys) {
  addEventListener("keydown", (event) => {
    const modified = event.ctrlKey || event.metaKey || event.altKey;
    const inSentence = waiting !== 0 || performance.now() - typedAt < TYPING_MS;
    const [before, again] = [typedAt, event.key === typed];
    clearTimeout(waiting);
    waiting = 0;
    const stray = !modified && !isInField(event);
    if (stray && /^\S$/u.test(event.key || "")) [typed, typedAt] = [event.key, performance.now()];
    const alone = preferences.shortcuts && stray;
    if (!(alone || isChord(event)) || isDialogOpen() || !document.querySelector("main.dispatch")) return;
    const key = keys().find(({ letter }) => letter === letterOf(event));
    if (!key) return;
    event.preventDefault(); // Otherwise the browser would open a menu.
    if (!key.work || event.repeat) return;
    const waits = alone && AFTER_A_PAUSE.includes(key.letter);
    const meant = key.letter === "D" || (key.letter === "A" && again); // The first A may have been early.
    if (alone && (!isSafeAlone(key.letter) || (inSentence && !meant))) {
      explain(`${key.label} is ${MODIFIER}+${key.letter}.`);
      return;
    }
    if (!inSentence) typedAt = before;
    if (waits) unlessTypingFollows(key);
    else attempt(key.label, key.work);
  });
  // A key that a control refuses does not bubble this far, and it is typing too.
  addEventListener("keydown", (event) => {
    if (isChord(event) || (event.key !== " " && event.key !== "Enter")) return;
    const onControl = event.target instanceof Element && event.target.matches(CONTROLS);
    if (onControl && !event.defaultPrevented) return;
    clearTimeout(waiting);
    [waiting, typed, typedAt] = [0, event.key, performance.now()];
  }, true);
}
