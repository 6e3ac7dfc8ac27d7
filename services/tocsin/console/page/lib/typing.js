// Typing that was meant for another window must not operate anything here.
//
// A browser presses the focused button at each Space or Enter, and a letter changes a list.
// So a control takes those keys only when the focus has just been moved to it without the pointer,
// and nothing has been typed since.

import { notice, notify } from "./widgets.js";

const CONTROLS = "button, select, [type=checkbox], [type=radio]";
const FIELDS = "textarea, input:not([type=checkbox], [type=radio])";
const REPEATABLE = "input, select, .hold-button, [aria-label*=Zoom]"; // These are often pressed twice.
const CHANGES_A_LIST = /^(Arrow|Page|Home|End)/;
const IS_APPLE = /Mac|iP/.test(navigator.platform); // There, Alt types letters.

/** This key marks a press as deliberate, because no text is typed with it. */
export const MODIFIER = IS_APPLE ? "Control" : "Alt";

/**
 * AltGr, which types letters, comes as Control and Alt together.
 * @param {KeyboardEvent} event
 */
export const isChord = (event) =>
  event.getModifierState(MODIFIER) && event.altKey !== event.ctrlKey && !event.metaKey;

/** @param {Event} event */
export const isInField = ({ target }) => target instanceof Element && target.matches(FIELDS);

export const isTyping = () => Boolean(document.activeElement?.matches(FIELDS));

/**
 * Says why a key did nothing, unless that would hide a failure.
 * @param {string} advice
 */
export function explain(advice) {
  if (!notice.failed) notify(`Typing does nothing here. ${advice}`);
}

/** @type {HTMLElement | null} */
let focused = null;
/** @type {string | null} The control's label when it was reached, or null if it may not be pressed. */
let armed = null;

/** @param {Event} event @returns {HTMLElement | null} */
const controlOf = ({ target }) => (target instanceof Element ? target.closest(CONTROLS) : null);

/**
 * A button whose label changes has another job, unless only a count, a clock or its shortcut changed.
 * A row of a list always chooses the same thing, whatever it says of it.
 * @param {Element} control
 */
function wording(control) {
  const parts = control.matches("button:not(.choice)") ? [...control.childNodes] : [];
  const label = parts.filter((part) => part.nodeName !== "KBD").map((part) => part.textContent);
  return label.join("").replace(/\d/g, "");
}

/** The page calls this after it has moved the focus itself. */
export function disarm() {
  armed = null;
}

/** @param {KeyboardEvent} event */
function refuse(event) {
  event.preventDefault();
  event.stopPropagation();
}

/** @param {KeyboardEvent} event */
function onkeydown(event) {
  const [control, key] = [controlOf(event), event.key || ""];
  const presses = key === " " || key === "Enter";
  if (isInField(event)) return;
  if (control && control.matches("button:not(.hold-button)") && key === "Enter" && isChord(event)) {
    refuse(event);
    if (!event.repeat) control.click();
  } else if (control && (presses || (control.matches("select") && CHANGES_A_LIST.test(key)))) {
    if (armed === wording(control) && !(presses && event.repeat)) return;
    refuse(event);
    if (!event.repeat) explain("To work a control from the keyboard, reach it with Tab.");
  } else if (!presses && ([...key].length === 1 || key === "Backspace" || key === "Dead")) {
    disarm();
    const isBrowsers = event.metaKey || event.altKey !== event.ctrlKey;
    // A letter would change a list, and in Firefox a slash or an apostrophe would open a search.
    if (!isBrowsers && !(control && control.closest("dialog"))) event.preventDefault();
  }
}

addEventListener("keydown", onkeydown, true);
addEventListener("focusin", (event) => {
  const control = controlOf(event);
  // A window that is returned to gives the focus back to the same control.
  if (control !== focused) armed = control && wording(control);
  focused = control;
}, true);
addEventListener("pointerdown", (event) => {
  const label = event.target instanceof Element && event.target.closest("label");
  focused = controlOf(event) || (label && label.control) || null;
  disarm();
}, true);
addEventListener("click", (event) => {
  const control = controlOf(event);
  if (!control || !control.matches(REPEATABLE)) disarm();
}, true);
addEventListener("blur", disarm);
