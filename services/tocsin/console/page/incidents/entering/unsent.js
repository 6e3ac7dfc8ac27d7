// Shows what the outbox has not yet stored: as a warning on every page, and beside a log.

import { confirm, openDialog } from "../../lib/dialog.js";
import { town } from "../../lib/town.js";
import { h } from "../../lib/view.js";
import { button, empty, smallButton, tag } from "../../lib/widgets.js";
import { clock, count, now, phrase } from "../../lib/words.js";
import { discard, isOnlyInTab, retry, setbackOf, unsent } from "./outbox.js";

/** @typedef {import("./outbox.js").Queued} Queued */

const USUAL_MS = 1500; // An entry that is stored this soon is never worth a warning.

/** @param {Queued} entry */
const isHeldUp = (entry) => Boolean(entry.refused || setbackOf(entry))
  || town.incidentsStale || !town.connected || now() - entry.at > USUAL_MS;

/** @param {Queued} entry */
const askToDiscard = (entry) => confirm("Discard this entry?", "Discard",
  `Nothing else keeps it: ${entry.text}`, () => discard(entry));

/**
 * @param {Queued[]} entries
 * @param {boolean} [whole] also says what each belongs to and why it waits
 */
export const unsentView = (entries, whole = false) => entries.length > 0
  && h("ol.log.unsent", { key: "unsent", "aria-label": "Not yet stored" }, entries.map((entry) =>
    h("li", { key: entry.key },
      h("span.seq"),
      h("time", clock(entry.at)),
      h("p", h("span.text", entry.text), " ",
        entry.refused ? tag("bad", `Refused: ${entry.refused}`)
          : isHeldUp(entry) ? tag("warn", "Not yet stored") : h("span.by", "Sending…"),
        whole && h("span.by", " ", phrase(entry.about, !entry.refused && setbackOf(entry)))),
      entry.refused && smallButton("Try again", () => retry(entry), `with ${entry.text}`),
      (entry.refused || whole) && smallButton("Discard", () => askToDiscard(entry), entry.text))));

const showAll = () => void openDialog({
  title: "Not yet stored",
  body: () => h(".list", { tabindex: 0, role: "group", "aria-label": "Entries" },
    unsentView(unsent(), true) || empty("Everything has been stored.")),
});

export function unsentWarning() {
  const all = unsent();
  if (!all.some(isHeldUp)) return null;
  const refused = all.filter((entry) => entry.refused).length;
  const waiting = all.length - refused;
  return h("p.banner.slim", { key: "unsent", class: refused || isOnlyInTab() ? "bad" : "warn" },
    refused > 0 && h("b", `${count(refused, "entry was", "entries were")} refused. `),
    waiting > 0 && h("b", `${count(waiting, "entry is", "entries are")} not yet stored. `),
    isOnlyInTab() ? "The browser's storage is full, so do not close or reload this tab. "
      : waiting ? "This browser keeps what you enter, and sends it when it can. " : "The text is kept. ",
    button("Show", showAll, { of: "what is not yet stored" }));
}
