// Shows one form at a time, in a dialog that stays open if the API refuses the form.

import { holding } from "./combobox.js";
import { refresh } from "./poll.js";
import { disarm } from "./typing.js";
import { h, redraw } from "./view.js";
import { button, control, notify, smallButton, tag } from "./widgets.js";

/**
 * @typedef {import("./view.js").Child} Child
 * @typedef {Record<string, any>} Values
 * @typedef {[name: string, label: string, how?: import("./widgets.js").Choices | string]} Field
 * @typedef {object} Form
 * @property {string} title
 * @property {string} [verb] of its button; with none it only shows something
 * @property {boolean} [danger]
 * @property {boolean} [guarded] puts the focus on Cancel, so that no stray sentence can fill and send it
 * @property {[label: string, submit: (values: Values) => unknown]} [other] is a second way to submit it
 * @property {() => Child} [body]
 * @property {Field[]} [fields]
 * @property {Values} [values]
 * @property {(values: Values) => unknown} [submit] may return a message for the user
 */

/** @type {(Form & {values: Values, error: string, busy: boolean, id: number}) | null} */
let open = null;
let opened = 0;
/** @type {Element | null} */
let opener = null;

/**
 * @param {Form} form
 * @returns {Values} as the form first shows them
 */
export function openDialog(form) {
  /** @type {Values} */
  const values = { ...form.values };
  for (const [name, , how] of form.fields || []) {
    const first = Array.isArray(how) ? how[0] : "";
    values[name] = values[name] ?? (how === "checkbox" ? false : Array.isArray(first) ? first[0] : first);
  }
  opener = open ? opener : document.activeElement;
  open = { ...form, values, error: "", busy: false, id: (opened += 1) };
  redraw();
  return values;
}

/** @type {(title: string, verb: string, text: string, submit: () => unknown) => unknown} */
export const confirm = (title, verb, text, submit) =>
  openDialog({ title, verb, danger: true, body: () => h("p", text), submit });

/**
 * A row's button that asks "VERB WHAT?" before it acts.
 * @type {(verb: string, what: string, text: string, submit: () => unknown) => Child}
 */
export const confirmButton = (verb, what, text, submit) =>
  smallButton(verb, () => confirm(`${verb} ${what}?`, verb, text, submit), what);

/** @type {(title: string, text: string, secret: string) => unknown} */
export const showSecret = (title, text, secret) =>
  openDialog({ title, body: () => [h("p", text, " It cannot be shown again."), h("code.secret", secret)] });

export const isDialogOpen = () => Boolean(open);

function close() {
  open = null;
  document.querySelector("dialog")?.close();
  if (opener instanceof HTMLElement) {
    // Chromium gives a field its focus back but not its caret, and what is typed then goes nowhere.
    if (opener.matches("textarea, input")) opener.blur();
    opener.focus();
  }
  disarm();
  redraw();
}

export { close as closeDialog };

/** @param {Form["submit"]} submit */
async function run(submit) {
  const form = open;
  if (!form || form.busy || !submit) return;
  Object.assign(form, { busy: true, error: "" });
  redraw();
  try {
    const said = await submit(form.values);
    if (open === form) close();
    if (typeof said === "string") notify(said);
  } catch (error) {
    Object.assign(form, { busy: false, error: /** @type {Error} */ (error).message });
  }
  refresh();
}

/** @param {Event} event */
function onsubmit(event) {
  event.preventDefault();
  run(open?.submit);
}

/**
 * A field for a message, all of which must be seen before it goes. Enter sends it.
 * @type {(label: string, values: Values, name: string) => Child}
 */
const longField = (label, values, name) => h("label.field.long", { key: label }, h("span", label),
  h("textarea", {
    rows: 3,
    "aria-label": label, // Its own text would otherwise be part of its name.
    ...holding(values[name], (text) => (values[name] = text)),
    onkeydown(/** @type {KeyboardEvent} */ event) {
      if (event.key !== "Enter" || event.isComposing) return;
      if (event.repeat) event.preventDefault();
      else onsubmit(event);
    },
  }));

export function dialog() {
  if (!open) return null;
  const { values, fields = [], verb, busy, guarded, other } = open;
  const drawn = (/** @type {HTMLDialogElement} */ element) => {
    if (element.open) return;
    element.showModal();
    if (guarded) /** @type {HTMLElement} */ (element.querySelector(".dialog-keys > button")).focus();
  };
  return h("dialog", { key: open.id, "aria-label": open.title, drawn, oncancel: close },
    h("form", { onsubmit, novalidate: true },
      h("h2", open.title),
      open.body && [open.body()],
      h(".fields", { key: "fields", class: fields.length > 4 && "many" },
        fields.map(([name, label, how]) =>
          (how === "long" ? longField(label, values, name) : control(label, values, name, how || "text")))),
      h("p", { key: "error", role: "alert" }, open.error && tag("bad", open.error)),
      h(".row.end.dialog-keys", { key: "keys" },
        other && h("span.grow", button(other[0], () => run(other[1]))),
        button(verb ? "Cancel" : "Close", close),
        verb && h("button", { key: "go", class: open.danger ? "danger" : "primary" },
          busy ? "Working…" : verb))));
}
