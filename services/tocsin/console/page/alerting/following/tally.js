// How an alert and its updates are getting on, in a few words.

import { h } from "../../lib/view.js";
import { tag } from "../../lib/widgets.js";
import { hour, phrase } from "../../lib/words.js";

/** @param {Api.AlertSummary} alert */
const lacking = ({ skills }) => skills.filter(({ needed, coming }) => coming < needed)
  .map(({ skill, needed, coming }) => `${needed - coming}${coming ? " more" : ""} ${skill} needed`);

/** @param {Api.AlertSummary} alert */
export function turnout(alert) {
  const { coming, needed, on_scene: arrived } = alert;
  const skills = lacking(alert);
  const number = needed > 0 && (coming < needed || !skills.length) && `${needed} needed`;
  return phrase([`${coming} coming`, number, ...skills].filter(Boolean).join(", "),
    arrived > 0 && `${arrived} on scene`);
}

/** @param {Api.AlertSummary} alert */
const toneOf = (alert) => (alert.short || alert.stale ? "bad"
  : alert.coming >= Math.max(alert.needed, 1) && !lacking(alert).length ? "good" : "warn");

/** @param {Api.AlertSummary} alert */
export const tally = (alert) => (alert.standing_down
  ? tag(alert.stale ? "bad" : "warn", phrase("Standing down", alert.stale && "out of date"))
  : tag(alert.state === "held" ? "warn" : toneOf(alert),
    phrase(turnout(alert), alert.state === "held" && "held",
      alert.test && "test", alert.drill && "drill", alert.short && "too few",
      !alert.stored && "not stored", alert.stale && "out of date")));

/** @type {(alert: Api.AlertSummary, update: Api.AlertUpdate) => any} */
export const reach = ({ stale, drill }, { told, to_tell: all }) => (drill || !all
  ? tag("idle", "No member to tell") : tag(told < all || stale ? "warn" : "good", `${told} of ${all} told`));

/** @param {Api.AlertUpdate} update */
export const updateWords = ({ stand_down: isLast, text }) => `${isLast ? "Stand down" : "Update"}: ${text}`;

/** @param {Api.AlertSummary} alert */
export const updateList = (alert) => alert.updates.length > 0
  && h("ol.updates", { key: "updates", "aria-label": "Updates, oldest first" },
    alert.updates.map((update) => h("li.row", { key: update.message },
      h("span.grow", h("span.quiet", phrase(hour(update.at), update.by)), " ", h("bdi", updateWords(update))),
      reach(alert, update))));
