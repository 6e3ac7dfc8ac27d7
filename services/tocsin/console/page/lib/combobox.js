// A text field with a list of choices. The list opens and closes only as its user types and moves.

import { h, redraw } from "./view.js";

/**
 * @typedef {{key: string, label: string, note?: string, value: any}} Choice
 * @typedef {object} Combobox
 * @property {string} id
 * @property {string} label
 * @property {string} text
 * @property {(text: string) => void} onText
 * @property {() => Choice[]} choices is called only while the list is open
 * @property {(choice: Choice | undefined, byBlur: boolean) => void} onDone
 * @property {() => void} onCancel
 * @property {boolean} [firstByDefault] whether typing alone marks the best choice
 * @property {import("./view.js").Props} [more] for the field
 * @property {import("./view.js").Child} [hint]
 */

const list = { of: "", marked: "", typed: false };

/**
 * Props for a field whose text is `text`. An equal text is never written, which spares the caret.
 * @type {(text: string, onText: (text: string) => void) => import("./view.js").Props}
 */
export const holding = (text, onText) => ({
  autocomplete: "off",
  drawn(/** @type {HTMLInputElement} */ field) {
    if (field.value !== text) field.value = text;
  },
  oninput(/** @type {any} */ { target }) {
    onText(target.value);
    redraw();
  },
});

/**
 * A field also loses the focus when another window is chosen, and its user is then not done with it.
 * @param {FocusEvent} event
 */
export const wasLeft = ({ target }) => document.activeElement !== target;

/** @param {Combobox} box */
export function combobox(box) {
  const { id } = box;
  // Keys may come faster than the page is drawn, so each looks at the list as it is now.
  const choices = () => (list.of === id ? box.choices() : []);
  const marked = (all = choices()) => all.find((each) => each.key === list.marked)
    || (box.firstByDefault && list.typed ? all[0] : undefined);
  /** @type {(of: string, typed?: boolean) => void} */
  const show = (of, typed = false) => {
    Object.assign(list, { of, marked: "", typed });
    redraw();
  };
  /** @type {(choice: Choice | undefined, byBlur?: boolean) => void} */
  const done = (choice, byBlur = false) => {
    show("");
    box.onDone(choice, byBlur);
  };
  const onkeydown = (/** @type {KeyboardEvent} */ event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing || !(step || ["Enter", "Escape"].includes(event.key))) return;
    event.preventDefault();
    if (event.key === "Enter") return done(marked());
    if (!step) return show(""), box.onCancel();
    if (list.of !== id) show(id);
    const all = choices();
    const at = all.indexOf(/** @type {Choice} */ (marked(all)));
    const next = at < 0 && step < 0 ? all.length - 1 : (at + step + all.length) % all.length;
    list.marked = all[next]?.key || "";
    redraw();
  };
  const all = list.of === id && document.activeElement?.id === id ? choices() : [];
  const active = marked(all);
  return h(".field.combobox", { key: id },
    h("label", { for: id }, box.label, box.hint),
    h("input", {
      id,
      role: "combobox",
      "aria-autocomplete": "list",
      "aria-expanded": String(all.length > 0),
      "aria-controls": all.length > 0 && `${id}-list`,
      "aria-activedescendant": active && `${id}-${all.indexOf(active)}`,
      ...holding(box.text, (text) => (box.onText(text), show(id, true))),
      onkeydown,
      onclick: () => void (box.firstByDefault && list.of !== id && show(id)),
      onblur: (/** @type {FocusEvent} */ event) => void (wasLeft(event) && done(marked(), true)),
      ...box.more,
    }),
    all.length > 0 && h("ul", { id: `${id}-list`, role: "listbox", "aria-label": `${box.label} choices`,
      tabindex: -1, onmousedown: (/** @type {Event} */ event) => event.preventDefault() },
    all.map((choice, index) => h("li", {
      key: choice.key,
      id: `${id}-${index}`,
      role: "option",
      "aria-selected": String(choice === active),
      drawn: choice === active && ((/** @type {Element} */ row) => row.scrollIntoView({ block: "nearest" })),
      onclick: () => done(choice),
    }, choice.label, choice.note && h("span.quiet", " ", choice.note)))));
}
