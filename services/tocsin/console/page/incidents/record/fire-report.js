// How an incident's fire report stands, and the form for what the log cannot know.

import { request, route, save } from "../../lib/api.js";
import { openDialog } from "../../lib/dialog.js";
import { poll } from "../../lib/poll.js";
import { h, redraw } from "../../lib/view.js";
import { button, card, control, loaded, tag } from "../../lib/widgets.js";
import { capital } from "../../lib/words.js";
import { postingOnce, textArea } from "./corrections.js";
import { NOTE_CHARS, asLine } from "../entering/text.js";

/** @typedef {Record<string, any>} Values @typedef {[string, string][]} Choices */

const TYPES = { type0: "Final type", type1: "Second type", type2: "Third type" };
const ADDRESS = {
  number: "Number", street: "Street", unit: "Apartment or suite", municipality: "City or town",
  county: "County", postal_code: "ZIP code",
};
const STORIES = { narrative: "Narrative, which a viewer can read", impediments: "What hindered the crews" };
const SYSTEMS = {
  smoke_alarm: "Smoke alarm", fire_alarm: "Fire alarm system", other_alarm: "Other alarm",
  fire_suppression: "Suppression system", cooking_fire_suppression: "Cooking suppression system",
};
const PRESENCE = { PRESENT: "Present", NOT_PRESENT: "Not present", NOT_APPLICABLE: "Not applicable" };
const STAFFING = "staffing.";

/** @type {(titles: Record<string, string>) => Choices} */
const choices = (titles) => [["", "Not entered"], ...Object.entries(titles)];

/** @param {string | undefined} joined */
const split = (joined) => (joined ? joined.split(" ") : []);

/** @type {(heading: string, items: string[]) => any} */
const points = (heading, items) => items.length > 0
  && h("div", { key: heading }, h("h3.subheading", heading),
    h("ul.points", items.map((item) => h("li", capital(item)))));

/** @param {Api.Incident} incident */
export function fireReport(incident) {
  const found = poll(route`/incidents/${incident.id}/fire-report`, 600, incident.entries);
  /** @type {Api.FireReport | null} */
  const report = found.data;
  const titles = poll("/neris/values", 600).data?.types || {};
  const download = async () => {
    const payload = JSON.stringify(await request("GET", route`/incidents/${incident.id}/neris`), null, 2);
    save(`neris-${incident.number}.json`, new Blob([payload], { type: "application/json" }));
  };
  const tools = [
    button("Enter details", () => enterDetails(incident)),
    button("Download for NERIS", download, { off: !report || report.lacks.length > 0 }),
  ];
  return h(".screen-only", { key: "fire-report" }, card("Fire report", tools,
    loaded(found, (/** @type {Api.FireReport} */ { lacks, wants, stand_ins: standIns, details }) => [
      h("p", { key: "state" }, lacks.length ? tag("bad", "Cannot be made yet")
        : wants.length ? tag("warn", "Can be downloaded, but is not complete")
          : tag("good", "Ready to download"),
      " ", split(details.types).map((type) => titles[type]).join("; ")),
      points("It lacks", lacks),
      points("Still to enter", wants),
      points("Times that stand in", standIns),
    ])));
}

/** @param {Api.Incident} incident */
async function enterDetails({ id, number, crews }) {
  /** @type {[Api.NerisValues, Api.FireReport]} */
  const [known, { details }] = await Promise.all(
    [request("GET", "/neris/values"), request("GET", route`/incidents/${id}/fire-report`)]);
  const staffing = [...new Set(crews.map((run) => STAFFING + run.name))];
  const first = formValues(known, details, staffing);
  const post = postingOnce();
  const values = openDialog({
    title: `Fire report of ${number}`,
    verb: "Save",
    values: { ...first, find: "" },
    body: () => form(known, values, staffing),
    submit: () => {
      const body = changes(bodyOf(first, staffing), bodyOf(values, staffing));
      return Object.keys(body).length > 0 && post(route`/incidents/${id}/fire-report`, body);
    },
  });
}

