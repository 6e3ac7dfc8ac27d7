// Patches, simulselects and regroupings.

import { may, request } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { optionalNumber, saved } from "../lib/editing.js";
import { poll } from "../lib/poll.js";
import { h } from "../lib/view.js";
import { card, loaded, smallButton, table } from "../lib/widgets.js";
import { dateTime, numbers, phrase } from "../lib/words.js";
import { nameOf } from "./names.js";

/** @type {Record<string, {noun: string, verb: string, keys: string[], help: string}>} */
const KINDS = {
  patches: { noun: "Patch", verb: "Patch talkgroups", keys: ["groups"], help: "They all hear each other." },
  simulselects: {
    noun: "Simulselect", verb: "Simulselect", keys: ["groups", "units"],
    help: "One call to the simulselect reaches them all.",
  },
  regroupings: {
    noun: "Regrouping", verb: "Regroup units", keys: ["units", "group"],
    help: "The units are moved into one talkgroup.",
  },
};
const LABELS = /** @type {Record<string, string>} */ ({
  groups: "Talkgroup ids, like 101, 102", units: "Unit ids, like 3, 10-14", group: "Into talkgroup id",
});
const NAMED = 6;

/** @param {string} sort */
const activate = (sort) => openDialog({
  title: KINDS[sort].verb,
  verb: "Activate",
  body: () => h("p.quiet", KINDS[sort].help),
  fields: [
    ...KINDS[sort].keys.map((key) => /** @type {[string, string]} */ ([key, LABELS[key]])),
    ["name", "Name (optional)"],
    ["minutes", "Minutes, or blank until it is ended", "number"],
  ],
  async submit(values) {
    const minutes = optionalNumber(values.minutes, "minutes");
    if (minutes !== null && minutes <= 0) throw new Error("minutes must be above 0, or blank");
    /** @type {Record<string, any>} */
    const body = { name: values.name || undefined, for_seconds: minutes ? 60 * minutes : undefined };
    for (const key of KINDS[sort].keys) {
      body[key] = key === "group" ? Number(values[key]) : numbers(values[key], key);
    }
    // The id is picked at random, so that two dispatchers are unlikely to take the same one.
    const active = await Promise.all(Object.keys(KINDS).map((each) => request("GET", `/${each}`)));
    const free = Array.from({ length: 1000 }, (_, n) => n + 1)
      .filter((id) => !active.flat().some((tie) => tie.id === id));
    const id = free[Math.floor(Math.random() * free.length)];
    return saved(await request("PUT", `/${sort}/${id}`, body));
  },
});

/** @param {Api.Tie} tie */
function members({ groups = [], units = [], group }) {
  const names = [
    ...groups.slice(0, NAMED).map((id) => nameOf("group", id)),
    ...units.slice(0, NAMED).map((id) => nameOf("unit", id)),
  ];
  const more = groups.length + units.length - names.length;
  const into = group ? ` → ${nameOf("group", group)}` : "";
  return `${names.join(", ")}${more ? ` and ${more} more` : ""}${into}`;
}

export function patchesCard() {
  const lists = Object.keys(KINDS).map((sort) => ({ sort, polled: poll(`/${sort}`, 5) }));
  const ties = lists.flatMap(({ sort, polled }) =>
    /** @type {Api.Tie[]} */ (polled.data || []).map((tie) => ({ ...tie, sort })));
  const tools = may("dispatcher")
    && lists.map(({ sort }) => smallButton(KINDS[sort].verb, () => activate(sort)));
  return card("Patches and regrouping", tools, loaded(lists[0].polled, () =>
    table("Active patches and regroupings", ties, {
      What: (tie) => h("b", phrase(`${KINDS[tie.sort].noun} ${tie.id}`, tie.name)),
      Members: members,
      Ends: (tie) => (tie.temporary && dateTime(tie.temporary.until)) || "No time limit",
      "": (tie) => may("dispatcher") && smallButton("End", () => request("DELETE", `/${tie.sort}/${tie.id}`),
        `${KINDS[tie.sort].noun} ${tie.id}`),
    }, "None is active.", (tie) => tie.sort + tie.id)));
}
