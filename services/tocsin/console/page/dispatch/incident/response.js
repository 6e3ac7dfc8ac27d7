// Who goes: the groups and crews that the type suggests, and alerting them. No alert waits for `incidents`.

import { howOut, isBeingAlerted, startAlert, unlessOut } from "../../alerting/already-out.js";
import { tally } from "../../alerting/following/tally.js";
import { groupChoices, withSiren } from "../../alerting/sirens.js";
import { particulars } from "../../alerting/wording.js";
import { linkAlert, open } from "../../incidents/entering/entries.js";
import { isProvisional, unsent } from "../../incidents/entering/outbox.js";
import { UNKNOWN, suggestionsFor, typeNamed } from "../../incidents/types.js";
import { Refusal } from "../../lib/api.js";
import { openDialog } from "../../lib/dialog.js";
import { town } from "../../lib/town.js";
import { MODIFIER } from "../../lib/typing.js";
import { h } from "../../lib/view.js";
import { attempt, button, notify, smallButton, tag } from "../../lib/widgets.js";
import { plain } from "../../lib/words.js";
import { dispatchCrew, runsOf } from "../crews.js";
import { alertTextField, textToSend, unlessOutdated } from "./alert-text.js";
import { alertsInHand, followUpRow } from "./follow-up.js";
import { focusField, resolve } from "./in-hand.js";
import { enterLocation } from "./fields.js";
import { sceneOf } from "./scene.js";

/** @typedef {import("./in-hand.js").Sheet} Sheet */

const GROUP_BUTTONS = 4; // With more groups than this, the others are chosen from a list.

/** @param {() => unknown} entry is made if it can be, since the alert must go all the same */
function note(entry) {
  try {
    entry();
  } catch (error) {
    notify(`The alert is not in the log: ${/** @type {Error} */ (error).message}`, true);
  }
}

/** @type {(sheet: Sheet, group: string) => Promise<void>} */
async function alertGroup(sheet, group) {
  const { text, gone } = textToSend(sheet);
  if (!resolve(sheet).incident) note(() => open(sheet));
  const { id, incident } = resolve(sheet);
  const isStored = town.incidents.has(id);
  const mustLink = !isStored || town.incidentsStale;
  const calls = isStored ? [] : incident?.calls || [sheet.call?.id || ""];
  const opening = unsent(id).find((entry) => entry.opens);
  const body = { group, text, verbatim: true, ...particulars(incident?.type, sceneOf(sheet)),
    ...(isProvisional(id) ? { incident_key: opening?.key } : { incident: id }) };
  // Two dispatchers who press at once have the same key, and so make one alert.
  // Any alert since then changes the key, even one that the console no longer lists.
  const { alerts } = town.alerting;
  const last = alerts.find((each) => each.group === group) || alerts[0];
  const key = [id, group, last?.id].join(" ");
  const call = calls.find((each) => town.calls.has(each));
  const alert = await startAlert({ ...body, call }, key).catch((error) => {
    if (error instanceof Refusal && error.code === "no_such_call") return startAlert(body, key);
    if (error instanceof Refusal && error.code === "key_reused") {
      throw new Error(`${group} has just been alerted for this incident, with other words`);
    }
    throw error;
  });
  gone();
  if (mustLink) note(() => linkAlert(sheet, alert, group));
}

/** @type {(sheet: Sheet, alert: () => unknown) => unknown} */
function whenWorded(sheet, alert) {
  if (sheet.draft.location) enterLocation(sheet);
  return unlessOutdated(sheet, alert);
}

/** @type {(sheet: Sheet, group: string) => unknown} */
const alertOne = (sheet, group) => whenWorded(sheet, () => alertGroup(sheet, group));

/** @type {(sheet: Sheet, groups: string[], crews: string[]) => unknown} */
const send = (sheet, groups, crews) => (groups.length ? whenWorded(sheet, () => sendNow(sheet, groups, crews))
  : sendNow(sheet, groups, crews));

/** @type {(sheet: Sheet, groups: string[], crews: string[]) => Promise<void>} */
async function sendNow(sheet, groups, crews) {
  const results = await Promise.allSettled([...groups.map((group) => alertGroup(sheet, group)),
    ...crews.map(async (crew) => dispatchCrew(sheet, crew))]);
  const failures = results.flatMap((result, index) =>
    (result.status === "rejected" ? `${[...groups, ...crews][index]}: ${result.reason.message}` : []));
  if (failures.length) throw new Error(failures.join("; "));
}

/**
 * Alerts the type's groups and dispatches its crews. If any is out, the dispatcher chooses.
 * @param {Sheet} sheet
 */
