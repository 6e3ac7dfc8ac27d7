// The parts that every page is made of.

import { refresh } from "./poll.js";
import { h, redraw } from "./view.js";

/**
 * @typedef {import("./view.js").Child} Child
 * @typedef {import("./view.js").View} View
 * @typedef {"good" | "warn" | "bad" | "info" | "idle"} Tone
 */

const GOOD_NEWS_MS = 5000;
export const MOST_ROWS = 200;
// Each tone has a mark, so that colour alone never carries a state.
const MARKS = { good: "✓", warn: "▲", bad: "✕", info: "●", idle: "○" };

export const notice = { text: "", failed: false, until: 0 };

/** @type {(text: string, failed?: boolean) => void} */
export function notify(text, failed = false) {
  Object.assign(notice, { text, failed, until: failed ? Infinity : Date.now() + GOOD_NEWS_MS });
  redraw();
}

/**
 * Does some work, and shows its failure, or any text that it returns.
 * @type {(name: string, work: () => unknown) => Promise<void>}
 */
export async function attempt(name, work) {
  notify("");
  try {
    const said = await work();
    if (typeof said === "string") notify(said);
  } catch (error) {
    notify(`${name}: ${/** @type {Error} */ (error).message}`, true);
  }
  refresh();
}

/**
 * `off` stands in for `disabled`, which would drop the focus. `of` names the button's row for a
 * screen reader, and `hint` is a tooltip.
 * @param {string} label
 * @param {() => unknown} work
 * @param {{kind?: string, off?: boolean, of?: string, shortcut?: string, hint?: string}} options
 */
export function button(label, work, { kind, off, of, shortcut, hint } = {}) {
  const props = {
    type: "button",
    class: kind,
    title: hint,
    "aria-disabled": off || null,
    "aria-label": of && `${label} ${of}`,
    "aria-keyshortcuts": shortcut,
    onclick: () => off || attempt(label, work),
  };
  return h("button", props, label, shortcut && h("kbd", { "aria-hidden": true }, shortcut));
}

/** @type {(label: string, work: () => unknown, of?: string) => View} */
export const smallButton = (label, work, of) => button(label, work, { kind: "small", of });

/** @type {(name: string, tools: Child, ...content: Child[]) => View} */
export const card = (name, tools, ...content) =>
  h("section.card", { key: name, "aria-label": name },
    h("header", h("h2", name), tools && h(".tools", tools)),
    content);

/** @type {(tone: Tone, text: Child) => View} */
export const tag = (tone, text) =>
  h(`span.tag.${tone}`, h("span.mark", { "aria-hidden": true }, MARKS[tone]), text);

/** @type {(name: string, tags: Child) => Child} */
export const tagGroup = (name, tags) => [tags].flat().length > 0
  && h(".tag-group", { key: name }, h("h3.subheading", name), h(".tags", tags));

/** @param {"flashing" | "steady" | "winking" | "dark"} signal */
export const lamp = (signal) => h(`span.lamp.${signal}`, { "aria-hidden": true });

/** @param {Api.Call} call */
export const callLamp = ({ state, unconfirmed }) =>
  lamp(state === "ringing" || unconfirmed ? "flashing" : state === "answered" ? "steady"
    : state === "held" ? "winking" : "dark");

/** @param {...Child} text */
export const empty = (...text) => h("p.empty", text);

/** @type {(label: string, value: Child, note?: Child) => View} */
export const figure = (label, value, note) =>
  h(".figure", h("span.quiet", label), h("b", value), note && h("span.quiet", note));

/**
 * Shows a polled answer, or the reason why there is none.
 * @template T
 * @param {import("./poll.js").Polled<T>} polled
 * @param {(data: T) => Child} show
 */
export function loaded({ data, error }, show) {
  const trouble = error && `${data ? "Out of date" : "Not available"}: ${error}`;
  return [
    trouble && h("p.trouble", { key: "trouble" }, tag("warn", trouble)),
    data ? show(data) : !error && empty("Loading…"),
  ];
}

/**
 * A heading that begins with # marks a column of numbers, and an empty one a column of buttons.
 * @template T
 * @param {string} name
 * @param {T[]} rows
 * @param {Record<string, (row: T) => Child>} columns
 * @param {string} ifEmpty
 * @param {(row: T) => unknown} [keyOf]
 */
export function table(name, rows, columns, ifEmpty, keyOf) {
  if (!rows.length) return empty(ifEmpty);
  const headings = Object.keys(columns);
  const sort = (/** @type {string} */ heading) => (!heading ? "actions" : heading[0] === "#" && "num");
  return h(".scroll", { key: name, tabindex: 0, role: "group", "aria-label": name },
    h("table",
      h("thead", h("tr", headings.map((heading) =>
        h("th", { scope: "col", class: sort(heading) },
          heading.replace("#", "") || h("span.screen-reader", "Actions"))))),
      h("tbody", rows.map((row) =>
        h("tr", { key: keyOf && keyOf(row) }, headings.map((heading) =>
          h("td", { class: sort(heading) }, [columns[heading](row)])))))));
}

/** @typedef {(string | [string | number, string])[]} Choices */

/** @param {Choices} choices */
export const options = (choices) =>
  choices.map((choice) => {
    const [value, text] = typeof choice === "string" ? [choice, choice] : choice;
    return h("option", { key: value, value: String(value) }, text);
  });

/**
 * A labelled control that keeps `state[name]`.
 * @type {(label: string, state: Record<string, any>, name: string, how?: Choices | string) => View}
 */
export function control(label, state, name, how = "search") {
  const ticked = how === "checkbox";
  const oninput = (/** @type {any} */ { target }) => {
    state[name] = ticked ? target.checked : target.value;
    redraw();
  };
  if (ticked) {
    return h("label.checkbox", h("input", { type: how, checked: state[name], oninput }), label);
  }
  return h("label.field", { key: label }, h("span", label), typeof how === "string"
    ? h("input", { type: how, value: state[name], autocomplete: "off", oninput })
    : h("select", { value: String(state[name]), oninput }, options(how)));
}

/**
 * Shows a page's tabs and the chosen one's content. A tab is left out if its fourth item is false.
 * @type {(page: string, all: [string, string, () => Child, boolean?][], chosen: string) => Child}
 */
export function tabs(page, all, chosen) {
  const parts = all.filter((part) => part[3] !== false);
  const shown = parts.find(([name]) => name === chosen) || parts[0];
  const links = parts.map((part) =>
    h("a", { href: `#/${page}/${part[0]}`, "aria-current": part === shown && "page" }, part[1]));
  return [
    parts.length > 1 && h("nav.tabs", { "aria-label": "Parts of this page" }, links),
    h(".part", { key: shown[0] }, [shown[2]()]),
  ];
}

/** @type {(rows: unknown[], most?: number) => any} */
export const limitNote = (rows, most = MOST_ROWS) =>
  rows.length >= most && h("p.quiet", `Only the first ${most} are shown. Narrow the search.`);
