// The alerts that are under way, with their tallies, and the sirens while they sound.

import { endAlert, showAlert, tally } from "../alerting/alerts.js";
import { may, post } from "../lib/api.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, lamp, tag } from "../lib/widgets.js";
import { age, count } from "../lib/words.js";

function sirens() {
  const line = town.alerting.fire_line;
  if (!line || !line.sirens.length) return null;
  if (line.stale) return h("p", tag("warn", "Sirens unknown: the fire line is not answering"));
  const named = (/** @type {(siren: Api.Siren) => unknown} */ wanted) =>
    line.sirens.filter(wanted).map(({ name }) => name).join(", ");
  const [sounding, failed] = [named((each) => each.state === "sounding"), named((each) => each.failed)];
  return [
    (line.sounding || sounding) && h("p.prompt.siren", { key: "sounding" }, lamp("flashing"),
      // A code falls silent between its blasts, and must not be announced again at each.
      h("span.grow.clipped",
        h("b", line.sounding === "code" ? "Siren code" : sounding ? "Siren sounding" : "Sirens keyed"),
        sounding && h("span", { "aria-hidden": true }, `: ${sounding}`)),
      may("dispatcher")
        && button("Silence", () => post("/sirens/silence"), { kind: "small", of: "the sirens" })),
    failed && h("p", { key: "failed" }, tag("bad", `Failed to sound: ${failed}`)),
  ];
}

/** @param {Api.AlertSummary} alert */
const row = (alert) => h("li", { key: alert.id },
  h(".row",
    h("a.grow", { href: "#/alerting/alerts", onclick: () => showAlert(alert.id) }, alert.groups.join(", ")),
    tally(alert)),
  h(".row", h("span.quiet.grow.clipped", { title: alert.text }, `${age(alert.began)} · ${alert.text}`),
    may("dispatcher")
      && button("End", () => endAlert(alert), { kind: "small plain", of: `the alert of ${alert.group}` })));

export function alertsCard() {
  const { groups, alerts, fire_line: line } = town.alerting;
  if (!groups.length && !line?.sirens.length) return null;
  const live = alerts.filter((alert) => alert.state !== "ended");
  const isDown = town.alarms.some((alarm) => alarm.kind === "service_down" && alarm.source === "alerting");
  return card("Live alerts", isDown ? tag("bad", "Alerting is down")
    : h("span.quiet", live.length ? count(live.length, "alert") : "None"),
  h(".prompts", { key: "sirens", role: "alert" }, sirens()),
  live.length > 0
    && h("ul.list.live-alerts", { tabindex: 0, "aria-label": "Alerts, newest first" }, live.map(row)));
}
