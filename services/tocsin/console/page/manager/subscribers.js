// Listing and editing radio units and talkgroups.

import { download, may, post, request, withQuery } from "../lib/api.js";
import { confirm, confirmButton, openDialog } from "../lib/dialog.js";
import { differences, optionalNumber, requireAbsent, saved } from "../lib/editing.js";
import { poll } from "../lib/poll.js";
import { h } from "../lib/view.js";
import {
  MOST_ROWS, button, card, control, limitNote, loaded, smallButton, table, tag,
} from "../lib/widgets.js";
import { dateTime, numbers, phrase, plain, title, titled } from "../lib/words.js";
import { importList } from "./importing.js";

/** @typedef {import("../lib/dialog.js").Field} Field */

const LEVELS = [0, 1, 2];
const PRIORITIES = Array.from({ length: 8 }, (_, level) => `${level}`);
const filters = { unit: { q: "" }, group: { q: "" } };

export const PARTITIONS = Array.from({ length: 15 }, (_, n) => `${n + 1}`);

/** @type {Field[]} */
const FIELDS = [
  ["name", "Name"],
  ["priority", "Priority (7 is highest)", PRIORITIES],
  ["digital_priority", "Digital priority", [["", "As for voice"], ...PRIORITIES]],
  ["data_priority", "Data priority", [["", "As for voice"], ...PRIORITIES]],
  ["hang_time", "Hang time in seconds"],
  ["sites", "Sites, or all"],
  ["primary", "Primary partition", [["", "Not partitioned"], ...PARTITIONS, "all"]],
  ["minutes", "For how many minutes, or blank for no limit"],
  ...LEVELS.flatMap((n) => /** @type {Field[]} */ ([
    [`backup${n}`, `Backup partition ${n + 1}`, [["", "None"], ...PARTITIONS, "all"]],
    [`when${n}`, `Use backup ${n + 1} when`, titled(["failed_or_busy", "emergency", "failed"])],
  ])),
  ["phone_priority", "Telephone priority", [["", "As for voice"], ...PRIORITIES]],
  ["inbound", "Telephones may call it", [["", "If it is a group"], ["true", "Yes"], ["false", "No"]]],
  ["toll_level", "Toll level (blank bars every number)"],
  ["dedicated_line", "Telephone line to try first"],
  ["rotary", "Rotary (hunt group) number"],
  ["valid", "May use the system", "checkbox"],
  ["wide_area", "Wide area: calls reach other sites", "checkbox"],
  ["confirmed", "Calls wait for other sites to join", "checkbox"],
  ["channel_test", "Uses the test channels", "checkbox"],
];

/** @param {Api.Subscriber} entry */
function asValues(entry) {
  const { primary, backups = [] } = entry.partitions || /** @type {Api.Partitions} */ ({ primary: "" });
  const levels = backups.flatMap((backup, n) =>
    (backup ? [[`backup${n}`, backup.partition], [`when${n}`, backup.when]] : []));
  const sites = entry.sites ? entry.sites.join(", ") : "all";
  return { ...entry, sites, primary, ...Object.fromEntries(levels) };
}

/** @param {Record<string, any>} values @returns {Record<string, any>} */
function asBody(values) {
  const partition = (/** @type {any} */ text) => (text === "all" ? text : Number(text));
  const backups = LEVELS.map((n) => (values[`backup${n}`]
    ? { partition: partition(values[`backup${n}`]), when: values[`when${n}`] } : null));
  if (!values.primary && backups.some(Boolean)) throw new Error("a backup needs a primary partition");
  const { name, valid, wide_area, confirmed, channel_test } = values;
  return {
    name, valid, wide_area, confirmed, channel_test,
    priority: Number(values.priority),
    digital_priority: optionalNumber(values.digital_priority, "digital priority"),
    data_priority: optionalNumber(values.data_priority, "data priority"),
    ...Object.fromEntries(["phone_priority", "toll_level", "dedicated_line", "rotary"]
      .map((key) => [key, optionalNumber(values[key], plain(key))])),
    inbound: values.inbound === "" ? null : String(values.inbound) === "true",
    hang_time: optionalNumber(values.hang_time, "hang time") || 0,
    sites: /^all$/i.test(values.sites.trim()) ? null : numbers(values.sites, "sites"),
    partitions: values.primary ? { primary: partition(values.primary), backups } : null,
  };
}

