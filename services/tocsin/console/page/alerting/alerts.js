// Starting an alert, and watching who comes.

import { download, idempotencyKey, may, route } from "../lib/api.js";
import { confirm, openDialog } from "../lib/dialog.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h, redraw } from "../lib/view.js";
import {
  MOST_ROWS, button, card, empty, figure, limitNote, loaded, smallButton, table, tag,
} from "../lib/widgets.js";
import { age, count, dateTime, phrase, plain, title } from "../lib/words.js";
import { startAlert, turnout, unlessOut } from "./already-out.js";
import { announceButton, listenButton } from "./announcements.js";
import { command } from "./commands.js";

const PATHS = { sip: "Phone", notify: "Message", radio: "Radio", stations: "Station", monitor: "Phone" };
/** @type {Record<string, import("../lib/widgets.js").Tone>} */
const TONES = {
  reached: "good", unconfirmed: "warn", trying: "info", waiting: "warn", failed: "bad", stopped: "idle",
};
// "Reached" proves less on these paths, so they say what is known.
/** @type {Record<string, string>} */
const REACHED = { notify: "sent", radio: "announced", monitor: "picked up" };
const RESPONDED_BY = { keypad: "by phone", link: "by link", console: "noted by a dispatcher" };
const ANNOUNCEMENTS = {
  tone: "Only a tone is played",
  spoken: "The text is read out",
  recorded: "A recording is played",
  live: "Somebody is speaking",
};
/** @type {Record<string, string>} */
const CAUSES = {
  "no RTP port is free": "every line is in use",
  "too many calls": "every line is in use",
  "the exchange is down": "the telephones are down",
  "refused with 404": "no such number",
  "it was not taken": "the message service did not accept it",
};

let chosen = "";

/** @param {Api.AlertSummary} alert */
const toneOf = (alert) => (alert.short || alert.stale ? "bad"
  : alert.coming >= Math.max(alert.needed, 1) ? "good" : "warn");

/** @param {Api.AlertSummary} alert */
const troubles = (alert) => [
  alert.short && tag("bad", alert.on_duty ? "Too few coming" : "Nobody on duty"),
  alert.test && alert.state === "ended" && alert.on_duty > alert.reached
    && tag("bad", `${alert.on_duty - alert.reached} not reached`),
  !alert.stored && tag("bad", "Sent, but not stored"),
];

/** @param {Api.DeliveryPath} path */
function pathTag({ path, state, tries, cause }) {
  const said = state === "unconfirmed" ? "picked up, no key pressed (voicemail?)"
    : state === "reached" ? REACHED[path] || state
    : state === "trying" && path === "stations" ? "not reached yet" : state;
  const why = state !== "unconfirmed" && cause && (CAUSES[cause] || cause);
  return tag(state === "trying" && why ? "warn" : TONES[state],
    phrase(`${PATHS[path]}: ${said}`, tries > 1 && `try ${tries}`, why));
}

/** @param {Api.AlertSummary} alert */
const marks = (alert) => [
  alert.test && tag("warn", "Test"),
  alert.drill && tag("idle", "Drill"),
  alert.groups.length > 1 && tag("warn", `Escalated to ${alert.groups.slice(1).join(", ")}`),
  troubles(alert),
  alert.stale && tag("bad", "Out of date: alerting is not answering"),
];

function start() {
  const key = idempotencyKey();
  openDialog({
    title: "Alert a group",
    verb: "Alert",
    danger: true,
    fields: [
      ["group", "Group", town.alerting.groups],
      ["text", "What and where"],
      ["test", "This is a test", "checkbox"],
    ],
    submit: (values) => unlessOut(values.group, async () => {
      chosen = await startAlert(values, `${key} ${values.group} ${values.test}`);
    }),
  });
}

/** @param {Api.AlertSummary} alert */
export const tally = (alert) => tag(alert.state === "held" ? "warn" : toneOf(alert),
  phrase(turnout(alert), alert.state === "held" && "held",
    alert.test && "test", alert.drill && "drill", alert.short && "too few",
    !alert.stored && "not stored", alert.stale && "out of date"));

/** @param {string} id of the alert that the Alerting page is to show */
export const showAlert = (id) => void (chosen = id);

/** @param {Api.AlertSummary} alert */
export const endAlert = (alert) => confirm(`End the alert of ${alert.group}?`, "End",
  "Nobody more is rung, and those who are listening are hung up on.",
  () => command(route`/alerts/${alert.id}/end`, {}));

