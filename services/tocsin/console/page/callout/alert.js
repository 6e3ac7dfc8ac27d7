// An alert, for those whom it calls out: how it stands, what and where it is, and its updates.

import { h } from "../lib/view.js";
import { timeOfDay, when } from "./times.js";

/** @param {Api.Callout} alert */
export const standDownOf = (alert) => alert.updates.find((each) => each.stand_down);

/** @param {Api.Callout} alert */
export const newestMessage = (alert) => 1 + alert.updates.length;

/**
 * Says that what the page shows may be out of date, and since when.
 * @param {import("./live.js").Live<any>} live
 */
export function contactWarning(live) {
  const [{ contact, said }, now] = [live, live.now()];
  const lastHeard = live.heardAt + live.ahead;
  const staleSince = said?.stale_since && Date.parse(said.stale_since);
  const since = when(Math.min(lastHeard, staleSince || Infinity), now);
  const doubt = said?.alert?.ended ? "" : "The alert may have changed or ended.";
  const [lead, rest] = live.refusal ? []
    : !said ? contact === "lost" ? ["No contact.", "The alert has not loaded yet. Still trying."] : []
      : contact === "opening" ? ["Connecting.", `This is as it was at ${since}.`]
        : contact === "lost" ? [`No contact since ${since}.`, doubt]
          : staleSince ? [`No news from dispatch since ${since}.`, doubt] : [];
  return h(".contact", { role: "alert" }, lead && h("p.banner.warn", h("b", lead), " ", rest));
}

/**
 * Says what it means that an alert is not simply under way.
 * @type {(alert: Api.Callout, now: number) => import("../lib/view.js").Child}
 */
export function standing(alert, now) {
  const [standDown, at] = [standDownOf(alert), timeOfDay(alert.ended || now, now)];
  /** @type {(kind: string, title: string, ...lines: string[]) => import("../lib/view.js").View} */
  const notice = (kind, title, ...lines) =>
    h(`.standing.${kind}`, { key: kind }, h("strong", title), lines.map((line) => h("p", line)));
  const ASK = "If you are on your way, ask dispatch.";
  const isReal = !alert.test && !alert.drill;
  return h(".standings", { role: "alert" },
    alert.test
      && notice("trial", "This is a test", "Do not go anywhere. An answer shows that it reached you."),
    alert.drill && notice("trial", "This is a drill", "Do not go anywhere."),
    standDown ? notice("stand-down", "Stand down", standDown.text, `Dispatch sent this at ${at}.`)
      : alert.state === "held" ? notice("doubtful", "This alert is on hold",
        "It came back after a fault, and may be over. Dispatch has yet to say. Ask before you set out.")
        : alert.state === "active" ? null
          : !isReal ? notice("over", "It is over", `It ended at ${at}.`)
            : alert.timed_out ? notice("doubtful", "This alert has timed out",
              `It stopped calling at ${at}. Nobody has stood you down, so you may still be needed. ${ASK}`)
              : notice("doubtful", "This alert has ended",
                `Dispatch stopped calling at ${at}, and sent no stand-down. ${ASK}`));
}

/**
 * The type and the place lead, since they are what a glance must take in.
 * @type {(alert: Api.Callout, now: number) => import("../lib/view.js").Child}
 */
export function whatAndWhere(alert, now) {
  const { title, location, address, text } = alert;
  // Unless the dispatcher has changed it, the text only puts these three into a sentence.
  const rest = text.replace(location || "", "").replace(address || "", "").replace(title || "", "");
  const isRepeat = /^(\bat\b|\bnear\b|[ ,.])*$/.test(rest);
  const place = location && (title || !text.includes(location)) ? location : "";
  return h("header.what",
    h("p.quiet", `${alert.groups.join(", ") || alert.group} · ${when(alert.began, now)}`),
    h("h1", { class: (title || text).length > 60 && "long" }, title || text),
    place && h("p.place", place),
    address && !(place || text).includes(address)
      && h("p.address", alert.address_is_nearest ? `Near ${address}` : address),
    title && !isRepeat && h("p.words", text));
}

/**
 * The newest is first. Those after message `seen` are marked as new.
 * @type {(alert: Api.Callout, now: number, seen?: number) => import("../lib/view.js").Child}
 */
export function updates(alert, now, seen = Infinity) {
  const shown = alert.updates.filter((each) => !each.stand_down).reverse();
  return h(".updates", { "aria-live": "polite" }, shown.length > 0 && h("ol", { "aria-label": "Updates" },
    shown.map(({ message, text, at }) => h("li", { key: message, class: message > seen && "new" },
      h("p.quiet", `${message > seen ? "New update" : "Update"} · ${timeOfDay(at, now)}`), h("p", text)))));
}
