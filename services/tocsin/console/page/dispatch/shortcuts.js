// The letters that work the call in hand. Release needs a modifier while the caller is on the line,
// and no letter that is part of a sentence answers, holds, transfers or releases anybody.

import { preferences } from "../frame.js";
import { isAsking } from "../lib/dialog.js";
import { town } from "../lib/town.js";
import { MODIFIER, explain, isChord, isInField } from "../lib/typing.js";
import { attempt } from "../lib/widgets.js";
import { tiePosition } from "../voice/panel.js";
import { callInHand, ourCalls } from "./seat.js";

/** @typedef {{label: string, letter: string, work: any}} Key `work` is false while it has none. */

const TYPING_MS = 2000; // a letter this soon after one that did nothing is part of a sentence
const ALONE_MS = 700; // and so is one that another key follows this soon
const AFTER_A_PAUSE = ["H", "T", "R"];
const CONTROLS = "input, textarea, button, select, a";

let typedAt = -Infinity;
let typed = ""; // the last such key
let waiting = 0; // the timer of a letter that may yet prove to begin a sentence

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
  if (letter !== "A") return true;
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

/**
 * It works the call that was in hand when it was pressed, and only if that still is.
 * @param {Key} key
 */
function unlessTypingFollows({ label, letter, work }) {
  const inHand = () => (callInHand() || { id: "" }).id;
  const pressedFor = inHand();
  waiting = setTimeout(() => {
    waiting = 0;
    if (inHand() === pressedFor && isSafeAlone(letter)) attempt(label, work);
  }, ALONE_MS);
}

/** @param {() => Key[]} keys */
export function listenFor(keys) {
  addEventListener("keydown", (event) => {
    const modified = event.ctrlKey || event.metaKey || event.altKey;
    const inSentence = waiting !== 0 || performance.now() - typedAt < TYPING_MS;
    const [before, again] = [typedAt, event.key === typed];
    clearTimeout(waiting);
    waiting = 0;
    const astray = !modified && !isInField(event);
    if (astray && /^\S$/u.test(event.key || "")) [typed, typedAt] = [event.key, performance.now()];
    const alone = preferences.shortcuts && astray;
    if (!(alone || isChord(event)) || isAsking() || !document.querySelector("main.dispatch")) return;
    const key = keys().find(({ letter }) => letter === letterOf(event));
    if (!key) return;
    event.preventDefault(); // or the browser would open a menu
    if (!key.work || event.repeat) return;
    const waits = alone && AFTER_A_PAUSE.includes(key.letter);
    const meant = key.letter === "D" || (key.letter === "A" && again); // A may have come too early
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
