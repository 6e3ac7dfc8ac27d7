// The active alarms: a lamp for each class, the list, and the buzzer's pattern.

import { Refusal, may, post, route } from "./lib/api.js";
import { confirm, openDialog } from "./lib/dialog.js";
import { town } from "./lib/town.js";
import { h } from "./lib/view.js";
import { card, empty, lamp, smallButton } from "./lib/widgets.js";
import { age, count, phrase, title } from "./lib/words.js";

const CLASSES = { fire: "Unanswered", trouble: "Trouble", signal: "Lockout", equipment: "Equipment" };
const LABELS = Object.entries(CLASSES);
const LISTED = 50;

export const alarmSound = { on: true };
/** These alarms were silenced here while the System Manager could not take an acknowledgement. */
const silenced = new Set();

/** @param {Api.Alarm} alarm */
const occurrence = (alarm) => `${alarm.id} ${alarm.since}`;
/** @param {Api.Alarm} alarm */
const isNew = (alarm) => !alarm.acknowledged && !silenced.has(occurrence(alarm));
/** @param {Api.Alarm} alarm */
const urgency = (alarm) => 2 * Number(isNew(alarm)) + Number(alarm.severity === "major");

/** @returns {"major" | "minor" | ""} */
export function alarmPattern() {
  if (!town.alarms.length) silenced.clear();
  const fresh = alarmSound.on && may("dispatcher") ? town.alarms.filter(isNew) : [];
  return fresh.some((alarm) => alarm.severity === "major") ? "major" : fresh.length ? "minor" : "";
}

/** @param {Api.Alarm[]} alarms */
async function acknowledge(alarms) {
  for (const [index, alarm] of alarms.entries()) {
    try {
      await post(route`/alarms/${alarm.id}/acknowledge`);
    } catch (error) {
      if (!(error instanceof Refusal) || ![404, 503].includes(error.status)) throw error;
      if (error.status === 404) continue; // The alarm has cleared.
      for (const each of alarms.slice(index)) silenced.add(occurrence(each));
      return `Silenced on this page only: ${error.message}.`;
    }
  }
}

export const alarmLamps = () =>
  h(".annunciator", { role: "group", "aria-label": "Alarms" }, LABELS.map(([name, label]) => {
    const active = town.alarms.filter((alarm) => alarm.class === name);
    const signal = active.some(isNew) ? "flashing" : active.length ? "steady" : "dark";
    const said = `${count(active.length, "alarm")}${signal === "flashing" ? ", new" : ""}`;
    const onclick = () => openDialog({ title: "Alarms", body: () => [acknowledgeAll(), alarmList()] });
    return h("button", { class: signal, "aria-label": `${label}: ${said}`, onclick },
      lamp(signal), label, active.length > 0 && h("b", active.length));
  }));

function acknowledgeAll() {
  const fresh = town.alarms.filter(isNew);
  const work = () => acknowledge(fresh);
  return may("dispatcher") && fresh.length > 1 && smallButton("Acknowledge all", work);
}

function alarmList() {
  if (!town.alarms.length) return empty("There are no alarms.");
  const listed = [...town.alarms].sort((a, b) => urgency(b) - urgency(a)).slice(0, LISTED);
  const more = town.alarms.length - listed.length;
  return h("ul.alarms.list", { tabindex: 0, "aria-label": "Active alarms" },
    listed.map(row), more > 0 && h("li.quiet", `and ${count(more, "other")}`));
}

/** @param {Api.Alarm} alarm */
function row(alarm) {
  const fresh = isNew(alarm);
  const state = alarm.acknowledged ? "acknowledged" : !fresh && "silenced here";
  return h("li", { key: alarm.id, class: `${alarm.severity} ${fresh ? "new" : ""}` },
    lamp(fresh ? "flashing" : "steady"),
    h(".grow", h("p", alarm.text), h("p.quiet", phrase(title(alarm.severity),
      CLASSES[alarm.class], age(alarm.since), state, alarm.stale && "out of date"))),
    fresh && may("dispatcher") && smallButton("Acknowledge", () => acknowledge([alarm]), alarm.source),
    alarm.clearable && may("supervisor") && smallButton("Clear", () => clear(alarm), alarm.source));
}

/** @param {Api.Alarm} alarm */
const clear = (alarm) => confirm(`Accept the journal of ${alarm.source} as it now is?`, "Clear",
  `The alarm says: ${alarm.text}`, () => post(route`/alarms/${alarm.id}/clear`));

export const alarmCard = () =>
  card("Alarms", [!alarmSound.on && h("span.quiet", "Sound is off"), acknowledgeAll()], alarmList());
