// Each member of an alert: their answer, their paths, and what a dispatcher may note for them.

import { may, route } from "../../lib/api.js";
import { openDialog } from "../../lib/dialog.js";
import { poll } from "../../lib/poll.js";
import { town } from "../../lib/town.js";
import { h } from "../../lib/view.js";
import { MOST_ROWS, control, limitNote, loaded, smallButton, table, tag } from "../../lib/widgets.js";
import { capital, hour, now, phrase, plain, title } from "../../lib/words.js";
import { command } from "../commands.js";
import { alertWords } from "../wording.js";
import { tally, updateList } from "./tally.js";

const PATHS = {
  sip: "Phone", notify: "Message", radio: "Radio", stations: "Station", monitor: "Phone", siren: "Siren",
};
/** @type {Record<string, import("../../lib/widgets.js").Tone>} */
const TONES = {
  reached: "good", unconfirmed: "warn", trying: "info", waiting: "warn", failed: "bad", stopped: "idle",
};
// "Reached" proves less on these paths, so they say what is known.
/** @type {Record<string, string>} */
const REACHED = { notify: "sent", radio: "announced", monitor: "picked up", siren: "sounded" };
const RESPONDED_BY = { keypad: "by phone", link: "by link", console: "noted by a dispatcher" };
/** @type {Record<string, string>} */
const CAUSES = {
  "no RTP port is free": "every line is in use",
  "too many calls": "every line is in use",
  "the exchange is down": "the telephones are down",
  "refused with 404": "no such number",
  "it was not taken": "the message service did not accept it",
};
const MOST_NAMED = 12;

const search = { alert: "", name: "" };

/**
 * The stream says when to ask again. The timer only covers a console that has restarted.
 * @param {Api.AlertSummary} alert
 * @returns {import("../../lib/poll.js").Polled<Api.Alert>}
 */
export function wholeAlert({ id, state, standing_down: isEnding, stale }) {
  /** @type {import("../../lib/poll.js").Polled<Api.Alert>} */
  const polled = poll(route`/alerts/${id}`, state === "active" || isEnding ? 10 : 600,
    [town.console, town.alertVersions[id], state, stale].join());
  const answers = new Map(town.answers.filter(({ alert }) => alert === id)
    .map(({ member }) => [member.id, member]));
  const newest = (/** @type {Api.Delivery} */ row) => {
    const answer = answers.get(row.id);
    return answer && (answer.responded || "") > (row.responded || "") ? answer : row;
  };
  return polled.data && answers.size
    ? { ...polled, data: { ...polled.data, members: polled.data.members.map(newest) } } : polled;
}

/** @type {(alert: Api.Alert, row: Api.Delivery) => boolean} */
const isUntold = ({ updates }, row) => updates.length > 0 && row.told <= updates.length
  && (row.gets_updates || row.response === "coming");

/** @param {Api.Alert} alert */
export const untoldOnTheWay = (alert) =>
  alert.members.filter((row) => row.response === "coming" && !row.on_scene && isUntold(alert, row));

/**
 * It names the message that was shown, so that one sent meanwhile still goes to the member.
 * @type {(alert: Api.Alert, row: Api.Delivery) => any}
 */
export const toldButton = ({ id, updates }, row) => may("dispatcher") && smallButton("Mark told",
  () => command(route`/alerts/${id}/told`, { member: row.id, message: updates.length + 1 }),
  `for ${row.name}`);

/** @param {Api.Delivery} row */
const arrival = ({ on_scene: arrived, expected }) => (arrived ? `on scene ${hour(arrived)}`
  : expected && `${Date.parse(expected) < now() ? "was due" : "due"} ${hour(expected)}`);

/**
 * Lists those who are there, and then those who are coming, soonest first.
 * @param {Api.Alert} alert
 */
function coming({ members }) {
  const order = (/** @type {Api.Delivery} */ row) =>
    (row.on_scene ? `0${row.on_scene}` : row.expected || "9");
  return members.filter((row) => row.response === "coming").sort((a, b) => order(a).localeCompare(order(b)));
}

/** @param {Api.AlertSummary} alert */
export function whoIsComing(alert) {
  if (!alert.coming) return null;
  const { data, error } = wholeAlert(alert);
  const rows = data ? coming(data) : [];
  const named = rows.slice(0, MOST_NAMED).map((row) =>
    [row.name, row.skills.length > 0 && `(${row.skills.join(", ")})`, arrival(row)]
      .filter(Boolean).join(" "));
  return h("p.coming", { key: `coming ${alert.id}` }, error && tag("warn", "Out of date"), " ",
    phrase(...named, rows.length > MOST_NAMED && `${rows.length - MOST_NAMED} more`));
}