export function alerts() {
  const all = town.alerting.alerts.filter((alert) => !alert.drill || alert.state === "active");
  const shown = all.find((alert) => alert.id === chosen) || all.find((a) => a.state !== "ended") || all[0];
  const row = (/** @type {Api.AlertSummary} */ alert) => h("li", { key: alert.id },
    h("button.choice", {
      type: "button",
      "aria-pressed": alert === shown,
      onclick: () => ((chosen = alert.id), redraw()),
    },
    h("span.tags", h("b", alert.group),
      alert.state === "active" ? tag("bad", `Active ${age(alert.began)}`)
        : alert.state === "held" ? tag("warn", "Held") : tag("idle", "Ended"),
      alert.test && tag("warn", "Test"), troubles(alert)),
    h("span", alert.text),
    h("span.quiet", phrase(dateTime(alert.began), turnout(alert)))));
  return h(".list-and-detail",
    card("Alerts", may("dispatcher") && button("Alert a group", start, { kind: "danger" }),
      all.length ? h("ol.calls", all.map(row)) : empty("No group has been alerted.")),
    shown && h(".column", { key: shown.id }, detail(shown)));
}

/** @param {Api.AlertSummary} alert */
function detail(alert) {
  const [path, live] = [route`/alerts/${alert.id}`, alert.state === "active"];
  const held = alert.state === "held";
  const resume = () => confirm(`Resume the alert of ${alert.group}?`, "Resume",
    "Everybody whom it had not reached is called now.", () => command(`${path}/resume`, {}));
  const keys = [
    held && may("dispatcher") && button("Resume", resume, { of: "the alert" }),
    live && [announceButton("alerting", alert.id), listenButton("alerting", alert.id)],
    button("Export", () => download(`${alert.id}.xml`, `${path}/cap`),
      { hint: "Save as a Common Alerting Protocol (CAP) file" }),
    (live || held) && may("dispatcher")
      && button("End", () => endAlert(alert), { kind: "danger", of: "the alert" }),
  ];
  const version = [town.console, town.alertVersions[alert.id], alert.stale].join();
  return [
    card(alert.group, keys,
      h("p.place", alert.text),
      held && h("p", "This alert came back from an older journal, and may be over. Nobody is being called."),
      h("p.quiet", phrase(`Started ${dateTime(alert.began)}${alert.by ? ` by ${alert.by}` : ""}`,
        live ? ANNOUNCEMENTS[alert.announcement] : `Announcement: ${alert.announcement}`,
        alert.ended_by && `Ended by ${alert.ended_by}`)),
      h("p.tags", marks(alert))),
    h(".figures",
      figure("Coming", alert.coming, alert.needed > 0 && `${alert.needed} needed`),
      figure("Not coming", alert.not_coming),
      figure("Reached", alert.reached, `of ${count(alert.on_duty, "member")} on duty`),
      alert.unconfirmed > 0 && figure("Picked up, no reply", alert.unconfirmed, "perhaps voicemail")),
    card("Delivery", null, loaded(poll(path, live ? 10 : 600, version), (/** @type {Api.Alert} */ whole) => {
      const rows = [...whole.outlets, ...whole.members].slice(0, MOST_ROWS);
      return [deliveries(rows, live && may("dispatcher") ? path : "", whole.outlets), limitNote(rows)];
    })),
  ];
}

/** @type {(rows: Api.Delivery[], path: string, outlets: Api.Delivery[]) => any} */
function deliveries(rows, path, outlets) {
  /** @type {(row: Api.Delivery, response: string) => any} */
  const note = (row, response) => row.response !== response && smallButton(`Mark ${plain(response)}`,
    () => command(`${path}/responses`, { member: row.id, response }),
    `for ${row.name}`);
  return table("Members, talkgroups and stations", rows, {
    Who: (row) => row.name,
    Answer: (row) => (row.response
      ? tag(row.response === "coming" ? "good" : "warn",
        phrase(title(row.response), row.responded_by && RESPONDED_BY[row.responded_by]))
      : row.state === "off_duty" && tag("idle", "Off duty")),
    "Contacted by": (row) => row.state !== "off_duty" && h(".tags", row.paths.map(pathTag),
      !row.paths.length && h("span.quiet", "No number or address")),
    "": (row) => path && !outlets.includes(row)
      && h(".row.end", note(row, "coming"), note(row, "not_coming")),
  }, "This alert has nobody to go to.", (row) => row.id);
}
