// What an alert for the incident in hand will say. The dispatcher's own text follows a change of the
// type or the location. Where it cannot, the dispatcher is told, and is asked before it goes.

import { alertsOf, messageOf } from "../../alerting/following/messages.js";
import { TEXT_CHARS, alertWords, asMessage, titleOf } from "../../alerting/wording.js";
import { holding, wasLeft } from "../../lib/combobox.js";
import { openDialog } from "../../lib/dialog.js";
import { parsed } from "../../lib/storage.js";
import { MODIFIER } from "../../lib/typing.js";
import { h } from "../../lib/view.js";
import { attempt, smallButton, tag } from "../../lib/widgets.js";
import { hint } from "./fields.js";
import { focusField, resolve, setDraft } from "./in-hand.js";
import { basisOf, reworded } from "./rewording.js";
import { sceneOf } from "./scene.js";

/**
 * @typedef {import("./in-hand.js").Sheet} Sheet
 * @typedef {import("./rewording.js").Basis} Basis
 */

/** @param {Sheet} sheet */
const basisNow = (sheet) => basisOf(titleOf(resolve(sheet).incident), sceneOf(sheet) || { location: "" });

/**
 * A further group is told what the last was told, unless an update may have overtaken those words.
 * @type {(sheet: Sheet, basis: Basis) => string}
 */
function usualText(sheet, basis) {
  const { incident } = resolve(sheet);
  const last = incident && alertsOf(incident).find((alert) => !alert.test && !alert.drill);
  if (!last?.location || last.updates.length) return basis.whole;
  const before = basisOf(last.title || "", { ...last, location: last.location });
  const { text, lacks } = reworded(alertWords(last), before, basis);
  return lacks || text.length > TEXT_CHARS ? basis.whole : text;
}

/**
 * `lacks` says what has changed that the text could not follow.
 * @param {Sheet} sheet
 */
function wording(sheet) {
  const [basis, { alert: own, alertBasis }] = [basisNow(sheet), sheet.draft];
  if (own === undefined) return { basis, text: usualText(sheet, basis), lacks: "" };
  return { basis, ...reworded(own, parsed(alertBasis) || basis, basis) };
}

/** @type {(sheet: Sheet, text: string | null, basis?: Basis) => void} */
function setText(sheet, text, basis = undefined) {
  setDraft(sheet, "alertBasis", text === null ? null : JSON.stringify(basis));
  setDraft(sheet, "alert", text);
}

/** @param {Sheet} sheet */
export const dropText = (sheet) => setText(sheet, null);

/** @param {Sheet} sheet */
function dropIfUnchanged(sheet) {
  const { basis, text } = wording(sheet);
  const bare = (/** @type {string} */ words) => asMessage(words).replace(/\.$/, "");
  const isUnchanged = ["", bare(usualText(sheet, basis))].includes(bare(text));
  if (sheet.draft.alert !== undefined && isUnchanged) dropText(sheet);
}

/**
 * Gives the text to send, and a function to call once it has gone.
 * @param {Sheet} sheet
 */
export function textToSend(sheet) {
  dropIfUnchanged(sheet);
  if (!sceneOf(sheet)) throw new Error("enter the location first");
  const own = sheet.draft.alert;
  return { text: messageOf(wording(sheet).text, "alert's text"),
    gone: () => own !== undefined && sheet.draft.alert === own && dropText(sheet) };
}

/**
 * Sends at once, unless the dispatcher's text was written for another type or place.
 * @type {(sheet: Sheet, send: () => unknown) => unknown}
 */
export function unlessOutdated(sheet, send) {
  dropIfUnchanged(sheet);
  const { basis, text, lacks } = wording(sheet);
  return !lacks || !basis.location ? send() : void openDialog({
    title: "Nothing has been sent yet. Is this text still right?",
    verb: "Send",
    danger: true,
    body: () => h("p", tag("warn", lacks)),
    fields: [["text", "Alert text", "long"]],
    values: { text },
    submit(values) {
      setText(sheet, messageOf(values.text, "alert's text"), basis);
      attempt("Send", send);
    },
  });
}

/**
 * Puts the caret after the text, ready for another sentence.
 * @param {Sheet} sheet
 */
export function addToText(sheet) {
  if (document.activeElement?.id === "incident-alert") return;
  focusField("note"); // A type or a location that is still in its field is entered first.
  const { basis, text, lacks } = wording(sheet);
  if (text && !lacks) setText(sheet, `${text.trimEnd().replace(/([^.!?])$/u, "$1.")} `, basis);
  focusField("alert");
}

/** @param {Sheet} sheet */
export function alertTextField(sheet) {
  const { basis, text, lacks } = wording(sheet);
  const onkeydown = (/** @type {KeyboardEvent} */ event) => {
    if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Escape") dropText(sheet);
    focusField("note");
  };
  return h(".field.alert-wording", { key: `text ${sheet.key}` },
    h("label", { for: "incident-alert" }, "Alert text", hint("M"),
      sheet.draft.alert !== undefined && h("span", "Edited, and not yet sent")),
    h("textarea", {
      id: "incident-alert",
      rows: 2,
      maxlength: TEXT_CHARS,
      placeholder: "The type and the location go here.",
      "aria-keyshortcuts": `${MODIFIER}+M`,
      // What is typed was typed into the text as it was last drawn, and so has that drawing's basis.
      ...holding(text, (typed) => setText(sheet, typed, basis)),
      drawn(/** @type {HTMLTextAreaElement} */ field) {
        if (field.value === text) return;
        const caret = Math.max(text.length - (field.value.length - field.selectionEnd), 0);
        field.value = text;
        if (document.activeElement === field) field.setSelectionRange(caret, caret);
      },
      onblur: (/** @type {FocusEvent} */ event) => void (wasLeft(event) && dropIfUnchanged(sheet)),
      onkeydown,
    }),
    h("div", { role: "status" }, lacks && h("p.prompt", h("span.grow", lacks),
      smallButton("Put it first", () => setText(sheet, `${basis.whole}. ${text}`, basis)),
      smallButton("Keep my text", () => setText(sheet, text, basis)))));
}
