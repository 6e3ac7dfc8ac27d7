// What is said beside a map: its credits, and whatever is wrong with it.

import { h } from "../lib/view.js";
import { tag } from "../lib/widgets.js";
import { tiles } from "./tiles.js";

export const credits = () => Boolean(tiles.status?.attribution.length)
  && h("p.credits", tiles.status?.attribution.join(" · "));

/** @param {import("../lib/poll.js").Polled<Api.MapStatus>} polled */
export function troubles({ data, error }) {
  const what = data?.state === "failed" ? "The map did not load" : "Part of the map did not load";
  const said = [
    error && `The map may be out of date: ${error}`,
    data?.faults.length && `${what}: ${data.faults.join("; ")}`,
    data?.state === "ready" && tiles.failed.size && "Part of the map has not arrived. Trying again…",
  ];
  return [
    data?.state === "loading" && h("p.quiet", { key: "loading" }, "Reading the town's streets…"),
    said.map((text) => Boolean(text) && h("p.trouble", { key: "map" }, tag("warn", text))),
  ];
}
