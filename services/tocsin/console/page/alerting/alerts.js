// Starting an alert, and watching who comes.

import { download, idempotencyKey, may, route } from "../lib/api.js";
import { confirm, openDialog } from "../lib/dialog.js";
import { town } from "../lib/town.js";
import { h, redraw } from "../lib/view.js";
import { button, card, empty, figure, tag } from "../lib/widgets.js";
import { age, capital, count, dateTime, phrase } from "../lib/words.js";
import { startAlert, unlessOut } from "./already-out.js";
import { announceButton, listenButton } from "./announcements.js";
import { command } from "./commands.js";
import { deliveries, whoIsComing } from "./following/deliveries.js";
import { askForUpdate, askToEnd } from "./following/messages.js";
import { turnout, updateList } from "./following/tally.js";
import { groupChoices } from "./sirens.js";
import { alertWords, says, whatAndWhere } from "./wording.js";

const ANNOUNCEMENTS = {
  tone: "Only a tone is played",
  spoken: "The text is read out",
  recorded: "A recording is played",
  live: "Somebody is speaking",
};

let chosen = "";

/** @param {Api.AlertSummary} alert */
const troubles = (alert) => [
  alert.short && tag("bad", alert.on_duty ? "Too few coming" : "Nobody on duty"),
  alert.test && alert.state === "ended" && alert.on_duty > alert.reached
    && tag("bad", `${alert.on_duty - alert.reached} not reached`),
  !alert.stored && tag("bad", "Sent, but not stored"),
];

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
      ["group", "Group", groupChoices()],
      ["text", "What and where"],
      ["test", "This is a test", "checkbox"],
    ],
    submit: (values) => unlessOut(values.group, async () => {
      chosen = await startAlert(values, `${key} ${values.group} ${values.test}`);
    }),
  });
}

/** @param {string} id of the alert that the Alerting page is to show */
export const showAlert = (id) => void (chosen = id);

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
        : alert.state === "held" ? tag("warn", "Held")
        : alert.standing_down ? tag("warn", "Standing down") : tag("idle", "Ended"),
      alert.test && tag("warn", "Test"), troubles(alert)),
    h("span", alertWords(alert)),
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
    live && may("dispatcher") && button("Update", () => askForUpdate([alert]), { of: "the alert" }),
    live && [announceButton("alerting", alert.id), listenButton("alerting", alert.id)],
    button("Export", () => download(`${alert.id}.xml`, `${path}/cap`),
      { hint: "Save as a Common Alerting Protocol (CAP) file" }),
    (live || held) && may("dispatcher")
      && button("End", () => askToEnd([alert]), { kind: "danger", of: "the alert" }),
  ];
  const { location, title } = alert;
  const isNews = location !== null && ![location, title || ""].every((part) => says(alertWords(alert), part));
  return [
    card(alert.group, keys,
      h("p.place", alertWords(alert)),
      isNews && h("p", { key: "scene" }, "Members' pages show: ",
        whatAndWhere(title || "", { ...alert, location })),
      held && h("p", "This alert came back from an older journal, and may be over. Nobody is being called."),
      h("p.quiet", phrase(`Started ${dateTime(alert.began)}${alert.by ? ` by ${alert.by}` : ""}`,
        live ? ANNOUNCEMENTS[alert.announcement] : `Announcement: ${alert.announcement}`,
        alert.ended_by && `Ended by ${alert.ended_by}`)),
      h("p.tags", marks(alert)),
      updateList(alert)),
    h(".figures",
      figure("Coming", alert.coming, alert.needed > 0 && `${alert.needed} needed`),
      alert.skills.map(({ skill, coming, needed }) => figure(capital(skill), coming, `${needed} needed`)),
      figure("On scene", alert.on_scene),
      figure("Not coming", alert.not_coming),
      figure("Reached", alert.reached, `of ${count(alert.on_duty, "member")} on duty`),
      alert.unconfirmed > 0 && figure("Picked up, no reply", alert.unconfirmed, "perhaps voicemail")),
    alert.coming > 0 && card("Who is coming", null, whoIsComing(alert)),
    card("Delivery", null, deliveries(alert)),
  ];
}
