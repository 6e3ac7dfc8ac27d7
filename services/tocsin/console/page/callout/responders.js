// Who is coming to an alert, and what it still needs.

import { h } from "../lib/view.js";
import { timeOfDay } from "./times.js";

// A skill is any word of the town's, so it is given no plural.
/** @type {(count: number, skill: string) => string} */
const amount = (count, skill) => (count === 1 ? `1 ${skill}` : `${count} × ${skill}`);

/** @param {Api.Callout} alert */
export function stillNeeded({ state, needed, coming, skills }) {
  if (state === "ended" || !(needed || skills.length)) return null;
  const lacking = skills.filter((each) => each.coming < each.needed)
    .map((each) => amount(each.needed - each.coming, each.skill)).join(", ");
  const more = needed > coming ? `${needed - coming} more` : "";
  if (!more && !lacking) return h("p.needed.good", "Enough are coming.");
  return h("p.needed.warn", `Still needed: ${[more, lacking].filter(Boolean).join(", with ")}`);
}

/** @type {(responder: Api.Responder, now: number, hasEnded: boolean) => string} */
function arrival({ on_scene: arrived, expected }, now, hasEnded) {
  if (arrived) return `on scene ${timeOfDay(arrived, now)}`;
  if (!expected || hasEnded) return hasEnded ? "said coming" : "coming";
  const minutes = Math.round((Date.parse(expected) - now) / 60000);
  return minutes > 0 ? `in ${minutes} min` : minutes > -2 ? "due now" : `due ${timeOfDay(expected, now)}`;
}

/**
 * @param {Api.Callout} alert
 * @param {number} now
 * @param {string} [own] the name of the member who is looking
 */
export function responders(alert, now, own) {
  const unlisted = alert.coming - alert.responders.length;
  const onTheWay = alert.coming - alert.on_scene;
  const counts = [(onTheWay || !alert.on_scene) && `${onTheWay} ${alert.ended ? "said coming" : "coming"}`,
    alert.on_scene && `${alert.on_scene} on scene`, alert.not_coming && `${alert.not_coming} not coming`];
  return h("section.responders", { "aria-label": "Who is coming" },
    h("h2", alert.coming || alert.not_coming ? counts.filter(Boolean).join(" · ") : "Nobody has answered"),
    stillNeeded(alert),
    alert.responders.length > 0 && h("ul", alert.responders.map((each) => h("li", { key: each.id },
      h("span", h("b", each.name), each.name === own && " (you)",
        each.skills.length > 0 && h("span.quiet", ` ${each.skills.join(", ")}`)),
      h("span.arrival", { class: each.on_scene && "good" }, arrival(each, now, alert.state === "ended"))))),
    alert.responders.length > 0 && unlisted > 0 && h("p.quiet", `And ${unlisted} more.`));
}
