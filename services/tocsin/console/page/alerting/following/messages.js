// What a dispatcher says after an alert: an update, a correction, and a stand-down.

import { NOWHERE } from "../../incidents/entering/entries.js";
import { hasAlert, openIncidents } from "../../incidents/entering/working.js";
import { idempotencyKey, route } from "../../lib/api.js";
import { openDialog } from "../../lib/dialog.js";
import { town } from "../../lib/town.js";
import { h } from "../../lib/view.js";
import { tag } from "../../lib/widgets.js";
import { count } from "../../lib/words.js";
import { command } from "../commands.js";
import { TEXT_CHARS, alertWords, asMessage, particulars, titleOf, whatAndWhere } from "../wording.js";
import { turnout } from "./tally.js";

/**
 * @typedef {Api.AlertSummary} Alert
 * @typedef {Api.IncidentSummary | null | undefined} Incident
 * @typedef {import("../../lib/dialog.js").Field} Field
 */

/** @param {Alert} alert */
const incidentOf = (alert) => openIncidents().find((incident) => hasAlert(incident, alert));

/** @param {Api.IncidentSummary} incident */
export const alertsOf = (incident) =>
  town.alerting.alerts.filter((alert) => alert.state !== "ended" && hasAlert(incident, alert));

/** @param {Alert[]} alerts */
export const groupsOf = (alerts) => [...new Set(alerts.flatMap((alert) => alert.groups))].join(", ");

/** @param {Incident} incident */
const about = (incident) => particulars(incident?.type,
  incident && incident.location !== NOWHERE ? incident : null);

/**
 * Gives the words that would bring the alerts up to date with their incident, or "" if they are.
 * @type {(alerts: Alert[], incident: Incident) => string}
 */
export function correction(alerts, incident) {
  if (!incident || incident.location === NOWHERE) return "";
  const title = titleOf(incident);
  const hasMoved = (/** @type {Alert} */ { location, latitude, longitude }) => location !== incident.location
    || latitude !== incident.latitude || longitude !== incident.longitude;
  const behind = alerts.filter((alert) => alert.state === "active" && alert.location !== null
    && (hasMoved(alert) || (title && title !== alert.title)));
  const wasWrong = behind.some((alert) => hasMoved(alert) || alert.title);
  return behind.length ? `${wasWrong ? "Correction: " : ""}${whatAndWhere(title, incident)}.` : "";
}

/** @type {(typed: string, what: string) => string} */
export function messageOf(typed, what) {
  const text = asMessage(typed);
  if (!text) throw new Error(`type the ${what}`);
  if ([...text].length > TEXT_CHARS) throw new Error(`the ${what} may have up to ${TEXT_CHARS} characters`);
  return text;
}

/**
 * Tries every alert, and then throws the failures. Each command may safely be given again.
 * @type {(alerts: Alert[], give: (alert: Alert) => Promise<unknown>) => Promise<void>}
 */
async function forEach(alerts, give) {
  const results = await Promise.allSettled(alerts.map(give));
  const failures = results.flatMap((result, index) =>
    (result.status === "rejected" ? `${alerts[index].group}: ${result.reason.message}` : []));
  if (failures.length) throw new Error(failures.join("\n"));
}

/**
 * Offers the other alerts of the same incident beside the chosen ones.
 * @type {(chosen: Alert[], offered: Alert[], verb: string) => {fields: Field[], values: object,
 *   ticked: (values: Record<string, any>) => Alert[]}}
 */
function choice(chosen, offered, verb) {
  const all = [...chosen, ...offered.filter(({ id }) => !chosen.some((each) => each.id === id))];
  return {
    fields: all.length < 2 ? [] : all.map((alert) =>
      [alert.id, `${verb} ${alert.groups.join(", ")} (${turnout(alert)})`, "checkbox"]),
    values: Object.fromEntries(chosen.map(({ id }) => [id, true])),
    ticked(values) {
      if (!all.some(({ id }) => values[id])) throw new Error("tick a group, or cancel");
      return all.filter(({ id }) => values[id]);
    },
  };
}

/**
 * Asks for an update, which goes to every group that is out on the same incident.
 * @param {Alert[]} alerts
 */
