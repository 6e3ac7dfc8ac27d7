// Searching the history of radio calls.

import { download, withQuery } from "../lib/api.js";
import { barChart } from "../lib/charts.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, control, loaded, table, tag } from "../lib/widgets.js";
import { dateTime, hoursAgo, phrase, plain, title } from "../lib/words.js";
import { called, nameOf } from "../radio/names.js";
import { endOfDay } from "../supervisor/records.js";

const LISTED = 100;
const search = { site: "", unit: "", group: "", result: "", from: "", to: "" };
const paging = { of: "", after: 0 };

export function activity() {
  const lately = hoursAgo(1);
  const from = search.from || (!search.to && lately);
  const query = { ...search, from, to: endOfDay(search.to) };
  if (paging.of !== JSON.stringify(query)) Object.assign(paging, { of: JSON.stringify(query), after: 0 });
  const tools = [
    town.sites.size > 1
      && control("Site", search, "site", [["", "All"], ...[...town.sites.keys()].map(String)]),
    control("Unit id", search, "unit", "number"),
    control("Talkgroup id", search, "group", "number"),
    control("Result", search, "result", [["", "All"], "assigned", "busy", "denied", "withdrawn"]),
    control("From", search, "from", "date"),
    control("To", search, "to", "date"),
    button("Export CSV", async () => {
      await download("activity.csv", withQuery("/activity", { ...query, format: "csv" }));
      return "The file has up to 10,000 calls, oldest first.";
    }),
  ];
  const found = poll(withQuery("/activity", { ...query, after: paging.after, limit: LISTED }), 10);
  const scope = { site: query.site, from, to: query.to, period: "all" };
  /** @type {Api.RadioReport[]} */
  const use = poll(withQuery("/reports/channels", scope), 30).data || [];
  const bars = (/** @type {"calls" | "percent_busy"} */ key) => use.map((row) =>
    ({ label: `${town.sites.size > 1 ? `${row.site}-` : ""}${row.channel}`, value: row[key] || 0 }));
  return card("Radio calls", tools,
    from === lately && h("p.quiet", `Since ${dateTime(lately)}. Choose dates to look further back.`),
    use.length > 0 && h(".charts", { key: "charts" },
      barChart("Calls by channel", bars("calls")),
      barChart("Time busy by channel", bars("percent_busy"), { unit: "%" })),
    loaded(found, records));
}

/** @param {Api.Activity[]} rows */
const records = (rows) => [
  table("Radio calls, oldest first", rows, {
    Time: (row) => dateTime(row.at),
    Caller: (row) => (row.caller ? nameOf("unit", row.caller) : row.dialled || "The site"),
    Called: called,
    Result: (row) => tag(row.result === "assigned" ? "good" : "warn", phrase(title(row.result),
      row.result !== "assigned" && plain(row.reason), row.emergency && "emergency",
      row.failsoft && "failsoft")),
    "#Site": (row) => row.site,
    "#Channel": (row) => row.channel,
    "#Queued": (row) => `${(row.queued_ms / 1000).toFixed(1)} s`,
    "#Duration": (row) => `${(row.held_ms / 1000).toFixed(1)} s`,
  }, "No call matches."),
  (paging.after > 0 || rows.length === LISTED) && h(".row.end", { key: "paging" },
    button("Earliest", () => (paging.after = 0), { off: !paging.after }),
    button("Later", () => (paging.after = rows[LISTED - 1].seq), { off: rows.length < LISTED })),
];
