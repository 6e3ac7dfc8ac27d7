// Adding, editing, retiring and importing boxes.

import { download, may, request, route, withQuery } from "../lib/api.js";
import { confirmButton, openDialog } from "../lib/dialog.js";
import { differences, optionalNumber, requireAbsent } from "../lib/editing.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { MOST_ROWS, button, card, control, limitNote, loaded, smallButton, table } from "../lib/widgets.js";
import { lineSetNames, lineSets } from "../supervisor/lines.js";
import { importList } from "./importing.js";
import { sourceTags, undoButtons } from "./subscribers.js";

const filter = { q: "", retired: false };

/** @param {Api.Box} [box] */
const edit = (box) => openDialog({
  title: box ? `Box ${box.id}` : "Add a box",
  verb: box?.retired ? "Bring back" : "Save",
  fields: [
    .../** @type {any[]} */ (box ? [] : [["id", "Id"], ["line_set", "Line set", lineSetNames()]]),
    ["location", "Location"], ["latitude", "Latitude"], ["longitude", "Longitude"],
  ],
  values: box,
  async submit({ id, line_set, location, latitude, longitude }) {
    if (!id.trim()) throw new Error("a box needs an id");
    const path = route`/boxes/${id.trim()}`;
    if (!box) await requireAbsent(path);
    const place = {
      line_set,
      location,
      latitude: optionalNumber(latitude, "latitude"),
      longitude: optionalNumber(longitude, "longitude"),
    };
    const { pending } = await (box && !box.retired
      ? request("PATCH", path, differences(box, place)) : request("PUT", path, place));
    return pending.length ? `Saved. It takes effect when ${pending.join(", ")} is back.` : "Saved.";
  },
});

const upload = () => importList("boxes",
  [["set", "Line set", lineSetNames()], ["retire", "Retire its boxes that the list lacks", "checkbox"]],
  ({ set, retire }) => [route`/line-sets/${set}/import`, { retire }]);

/** @param {Api.Box} box */
function actions(box) {
  const [path, of] = [route`/boxes/${box.id}`, `box ${box.id}`];
  return may("administrator") && [
    undoButtons(box, path, of),
    smallButton("Edit", () => edit(box), of),
    !box.retired && confirmButton("Retire", of, "It will ring nobody. A call in progress goes on.",
      () => request("DELETE", path)),
  ];
}

export function boxes() {
  lineSets(); // The forms need these loaded before they open.
  const tools = [
    control("Find a box", filter, "q"),
    control("Retired", filter, "retired", "checkbox"),
    button("Export CSV", () => download("boxes.csv", "/boxes?format=csv")),
    may("administrator") && [button("Import", upload), button("Add", () => edit(), { kind: "primary" })],
  ];
  const found = poll(withQuery("/boxes", { ...filter, limit: MOST_ROWS }), 30, town.boxesVersion);
  return card("Boxes", tools, loaded(found, (/** @type {Api.Box[]} */ rows) => [
    table("Boxes", rows, {
      Id: (box) => h("b.number", box.id),
      Number: (box) => box.number,
      Location: (box) => box.location,
      "Line set": (box) => box.line_set,
      Coordinates: (box) => box.latitude !== null && `${box.latitude}, ${box.longitude}`,
      Source: sourceTags,
      "": actions,
    }, "No box matches.", (box) => box.id),
    limitNote(rows),
  ]));
}
