// The map as a signed-in page has it: whether it is there, and whatever is wrong with it.

import { request } from "../lib/api.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { tag } from "../lib/widgets.js";
import { tiles, useMap } from "./tiles.js";

/** Keeps `tiles.status` up to date, and returns the request for it. */
export function followMap() {
  const settled = tiles.status?.state === "ready" || tiles.status?.state === "none";
  /** @type {import("../lib/poll.js").Polled<Api.MapStatus>} */
  const polled = poll("/map/status", settled ? 10 : 1, [town.console, tiles.failed.size > 0]);
  useMap(polled.data, ({ path }) => request("GET", `/map/tiles/${path}`));
  return polled;
}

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
