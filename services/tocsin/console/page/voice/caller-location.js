// Says in words where a PBX or the carrier puts a caller, and whose word that is.

import { h } from "../lib/view.js";
import { tag } from "../lib/widgets.js";
import { phrase } from "../lib/words.js";

/** @param {number} metres is rounded up, so that the words never claim more than was sent */
const distance = (metres) =>
  (metres > 999 ? `${Math.ceil(metres / 100) / 10} km` : `${Math.ceil(metres)} m`);

/** @param {Api.CallerLocation} said */
function position({ latitude, longitude, radius }) {
  if (latitude === null || longitude === null) return "";
  const point = `${latitude.toFixed(5)}, ${longitude.toFixed(5)}`;
  return radius ? `Within ${distance(radius)} of ${point}` : `At ${point}`;
}

/** @param {Api.CallerLocation | null | undefined} said */
export function callerLocation(said) {
  if (!said) return null;
  const sender = said.given_by === "pbx" ? "the PBX" : "the carrier";
  return h(".caller-location", { role: "group", "aria-label": "The caller's location" },
    h("p", h("b", said.address || position(said))),
    h("p.quiet", phrase(said.address && position(said), said.occupant && `Listed to ${said.occupant}`,
      `Sent by ${sender}${said.method ? ` (${said.method})` : ""}. Confirm it with the caller`)),
    said.doubt && h("p.tags", tag("warn", said.doubt === "far" ? "Far from the town: ask where they are"
      : "Its latitude and longitude came swapped: ask where they are")));
}