export function askForUpdate(alerts) {
  const incident = alerts[0] && incidentOf(alerts[0]);
  const live = (incident ? alertsOf(incident) : alerts).filter(({ state }) => state === "active");
  if (!live.length) throw new Error("no alert is under way for this incident");
  const { fields, values, ticked } = choice(live, [], "To");
  const corrected = correction(live, incident);
  const sent = { text: "", key: "" };
  openDialog({
    title: `Update to ${groupsOf(live)}`,
    verb: "Send the update",
    body: () => h("p.quiet", "It goes to all who have not declined. The alert: ", alertWords(live[0])),
    fields: [["text", "Update", "long"], ...fields],
    values: { ...values, text: corrected && `${corrected} ` },
    async submit(given) {
      const [text, chosen] = [messageOf(given.text, "update"), ticked(given)];
      if (text !== sent.text) Object.assign(sent, { text, key: idempotencyKey() });
      // A correction moves the members' maps to the place that its words were written for.
      const body = { text, ...about(corrected ? incident : incidentOf(live[0])) };
      await forEach(chosen, ({ id }) => command(route`/alerts/${id}/updates`, body, sent.key));
      return `The update is going to ${groupsOf(chosen)}.`;
    },
  });
}

/** @param {Alert} alert that is held may be long over, and nobody turns out for a test or a drill */
export const needsStandDown = ({ state, test, drill }) => state === "active" && !test && !drill;

/** @type {(alerts: Alert[], incident: Incident) => boolean} */
const isAnyoneThere = (alerts, incident) => alerts.some((alert) => alert.on_scene > 0)
  || Boolean(incident?.crews.some((run) => run.status === "on_scene"));

/**
 * Ends alerts. Those for which `textOf` gives words get them as a stand-down.
 * @type {(alerts: Alert[], incident: Incident, textOf: (alert: Alert) => string) => Promise<void>}
 */
export const endAll = (alerts, incident, textOf) => forEach(alerts, async (alert) => {
  const text = textOf(alert);
  /** @type {Partial<Api.Alert>} */
  const ended = await command(route`/alerts/${alert.id}/end`, text ? { text, ...about(incident) } : {});
  if (text && ended.updates && !ended.updates.some((each) => each.stand_down)) {
    throw new Error("the alert had already ended, so no stand-down was sent");
  }
});

/** @param {Alert[]} alerts */
export function askToEnd(alerts) {
  if (!alerts.length) throw new Error("no alert is under way for this incident");
  const incident = incidentOf(alerts[0]);
  const { fields, values, ticked } = choice(alerts, incident ? alertsOf(incident) : [], "End");
  const isThere = isAnyoneThere(alerts, incident);
  const isUsual = alerts.some(needsStandDown);
  /** @param {Record<string, any>} given */
  const standDown = (given) => {
    const text = messageOf(given.text, "stand-down");
    return endAll(ticked(given), incidentOf(alerts[0]),
      (alert) => (!isUsual || needsStandDown(alert) ? text : ""));
  };
  /** @param {Record<string, any>} given */
  const quietly = (given) => endAll(ticked(given), incident, () => "");
  const onTheWay = () => town.alerting.alerts.filter(({ id }) => alerts.some((each) => each.id === id))
    .reduce((sum, alert) => sum + alert.coming - alert.on_scene, 0);
  openDialog({
    title: `End the alert of ${groupsOf(alerts)}?`,
    danger: true,
    guarded: true,
    ...(isUsual
      ? { verb: "End and stand down", submit: standDown, other: ["End without telling anyone", quietly] }
      : { verb: "End", submit: quietly, other: ["End and stand down", standDown] }),
    body: () => [
      h("p.quiet", "The alert: ", alertWords(alerts[0])),
      h("p", "A stand-down goes to all who have not declined. Without one the calls stop, and whoever is ",
        "coming keeps coming."),
      isUsual && h("p.tags", onTheWay() > 0 && tag("warn", `${count(onTheWay(), "member")} on the way`),
        isThere && tag("warn", "Those on scene get it too")),
    ],
    fields: [["text", "Stand-down", "long"], ...fields],
    values: { ...values,
      text: isThere ? "No more help is needed. If you are on scene, carry on." : "You are not needed." },
  });
}
