// Small charts. Each says in words what it shows, and a table beside it has the figures.

import { h } from "./view.js";
import { number } from "./words.js";

const MOST_LABELS = 7;

/**
 * @param {string} name
 * @param {{label: string, value: number, missed?: boolean}[]} bars
 * @param {{most?: number, goal?: number, unit?: string}} scale
 */
export function barChart(name, bars, { most, goal, unit = "" } = {}) {
  const top = most || Math.max(1, ...bars.map((bar) => bar.value));
  const share = (/** @type {number} */ value) => ({ "--share": String(value / top) });
  const every = Math.ceil(bars.length / MOST_LABELS);
  const values = bars.map((bar) => bar.value);
  const range = `from ${Math.min(...values)} to ${Math.max(...values)}${unit}`;
  return h("figure.chart", { key: name },
    h("figcaption", name, goal && h("span.quiet", ` · goal ${goal}${unit}, dashed`)),
    h(".bars", { role: "img", "aria-label": `${name}: ${bars.length} bars, ${range}` },
      h("span.most", `${number(top)}${unit}`),
      goal && h("span.goal", { key: "goal", style: share(goal) }),
      bars.map((bar, index) =>
        h(".bar", { title: `${bar.label}: ${number(bar.value)}${unit}` },
          h("i", { class: bar.missed && "missed", style: share(bar.value) }),
          index % every === 0 && h("span", bar.label)))));
}

/**
 * Draws the last `room` samples of one or two series. The second is dashed.
 * @type {(name: string, latest: string, series: number[][], room: number) => any}
 */
export function sparkline(name, latest, series, room) {
  const top = Math.max(1, ...series.flat()) * 1.15;
  const points = (/** @type {number[]} */ samples) =>
    samples.map((y, x) => `${room - samples.length + x},${30 - (29 * y) / top}`).join(" ");
  const frame = { viewBox: `0 0 ${room - 1} 31`, preserveAspectRatio: "none", "aria-hidden": true };
  return h("figure.spark",
    h("figcaption", h("span.quiet", name), h("b", latest)),
    h("svg", frame, series.map((samples) => h("polyline", { points: points(samples) }))));
}
