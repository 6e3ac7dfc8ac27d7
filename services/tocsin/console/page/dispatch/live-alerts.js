// The alerts that are under way, with their tallies, and the sirens.

import { showAlert } from "../alerting/alerts.js";
import { showMembers, toldButton, untoldOnTheWay, wholeAlert } from "../alerting/following/deliveries.js";
import { askForUpdate, askToEnd } from "../alerting/following/messages.js";
import { reach, tally, updateWords } from "../alerting/following/tally.js";
import { alertWords } from "../alerting/wording.js";
import { may } from "../lib/api.js";
import { closeDialog } from "../lib/dialog.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, tag } from "../lib/widgets.js";
import { age, count } from "../lib/words.js";
import { sirenButton, sirensView } from "./sirens.js";

const LISTED = 3; // The rest are behind the button that shows an alert's members.

/** @param {Api.AlertSummary} summary */
function untold(summary) {
  const { data: alert } = wholeAlert(summary);
  const rows = alert?.standing_down ? untoldOnTheWay(alert) : [];
  return alert && [
    rows.slice(0, LISTED).map((each) => h(".row", { key: `untold ${each.id}` },
      h("span.grow.clipped.bad", `Not told: ${each.name}`), toldButton(alert, each))),
    rows.length > LISTED && h("p.bad", `${rows.length - LISTED} more who are coming have not been told`),
  ];
}

/** @type {(alert: Api.AlertSummary, listsUntold: boolean) => any} */
function row(alert, listsUntold) {
  /** @type {(label: string, work: () => unknown) => any} */
  const key = (label, work) => h("span", { key: label },
    button(label, work, { kind: "small plain", of: `the alert of ${alert.group}` }));
  const link = h("a", { href: "#/alerting/alerts", onclick: () => (showAlert(alert.id), closeDialog()) },
    "Open it on the Alerting page");
  const line = (/** @type {string} */ text) => h("span.quiet.grow.clipped", { title: text }, text);
  return h("li", { key: alert.id },
    h(".row",
      h("span.grow.groups", button(alert.groups.join(", "), () => showMembers(alert, link),
        { kind: "small plain", of: "and its members", hint: "Show its members and its updates" })),
      tally(alert)),
    h(".row", line(`${age(alert.began)} · ${alertWords(alert)}`),
      may("dispatcher") && alert.state === "active" && key("Update", () => askForUpdate([alert])),
      may("dispatcher") && alert.state !== "ended" && key("End", () => askToEnd([alert]))),
    alert.updates.slice(-1).map((update) =>
      h(".row", { key: "update" }, line(updateWords(update)), reach(alert, update))),
    listsUntold && untold(alert));
}

export function alertsCard() {
  const { groups, alerts, fire_line: line } = town.alerting;
  if (!groups.length && !line) return null;
  const live = alerts.filter((alert) => alert.state !== "ended" || alert.standing_down);
  const ending = live.filter((alert) => alert.standing_down && alert.coming > alert.on_scene)
    .slice(0, LISTED);
  const isDown = town.alarms.some((alarm) => alarm.kind === "service_down" && alarm.source === "alerting");
  return card("Live alerts", [isDown ? tag("bad", "Alerting is down")
    : h("span.quiet", live.length ? count(live.length, "alert") : "None"), sirenButton()],
  sirensView(),
  live.length > 0
    && h("ul.list.live-alerts", { tabindex: 0, "aria-label": "Alerts, newest first" },
      live.map((alert) => row(alert, ending.includes(alert)))));
}