export function sendSuggested(sheet) {
  focusField("note"); // A type or a location that is still in its field is entered first.
  const { id, incident } = resolve(sheet);
  const type = typeNamed(incident?.type || UNKNOWN);
  if (incident?.state === "closed") throw new Error("this incident is closed; reopen it first");
  if (!type || !(type.alert.length + type.crews.length)) {
    return anyGroup(sheet, type && type.name !== UNKNOWN ? `${type.title} suggests nobody.` : "");
  }
  const crews = type.crews.filter((crew) => !runsOf(crew).some((each) => each.incident.id === id));
  const howBusy = (/** @type {string} */ crew) => runsOf(crew).slice(0, 1).map(({ run, incident: other }) =>
    `${crew} is ${plain(run.status)} at ${other.location}`).join();
  if (!type.alert.some(howOut) && !crews.some(howBusy)) {
    return type.alert.length + crews.length ? send(sheet, type.alert, crews) : "They have all been sent.";
  }
  const groups = [...new Set([...type.alert, ...suggestionsFor(type.name).groups.map(({ name }) => name)])];
  const told = new Set(groups.filter(howOut));
  const labels = [...groups.map((group) =>
    withSiren(`Alert ${group}${told.has(group) ? " again" : ""}`, group)),
    ...crews.map((crew) => `Dispatch ${crew}${howBusy(crew) && " as well"}`)];
  return void openDialog({
    title: "Some are already out. Whom will you send?",
    verb: "Send",
    danger: true,
    body: () => [...groups.map(howOut), ...crews.map(howBusy)].map((how) => how && h("p", tag("warn", how))),
    fields: labels.map((label, index) => [`${index}`, label, "checkbox"]),
    values: { ...[...groups.map((group) => type.alert.includes(group) && !told.has(group)),
      ...crews.map((crew) => !howBusy(crew))] },
    submit(ticked) {
      const chosen = groups.filter((_, index) => ticked[index]);
      const going = crews.filter((_, index) => ticked[groups.length + index]);
      const news = chosen.filter((group) => !told.has(group) && howOut(group));
      for (const group of news) ticked[groups.indexOf(group)] = !told.add(group);
      if (news.length) throw new Error(`${news.join(" and ")} went out meanwhile, so choose again`);
      if (!chosen.length && !going.length) throw new Error("tick whom to send, or cancel");
      attempt("Send", () => send(sheet, chosen, going)); // The notes must not wait behind the dialog.
    },
  });
}

/** @type {(sheet: Sheet, why?: string) => void} */
function anyGroup(sheet, why = "") {
  if (!town.alerting.groups.length) throw new Error("the plan has no group to alert");
  openDialog({
    title: "Alert a group",
    verb: "Alert",
    danger: true,
    body: () => why && h("p.quiet", why),
    fields: [["group", "Group", [["", "Choose a group"], ...groupChoices()]]],
    submit({ group }) {
      if (!group) throw new Error("choose a group");
      unlessOut(group, () => attempt("Alert", () => alertOne(sheet, group)));
    },
  });
}

/** @param {Sheet} sheet */
export function responseView(sheet) {
  const { id, incident } = resolve(sheet);
  const { groups, crews } = suggestionsFor(incident?.type || UNKNOWN);
  const live = alertsInHand(sheet);
  const alertOf = (/** @type {string} */ group) => live.find((alert) => alert.groups.includes(group));
  /** @type {(group: string, kind?: string) => any} */
  const alertButton = (group, kind = "") => button(withSiren(`Alert ${group}`, group),
    () => unlessOut(group, () => alertOne(sheet, group)),
    { kind: `small ${howOut(group) ? "" : kind}`, off: isBeingAlerted(group) });
  /** @type {(key: string, action: any, reason: any) => any} */
  const row = (key, action, reason) => h("li", { key }, action, h("span.reason", reason));
  const named = [...new Set([...groups.map(({ name }) => name), ...live.map(({ group }) => group)])];
  const others = town.alerting.groups.filter((group) => !named.includes(group));
  const ownCrew = (/** @type {string} */ group) => {
    const own = town.crews.filter((crew) => crew.alert_group === group);
    return own.length === 1 ? own[0].name : "";
  };
  const rows = [
    ...named.map((group) => {
      const [alert, reason] = [alertOf(group), groups.find(({ name }) => name === group)?.reason];
      return row(`group ${group}`, alertButton(group), alert ? tally(alert)
        : [reason, !howOut(group) && ownCrew(group) && `. Crew ${ownCrew(group)} turns out with it`]);
    }),
    // A crew needs no button if it is on this incident, or if its group's alert will dispatch it.
    ...crews.filter(({ name }) => !runsOf(name).some((each) => each.incident.id === id)
      && !named.some((group) => ownCrew(group) === name && !alertOf(group)))
      .map(({ name, reason }) =>
        row(`crew ${name}`, smallButton(`Dispatch ${name}`, () => dispatchCrew(sheet, name)), reason)),
  ];
  const suggested = withSiren("Send suggested", ...typeNamed(incident?.type || UNKNOWN)?.alert || []);
  const going = (incident?.crews || []).filter((run) => run.status !== "clear");
  return h(".response", { key: "response", role: "group", "aria-label": "Who goes" },
    town.alerting.groups.length > 0 && alertTextField(sheet),
    h(".row", { key: "keys" },
      groups.length + crews.length > 0 && button(suggested, () => sendSuggested(sheet),
        { kind: `small ${live.length || going.length ? "" : "danger"}`, shortcut: `${MODIFIER}+S` }),
      others.length > GROUP_BUTTONS ? smallButton("Alert another group", () => anyGroup(sheet))
        : others.map((group) => h("span", { key: group }, alertButton(group, rows.length ? "" : "danger")))),
    rows.length > 0 && h("ul.suggestions", { "aria-label": "Suggestions" }, rows),
    followUpRow(sheet));
}