/** @param {Api.DeliveryPath} path */
function pathTag({ path, label, state, tries, cause }) {
  const isVoicemail = state === "unconfirmed" && path !== "siren";
  const said = isVoicemail ? "picked up, no key pressed (voicemail?)"
    : state === "reached" ? REACHED[path] || state
    : state === "trying" && path === "stations" ? "not reached yet" : state;
  const why = !isVoicemail && cause && (CAUSES[cause] || cause);
  const isDoubtful = why && (state === "trying" || (state === "reached" && path === "siren"));
  return tag(isDoubtful ? "warn" : TONES[state],
    phrase(`${capital(label || PATHS[path])}: ${said}`, tries > 1 && `try ${tries}`, why));
}

/** @type {(alert: Api.Alert, row: Api.Delivery) => any} */
function answerTags(alert, row) {
  const answer = row.on_scene ? capital(arrival(row) || "")
    : phrase(title(row.response), arrival(row), row.responded_by && RESPONDED_BY[row.responded_by]);
  return h(".tags",
    row.response ? tag(row.response === "coming" ? "good" : "warn", answer)
      : row.state === "off_duty" && tag("idle", "Off duty"),
    alert.members.includes(row) && !alert.drill && isUntold(alert, row)
      && tag(row.response === "coming" && !row.on_scene ? "bad" : "warn",
        alert.updates.some((each) => each.stand_down) ? "Not stood down" : "Has not had the update"));
}

/** @type {(alert: Api.Alert, row: Api.Delivery) => any} */
function noteButtons(alert, row) {
  const isLive = alert.state === "active";
  const takesArrivals = !alert.test
    && (isLive || Date.parse(alert.arrivals_until || "") > now());
  /** @type {(response: string, label?: string) => any} */
  const note = (response, label = `Mark ${plain(response)}`) => h("span", { key: label }, smallButton(label,
    () => command(route`/alerts/${alert.id}/responses`, { member: row.id, response }), `for ${row.name}`));
  return h(".row.end",
    (isLive || alert.standing_down) && isUntold(alert, row) && h("span", toldButton(alert, row)),
    isLive && row.response !== "coming" && note("coming"),
    isLive && row.response !== "not_coming" && !row.on_scene && note("not_coming"),
    takesArrivals && (row.on_scene ? note("coming", "Not on scene") : note("on_scene")));
}

/** @param {Api.AlertSummary} summary */
export const deliveries = (summary) => loaded(wholeAlert(summary), (alert) => {
  if (search.alert !== alert.id) Object.assign(search, { alert: alert.id, name: "" });
  const isLong = alert.outlets.length + alert.members.length >= MOST_ROWS;
  const members = isLong ? [...new Set([...untoldOnTheWay(alert), ...coming(alert), ...alert.members])]
    : alert.members;
  const rows = [...alert.outlets, ...members].filter((row) =>
    row.name.toLowerCase().includes(search.name.trim().toLowerCase())).slice(0, MOST_ROWS);
  return [
    isLong && control("Find a member", search, "name"),
    table("Members, talkgroups and stations", rows, {
      Who: (row) => [h("p.member-name", row.name),
        row.skills.length > 0 && h("p.quiet", row.skills.join(", "))],
      Answer: (row) => answerTags(alert, row),
      "Contacted by": (row) => row.state !== "off_duty" && h(".tags", row.paths.map(pathTag),
        !row.paths.length && h("span.quiet", "No number or address")),
      "": (row) => may("dispatcher") && !alert.outlets.includes(row) && noteButtons(alert, row),
    }, search.name ? "Nobody has that name." : "This alert has nobody to go to.", (row) => row.id),
    limitNote(rows),
  ];
});

/**
 * Shows an alert over the page, so that a dispatcher need not leave the calls.
 * @param {Api.AlertSummary} chosen
 * @param {import("../../lib/view.js").Child} footer
 */
export const showMembers = (chosen, footer) => void openDialog({
  title: `The alert of ${chosen.groups.join(", ")}`,
  guarded: true,
  body() {
    const alert = town.alerting.alerts.find(({ id }) => id === chosen.id);
    return !alert ? h("p", "This alert has ended.") : h(".column.alert-members",
      h("p", h("bdi", alertWords(alert)), " ",
        alert.state === "ended" && !alert.standing_down ? tag("idle", "Ended") : tally(alert)),
      updateList(alert), deliveries(alert), h("p", { key: "footer" }, footer));
  },
});
