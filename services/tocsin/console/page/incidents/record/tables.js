// The crews, calls and alerts on an incident's record.

import { may, route } from "../../lib/api.js";
import { poll } from "../../lib/poll.js";
import { town } from "../../lib/town.js";
import { h } from "../../lib/view.js";
import { button, card, empty, loaded, table, tag } from "../../lib/widgets.js";
import { count, phrase, title } from "../../lib/words.js";
import { playRecording } from "../../voice/playback.js";
import { STATUSES, addCrew, enterTime, mayEnterTime } from "./corrections.js";
import { span, timeIn } from "../times.js";

const AT_ONCE = 2; // A browser opens only six connections, and an incident may have 500 calls.
const REFRESH_SECONDS = 600;

/**
 * Looks up each call or alert, a few at a time, and again when the log says more about it.
 * @param {Api.Incident} incident
 * @param {"call" | "alert"} sort
 * @param {(id: string) => string} pathOf
 */
function lookUp(incident, sort, pathOf) {
  const lastEntry = new Map(incident.log.map((entry) => [entry[sort], entry.seq]));
  let waiting = 0;
  return incident[sort === "call" ? "calls" : "alerts"].map((id) => {
    const found = waiting < AT_ONCE ? poll(pathOf(id), REFRESH_SECONDS, lastEntry.get(id))
      : { data: null, error: "", headers: new Headers() };
    if (!found.data && !found.error.includes("no such")) waiting += 1;
    return { id, ...found };
  });
}

/** @param {Api.Incident} incident */
export function crewsCard(incident) {
  const mayChange = may("dispatcher") && !incident.merged_into;
  const times = STATUSES.map((status) => [title(status), (/** @type {Api.CrewRun} */ run) =>
    timeIn(incident, run[status]) || (mayChange && mayEnterTime(incident, run, status)
      && button("Enter", () => enterTime(incident, run, status),
        { kind: "small plain", of: `when ${run.name} was ${title(status).toLowerCase()}` }))]);
  const mayAdd = mayChange && incident.state === "open" && town.crews.length > 0;
  return card("Crews", mayAdd && button("Add a forgotten crew", () => addCrew(incident), { kind: "small" }),
    table("Each crew's times", incident.crews, {
      Crew: (run) => h("b", run.name),
      ...Object.fromEntries(times),
      "#Turnout": (run) => span(run.dispatched, run.en_route),
      "#Travel": (run) => span(run.en_route, run.on_scene),
      "#At the scene": (run) => span(run.on_scene, run.clear),
    }, "No crew was sent."));
}

/** @param {Api.Incident} incident */
export function callsCard(incident) {
  const found = lookUp(incident, "call", (id) => route`/calls/${id}/record`);
  /** @type {Api.WholeCall[]} */
  const calls = found.map((each) => each.data).filter(Boolean).sort((a, b) => (a.lifted < b.lifted ? -1 : 1));
  const missing = found.length - calls.length;
  const cause = found.find((each) => each.error)?.error;
  const harm = missing ? `${count(missing, "call is", "calls are")} not shown` : "Out of date";
  return card("Calls", null,
    cause && h("p.trouble", { key: "trouble" }, tag("warn", `${harm}: ${cause}`)),
    (calls.length > 0 || !missing) && table("Calls, oldest first", calls, {
      From: (call) => [h("b.number", call.number), " ", h("bdi", phrase(call.location, call.caller))],
      Began: (call) => timeIn(incident, call.lifted),
      Answered: (call) => timeIn(incident, call.answered) || "No",
      By: (call) => phrase(call.dispatcher, call.position),
      Ended: (call) => timeIn(incident, call.ended) || "Live",
      "#Wait": (call) => span(call.lifted, call.answered),
      Recording: (call) => (call.recording && call.ended ? [h("span.print-only", call.id), may("dispatcher")
        && button("Play", () => playRecording(call.id, `Call ${call.number}`, call.location),
          { kind: "small plain", of: `call ${call.number}` })] : call.ended && "None"),
    }, "No call is linked.", (call) => call.id),
    missing > 0 && !cause && empty("Loading…"));
}

/** @param {Api.Incident} incident */
export function alertsCard(incident) {
  const found = lookUp(incident, "alert", (id) => route`/alerts/${id}`);
  return card("Alerts", null, !found.length && empty("Nobody was alerted."), found.map((each) =>
    h(".column", { key: each.id },
      loaded(each, (/** @type {Api.Alert} */ alert) => oneAlert(incident, alert)))));
}

/** @type {(incident: Api.Incident, alert: Api.Alert) => any} */
function oneAlert(incident, alert) {
  const replies = alert.members.filter((member) => member.response)
    .sort((a, b) => ((a.responded || "") < (b.responded || "") ? -1 : 1));
  const silent = alert.members.filter((member) => !member.response && member.state !== "off_duty");
  const groups = alert.groups.join(", ") || alert.group;
  return [
    h("h3", groups, alert.test && " (test)", alert.drill && " (drill)", ": ", h("bdi", alert.text)),
    h("p.quiet", phrase(`Began ${timeIn(incident, alert.began)}${alert.by ? ` by ${alert.by}` : ""}`,
      alert.ended ? `ended ${timeIn(incident, alert.ended)}` : "still going",
      `${alert.coming} coming, ${alert.not_coming} not coming, ${alert.needed} needed`)),
    replies.length > 0 && table(`Replies of ${groups} after ${timeIn(incident, alert.began)}`, replies, {
      Member: (member) => member.name,
      Group: (member) => member.group,
      Reply: (member) => title(member.response),
      At: (member) => timeIn(incident, member.responded),
      "#After": (member) => span(alert.began, member.responded),
    }, ""),
    silent.length > 0 && h("p.quiet", `No reply: ${silent.map((member) => member.name).join(", ")}`),
  ];
}
