// What the lists of incidents and of crews have in common.

import { holding } from "../lib/combobox.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";

export const isOutOfDate = () => town.incidentsStale || !town.connected;

/** @type {(wanted: string, text: string) => boolean} */
export const matches = (wanted, text) =>
  wanted.toLowerCase().split(/\s+/).every((word) => text.toLowerCase().includes(word));

/** @type {(label: string, find: {text: string}, more?: object) => any} */
export const findField = (label, find, more = {}) => h("input.find", {
  type: "search",
  "aria-label": label,
  placeholder: "Find",
  ...holding(find.text, (text) => (find.text = text)),
  ...more,
});
