// The types of incident, and whom each suggests. A console answers for these without `incidents`.

import { route } from "../lib/api.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { capital } from "../lib/words.js";

export const UNKNOWN = "unknown";

/** @type {Api.IncidentType[]} They are kept, since a type must be chosen even with no console. */
let known = [];

export function allTypes() {
  known = poll("/incident-types", 300, town.console).data || known;
  return known;
}

/** @param {string} name */
export const typeNamed = (name) => known.find((each) => each.name === name);

/** @param {string} name */
export const typeTitle = (name) => typeNamed(name)?.title || capital(name.replace(/[-_]/g, " "));

/**
 * Each word that is typed must begin a word of the type. Titles that begin with the text come first.
 * @param {string} text
 */
export function typesMatching(text) {
  const wordsOf = (/** @type {string} */ words) => words.toLowerCase().split(/[\s_-]+/).filter(Boolean);
  const leads = (/** @type {Api.IncidentType} */ type) =>
    Number(type.title.toLowerCase().startsWith(text.trim().toLowerCase()));
  return known.filter((type) => wordsOf(text).every((typed) =>
    wordsOf(`${type.title} ${type.name}`).some((word) => word.startsWith(typed))))
    .sort((a, b) => leads(b) - leads(a));
}

/**
 * Until the console has answered, these are the type's own groups and crews.
 * @type {(name: string) => Api.Suggestions}
 */
export function suggestionsFor(name) {
  const type = typeNamed(name);
  if (!type || !(type.alert.length + type.crews.length)) return { groups: [], crews: [] };
  const out = [town.alerting.alerts.map((each) => [each.state, each.groups]),
    town.crews.map((crew) => [crew.status, crew.incidents[0]?.number])];
  const own = (/** @type {string[]} */ names) =>
    names.map((each) => ({ name: each, reason: `${type.title} calls for it`, busy: false }));
  return poll(route`/incident-types/${name}/suggestions`, 60, out).data
    || { groups: own(type.alert), crews: own(type.crews) };
}
