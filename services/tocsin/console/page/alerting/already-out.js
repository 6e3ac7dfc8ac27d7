// Whether a group is already out. Every button that alerts asks first if it is.

import { confirm } from "../lib/dialog.js";
import { town } from "../lib/town.js";
import { attempt } from "../lib/widgets.js";
import { age, plain } from "../lib/words.js";
import { command } from "./commands.js";
import { turnout } from "./following/tally.js";
import { withSiren } from "./sirens.js";

const ON_ITS_WAY_MS = 5000;

/** @type {Map<string, {id: string, until: number}>} The stream has yet to tell of these groups' alerts. */
const begun = new Map();

/** @param {string} group */
export function isBeingAlerted(group) {
  const { id = "", until = 0 } = begun.get(group) || {};
  return performance.now() < until && !town.alerting.alerts.some((alert) => alert.id === id);
}

/**
 * Says how a group is out, or gives "". A crew stays out after its alert has ended.
 * @param {string} group
 */
export function howOut(group) {
  const alert = town.alerting.alerts.find((each) =>
    each.state === "active" && !each.test && !each.drill && each.groups.includes(group));
  const [run] = town.crews.filter((crew) => crew.alert_group === group).flatMap((crew) => crew.incidents);
  return alert ? `${group} was alerted ${age(alert.began)} ago (${turnout(alert)}): ${alert.text}`
    : isBeingAlerted(group) ? `${group} has just been alerted`
    : run ? `${run.name} is ${plain(run.status)} for ${run.number} at ${run.location}` : "";
}

/** @type {(group: string, alert: () => unknown) => unknown} */
export function unlessOut(group, alert) {
  const how = howOut(group);
  return !how ? alert() : void confirm(`${group} is already out. Alert it again?`,
    withSiren("Alert again", group), `${how}. Every member on duty would be called again.`,
    () => void attempt("Alert", alert));
}

/**
 * Gives the alert's id.
 * @type {(body: Record<string, any>, key: string) => Promise<string>}
 */
export async function startAlert(body, key) {
  const mark = { id: "", until: Infinity };
  begun.set(body.group, mark);
  try {
    mark.id = (await command("/alerts", body, key)).id;
    return mark.id;
  } finally {
    mark.until = mark.id ? performance.now() + ON_ITS_WAY_MS : 0;
  }
}