/** @type {(known: Api.NerisValues, details: Record<string, string>, staffing: string[]) => Values} */
function formValues(known, details, staffing) {
  const labelled = Object.keys({ ...ADDRESS, ...STORIES, ...SYSTEMS });
  const names = [...labelled, "state", "people_present", "displaced", ...staffing];
  const actions = split(details.actions);
  return {
    ...Object.fromEntries(names.map((name) => [name, details[name] || ""])),
    ...Object.fromEntries(Object.keys(TYPES).map((name, index) => [name, split(details.types)[index] || ""])),
    noAction: actions.find((each) => each in known.no_action) || "",
    actions: actions.filter((each) => !(each in known.no_action)),
  };
}

/** @type {(values: Values, staffing: string[]) => Values} */
function bodyOf(values, staffing) {
  /** @type {(names: string[], read: (typed: string) => unknown) => Values} */
  const each = (names, read) =>
    Object.fromEntries(names.map((name) => [name.replace(STAFFING, ""), read(values[name])]));
  // What is no number goes as it is, for the API to name the field.
  const whole = (/** @type {string} */ typed) =>
    (/^\s*\d+\s*$/.test(typed) ? Number(typed) : typed.trim() || null);
  return {
    types: Object.keys(TYPES).map((name) => values[name]).filter(Boolean),
    actions: values.noAction ? [values.noAction] : values.actions,
    ...each(Object.keys(ADDRESS), asLine),
    ...each(Object.keys(STORIES), (typed) => typed.trim()),
    ...each([...Object.keys(SYSTEMS), "state"], (typed) => typed || null),
    people_present: values.people_present ? values.people_present === "yes" : null,
    displaced: whole(values.displaced),
    staffing: each(staffing, whole),
  };
}

/**
 * Only what was changed is sent, so that two people who fill in different parts lose nothing.
 * @type {(old: Values, now: Values) => Values}
 */
const changes = (old, now) => Object.fromEntries(Object.entries(now)
  .filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(old[name]))
  .map(([name, value]) => [name, value?.constructor === Object ? changes(old[name], value) : value]));

/** @type {(known: Api.NerisValues, values: Values, staffing: string[]) => any} */
function form(known, values, staffing) {
  /** @type {(legend: string, kind: string, ...fields: any[]) => any} */
  const group = (legend, kind, ...fields) =>
    h("fieldset", { key: legend }, h("legend.subheading", legend), h(".fields", { class: kind }, fields));
  /** @type {(labels: Record<string, string>, how: Choices | string) => any} */
  const controls = (labels, how) =>
    Object.entries(labels).map(([name, label]) => control(label, values, name, how));
  /** @type {Choices} */
  const reasons =
    Object.entries(known.no_action).map(([value, why]) => [value, `None: ${why.toLowerCase()}`]);
  return h(".fire-report",
    group("What it was", "", controls(TYPES, choices(known.types))),
    group("What was done", "",
      control("Action", values, "noAction", [["", "Taken, as ticked below"], ...reasons]),
      !values.noAction && [control("Find an action", values, "find"), actionList(known.actions, values)]),
    group("Where", "narrow", controls(ADDRESS, "text"),
      control("State", values, "state", [["", "Not entered"], ...known.states])),
    staffing.length > 0 && group("How many went", "narrow",
      staffing.map((name) => control(name.replace(STAFFING, ""), values, name, "text"))),
    group("The building and its people", "narrow", controls(SYSTEMS, choices(PRESENCE)),
      control("People were present", values, "people_present", choices({ yes: "Yes", no: "No" })),
      control("People displaced", values, "displaced", "text")),
    group("In words", "", Object.entries(STORIES).map(([name, label]) =>
      textArea(label, values, name, { maxlength: NOTE_CHARS }))));
}

/** @type {(titles: Record<string, string>, values: Values) => any} */
function actionList(titles, values) {
  const actions = Object.keys(titles);
  const words = values.find.toLowerCase().split(/\s+/);
  const shown = actions.filter((action) => values.actions.includes(action)
    || words.every((/** @type {string} */ word) => titles[action].toLowerCase().includes(word)));
  /** @type {(action: string, isTicked: boolean) => void} */
  const tick = (action, isTicked) => {
    values.actions = actions.filter((each) => (each === action ? isTicked : values.actions.includes(each)));
    redraw();
  };
  const props = { key: "actions", role: "group", "aria-label": "Actions taken" };
  return h(".list.actions-taken", props, shown.map((action) =>
    h("label.checkbox", { key: action }, h("input", {
      type: "checkbox",
      checked: values.actions.includes(action),
      oninput: (/** @type {any} */ { target }) => tick(action, target.checked),
    }), titles[action])));
}
