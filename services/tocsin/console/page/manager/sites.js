// A site's settings, and its channels' partitions.

import { may, request } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { differences, optionalNumber, saved } from "../lib/editing.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, loaded, table, tag } from "../lib/widgets.js";
import { numbers, title } from "../lib/words.js";
import { PARTITIONS, sourceTags, undoButtons } from "./subscribers.js";

/**
 * @typedef {import("../lib/dialog.js").Field} Field
 * @typedef {Record<string, any>} Values
 * @typedef {(given: Values) => Values} Edit turns a form's values into the settings to change
 * @typedef {Api.SiteSettings & Values} Settings
 */

const CHANNEL_LISTS = {
  allowed_control: "May be the control channel", voice: "Voice", digital: "Digital voice",
  data: "Data", wide_area: "Wide area", test_channels: "Test only", disabled: "Out of service",
};
const COUNTS = {
  queue_limit: "Longest queue", max_individual: "Individual calls at once",
  dump_threshold: "Call records sent in one batch",
};
const SWITCHES = {
  rotate: "Rotate channels", descending: "Search from high to low",
  non_adjacent: "Avoid adjacent channels",
};

/** @param {Settings} site */
const channelsOf = (site) => Array.from({ length: site.channels }, (_, n) => n + 1);

/** @type {(site: Settings, channel: number) => string} */
const partitionOf = (site, channel) =>
  Object.keys(site.partitions || {}).find((name) => site.partitions[name].includes(channel)) || "1";

/** @type {(site: Settings, what: string, fields: Field[], values: Values, changes: Edit) => unknown} */
const form = (site, what, fields, values, changes) => openDialog({
  title: `Site ${site.id}: ${what}`,
  verb: "Save",
  fields,
  values,
  submit: async (given) => saved(await request("PATCH", `/sites/${site.id}/settings`, changes(given))),
});

/** @param {Settings} site */
function editChannels(site) {
  const lists = Object.entries(CHANNEL_LISTS);
  const text = (/** @type {any} */ value) => (Array.isArray(value) ? value.join(", ") : value);
  form(site, "channels", lists, Object.fromEntries(lists.map(([key]) => [key, text(site[key])])),
    (given) => differences(site, Object.fromEntries(lists.map(([key, label]) =>
      [key, given[key].trim() === "all" ? "all" : numbers(given[key], label)]))));
}

/** @param {Settings} site */
function editPartitions(site) {
  const channels = channelsOf(site);
  /** @type {Field[]} */
  const fields = channels.map((n) => [`${n}`, `Channel ${n}`, PARTITIONS]);
  const values = Object.fromEntries(channels.map((n) => [n, partitionOf(site, n)]));
  form(site, "partitions", [...fields, ["on", "Partitioning is on", "checkbox"]],
    { ...values, on: Boolean(site.partitions) },
    (given) => {
      if (!given.on && channels.some((n) => given[n] !== values[n])) {
        throw new Error("turn partitioning on for these to take effect");
      }
      // Every partition is sent, because one that is left out keeps the plan's channels.
      const all = PARTITIONS.map((name) => [name, channels.filter((n) => given[n] === name)]);
      return { partitions: given.on && Object.fromEntries(all) };
    });
}

/** @param {Settings} site */
function editTrunking(site) {
  /** @type {Field[]} */
  const timers = Object.keys(site.timers).map((name) => [name, `${title(name)}, in seconds`]);
  /** @type {Field[]} */
  const switches = Object.entries(SWITCHES).map(([key, label]) => [key, label, "checkbox"]);
  /** @type {(fields: Field[], given: Values) => Values} */
  const read = (fields, given) => Object.fromEntries(fields.map(([key, label, how]) =>
    [key, how ? given[key] : optionalNumber(given[key], label)]));
  form(site, "trunking", [...Object.entries(COUNTS), ...timers, ...switches],
    { ...site, ...site.timers },
    (given) => {
      const changed = differences(site.timers, read(timers, given));
      const rest = differences(site, read([...Object.entries(COUNTS), ...switches], given));
      return Object.keys(changed).length ? { ...rest, timers: changed } : rest;
    });
}

/** @param {Settings} site */
const editOther = (site) => form(site, "other settings",
  [["json", 'Changes as JSON, like {"pmu": {"low_watts": 30}}']], {},
  (given) => JSON.parse(given.json.trim() || "{}"));

/** @param {Settings} site */
function siteView(site) {
  const has = (/** @type {string} */ key) => (/** @type {number} */ n) =>
    (site[key] === "all" || site[key].includes(n) ? "Yes" : h("span.quiet", "No"));
  const of = `site ${site.id}`;
  const figures = Object.entries({ ...COUNTS, ...SWITCHES }).map(([key, label]) =>
    tag("idle", `${label}: ${site[key] === true ? "yes" : site[key] === false ? "no" : site[key]}`));
  return [
    h(".row",
      may("administrator") && [
        button("Channels", () => editChannels(site), { of: `of ${of}` }),
        button("Partitions", () => editPartitions(site), { of: `of ${of}` }),
        button("Trunking and timers", () => editTrunking(site), { of: `of ${of}` }),
        button("Other settings", () => editOther(site), { of: `of ${of}` }),
        undoButtons(site, `/sites/${site.id}/settings`, of),
      ],
      h("span.quiet", "Source: ", sourceTags(site))),
    table(`Channels of ${of}`, channelsOf(site), {
      Channel: (n) => h("b.number", n),
      Partition: (n) => (site.partitions ? partitionOf(site, n) : h("span.quiet", "Off")),
      ...Object.fromEntries(Object.entries(CHANNEL_LISTS).map(([key, label]) => [label, has(key)])),
    }, ""),
    h(".tags", { key: "figures" }, figures),
  ];
}

export const sites = () => [...town.sites.keys()].map((id) =>
  card(`Site ${id}`, null, loaded(poll(`/sites/${id}/settings`, 10), siteView)));
