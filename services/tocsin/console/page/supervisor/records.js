// Trouble records, and the search of every ticket.

import { download, save, send, withQuery } from "../lib/api.js";
import { linkedTicket } from "../lib/call-link.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, control, loaded, table } from "../lib/widgets.js";
import { TICKET_CLASSES, aboutTicket, capital, dateTime, plain, title } from "../lib/words.js";
import { playButton } from "../voice/playback.js";

const MOST_EXPORTED_PARTS = 20;
const search = { q: "", class: "", from: "", to: "" };
const paging = { of: "", before: "" };

export function troubleRecords() {
  const exporting = () => download("trouble-records.csv", "/trouble-records?last=10000&format=csv");
  return card("Calls that a controller could not connect in time", button("Export CSV", exporting),
    loaded(poll("/trouble-records?last=200", 5), (/** @type {Api.TroubleRecord[]} */ records) =>
      table("Trouble records, newest first", [...records].reverse(), {
        Time: (each) => dateTime(each.at),
        Controller: (each) => each.controller,
        Box: (each) => h("b.number", each.box),
        Trunk: (each) => each.trunk,
        "Time-out": (each) => title(each.time_out),
        "Stage reached": (each) => plain(each.stage),
        Cause: (each) => plain(each.cause),
      }, "No controller has timed out.")));
}

/** The API takes the moment at which a period ends, and a person names its last day. */
export const endOfDay = (/** @type {string} */ date) => date && `${date}T23:59:59.999`;

/** @param {Record<string, string>} query */
async function exportTickets(query) {
  const parts = [];
  let before = "";
  do {
    const path = withQuery("/tickets/search", { ...query, before, limit: 100000, format: "csv" });
    const answer = await send("GET", path, undefined, 60000);
    const text = await answer.text();
    parts.push(parts.length ? text.slice(text.indexOf("\n") + 1) : `\ufeff${text}`);
    before = answer.headers.get("Tocsin-Before") || "";
  } while (before && parts.length < MOST_EXPORTED_PARTS);
  save("tickets.csv", new Blob(parts, { type: "text/csv" }));
  if (before) throw new Error(`the file stops at ticket ${before}; export fewer days at a time`);
}

export function tickets() {
  const query = { ...search, to: endOfDay(search.to) };
  if (paging.of !== JSON.stringify(query)) {
    Object.assign(paging, { of: JSON.stringify(query), before: "" });
  }
  const found = poll(withQuery("/tickets/search", { ...query, before: paging.before }), 30,
    search.q || paging.before || !town.tickets.length ? "" : town.tickets[0].seq);
  const older = found.headers.get("Tocsin-Before");
  const tools = [
    control("Search", search, "q"),
    control("Kind", search, "class", [["", "All"], ...Object.entries(TICKET_CLASSES)]),
    control("From", search, "from", "date"),
    control("To", search, "to", "date"),
    button("Export CSV", () => exportTickets(query)),
  ];
  return card("Tickets", tools, loaded(found, (/** @type {Api.Ticket[]} */ rows) => [
    table("Tickets, newest first", rows, {
      Ticket: linkedTicket,
      Time: (each) => dateTime(each.at),
      Box: (each) => each.box,
      Details: aboutTicket,
      Headquarters: (each) => capital(each.headquarters),
      "": playButton,
    }, older ? "None so far; there are older tickets to search." : "No ticket matches."),
    (older || paging.before) && h(".row.end", { key: "paging" },
      button("Newest", () => void (paging.before = ""), { off: !paging.before }),
      button("Older", () => void (paging.before = older || ""), { off: !older })),
  ]));
}
