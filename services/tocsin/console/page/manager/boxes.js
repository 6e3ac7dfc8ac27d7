// Adding, editing, retiring and importing boxes.

import { Refusal, download, may, post, request, route, withQuery } from "../lib/api.js";
import { ask, confirm } from "../lib/dialog.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, control, loaded, table, tag } from "../lib/widgets.js";
import { cutShort, lineSets } from "../supervisor/lines.js";
import { importList } from "./importing.js";

const LISTED = 200;
const filter = { q: "", retired: false };

/** @param {string} path of something about to be added, which must not replace another */
export async function requireAbsent(path) {
  try {
    await request("GET", path);
  } catch (error) {
    if (error instanceof Refusal && error.status === 404) return;
    throw error;
  }
  throw new Error("that id is in use; edit it instead");
}

/** @type {(text: any, what: string) => number | null} */
export function optionalNumber(text, what) {
  if (String(text).trim() === "") return null;
  if (!Number.isFinite(Number(text))) throw new Error(`${what} must be a number`);
  return Number(text);
}

/** @param {Api.Box} [box] */
const edit = (box) => ask({
  title: box ? `Box ${box.id}` : "Add a box",
  verb: box && box.retired ? "Bring back" : "Save",
  fields: [
    .../** @type {any[]} */ (box ? [] : [["id", "Id"], ["line_set", "Line set", lineSets()]]),
    ["location", "Location"], ["latitude", "Latitude"], ["longitude", "Longitude"],
  ],
  values: box,
  async submit({ id, line_set, location, latitude, longitude }) {
    if (!id.trim()) throw new Error("a box needs an id");
    const path = route`/boxes/${id.trim()}`;
    if (!box) await requireAbsent(path);
    const { pending } = await request("PUT", path, {
      line_set,
      location,
      latitude: optionalNumber(latitude, "latitude"),
      longitude: optionalNumber(longitude, "longitude"),
    });
    return pending.length ? `Saved. It waits for ${pending.join(", ")}, now down.` : "Saved.";
  },
});

const upload = () => importList("boxes",
  [["set", "Line set", lineSets()], ["retire", "Retire its boxes that the list lacks", "checkbox"]],
  ({ set, retire }) => [route`/line-sets/${set}/import`, { retire }]);

/** @param {Api.Box} box */
function actions(box) {
  const [path, options] = [route`/boxes/${box.id}`, { kind: "small", of: `box ${box.id}` }];
  return may("administrator") && [
    box.source === "edit" && button("Revert", () => confirm(`Revert box ${box.id}?`, "Revert",
      "It returns to what the plan says, or goes if the plan lacks it.",
      () => post(`${path}/revert`)), options),
    button("Edit", () => edit(box), options),
    !box.retired && button("Retire", () => confirm(`Retire box ${box.id}?`, "Retire",
      "It will ring nobody. A call in progress goes on.", () => request("DELETE", path)), options),
  ];
}

export function boxes() {
  lineSets(); // for the forms
  const tools = [
    control("Find a box", filter, "q"),
    control("Retired", filter, "retired", "checkbox"),
    button("Export CSV", () => download("boxes.csv", "/boxes?format=csv")),
    may("administrator") && [button("Import", upload), button("Add", () => edit(), { kind: "primary" })],
  ];
  const found = poll(withQuery("/boxes", { ...filter, limit: LISTED }), 30, town.boxesVersion);
  return card("Boxes", tools, loaded(found, (/** @type {Api.Box[]} */ rows) => [
    table("Boxes", rows, {
      Id: (box) => h("b.number", box.id),
      Number: (box) => box.number,
      Location: (box) => box.location,
      "Line set": (box) => box.line_set,
      Coordinates: (box) => box.latitude !== null && `${box.latitude}, ${box.longitude}`,
      From: (box) => (box.source === "edit" ? tag("info", "Edited") : "Plan"),
      "": actions,
    }, "No box matches.", (box) => box.id),
    cutShort(rows, LISTED),
  ]));
}