/** @type {(noun: string, entry?: Api.Subscriber) => void} */
const edit = (noun, entry) => {
  /** @type {Record<string, any> | null} */
  let before = null;
  const values = openDialog({
    title: entry ? `${title(noun)} ${entry.id}` : `Add a ${noun}`,
    verb: "Save",
    fields: entry ? FIELDS : [["id", "Id"], ...FIELDS],
    values: entry ? asValues(entry) : { priority: 3, sites: "all", valid: true, hang_time: 0 },
    async submit(given) {
      if (!/^\d+$/.test(given.id)) throw new Error("the id must be a whole number");
      const minutes = optionalNumber(given.minutes, "minutes");
      const time = minutes === null ? {} : { for_seconds: 60 * minutes };
      const [path, body] = [`/${noun}s/${given.id}`, asBody(given)];
      if (before) return saved(await request("PATCH", path, { ...differences(before, body), ...time }));
      await requireAbsent(path);
      return saved(await request("PUT", path, { ...body, ...time }));
    },
  });
  before = entry ? asBody(values) : null;
};

/** @param {Partial<Api.Standing>} entry */
export const sourceTags = (entry) => [
  entry.conflict && tag("bad", `Conflict: ${plain(entry.conflict)}`),
  entry.temporary ? tag("warn", phrase("Temporary", dateTime(entry.temporary.until)))
    : entry.source === "edit" ? tag("info", "Edited") : "Plan file",
];

/** @type {(entry: Partial<Api.Standing>, path: string, of: string) => any} */
export const undoButtons = (entry, path, of) => [
  entry.conflict && smallButton("Keep the edit", () => post(`${path}/keep`), of),
  entry.temporary && smallButton("End now", () => post(`${path}/cancel`), of),
  entry.source === "edit" && confirmButton("Revert", of,
    "It returns to what the plan says, or is removed if the plan lacks it.", () => post(`${path}/revert`)),
];

/** @param {"unit" | "group"} noun */
export function subscribers(noun) {
  const [plural, filter] = [`${noun}s`, filters[noun]];
  const name = noun === "unit" ? "Radio units" : "Talkgroups";
  const tools = [
    control("Find", filter, "q"),
    button("Export CSV", () => download(`${plural}.csv`, `/${plural}.csv`)),
    may("administrator") && [
      button("Import", () => importList(plural, [], () => [`/${plural}/import`, {}])),
      button("Add", () => edit(noun), { kind: "primary" }),
    ],
  ];
  const actions = (/** @type {Api.Subscriber} */ entry) => {
    const [path, of] = [`/${plural}/${entry.id}`, `${noun} ${entry.id}`];
    return may("administrator") && [
      undoButtons(entry, path, of),
      smallButton("Edit", () => edit(noun, entry), of),
      smallButton("Delete", () => confirm(`Delete ${entry.name}?`, "Delete", "Every site will deny it.",
        () => request("DELETE", path)), of),
    ];
  };
  const found = poll(withQuery(`/${plural}`, { ...filter, limit: MOST_ROWS }), 10);
  return card(name, tools, loaded(found, (/** @type {Api.Subscriber[]} */ rows) => [
    table(name, rows, {
      Id: (entry) => h("b.number", entry.id),
      Name: (entry) => entry.name,
      Priority: (entry) => entry.priority,
      Partition: (entry) => (entry.partitions ? entry.partitions.primary : "None"),
      Sites: ({ valid, sites }) => (valid ? (sites || ["All"]).join(", ") : tag("bad", "Barred")),
      Source: sourceTags,
      "": actions,
    }, `No ${noun} matches.`, (entry) => entry.id),
    limitNote(rows),
  ]));
}
