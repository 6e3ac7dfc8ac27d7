// What a station's wall screen shows. It has to be read from across the room, and never scrolls.

import { standDownOf, standing, updates, whatAndWhere } from "../callout/alert.js";
import { responders } from "../callout/responders.js";
import { sceneMap } from "../callout/scene-map.js";
import { timeOfDay, when, zone } from "../callout/times.js";
import { h } from "../lib/view.js";

/**
 * @typedef {import("./display.js").StationDisplay} StationDisplay
 * @typedef {import("../lib/view.js").Child} Child
 * @typedef {{key: string, call?: Api.ShownCall, alert?: Api.Callout}} Item
 */

const MOST_OTHERS = 3;
const MOST_RESPONDERS = 12;
const MOST_UPDATES = 3;
const TEXT_SCALES = [1, 0.88, 0.76, 0.66, 0.57, 0.5, 0.42];
const TURN_MS = 8000; // The other alerts take turns for this long, if there is no room for all.
/** @type {Record<string, string>} */
const NEWS = { call: "New call", update: "Update", stand_down: "Stand-down" };

/** @param {string} cause */
export function refused(cause) {
  document.title = "This display is out of service";
  return h("main.wall.refused", { role: "alert" }, h("h1", document.title),
    h("p", cause), h("p", "It will show no call."));
}

/** @param {StationDisplay} display */
export function wall(display) {
  const { live, name } = display;
  display.drawing();
  if (live.refusal) {
    return refused(live.refusal.code === "unauthorized"
      ? "Its link has been revoked, or is wrong. Ask an administrator for a new one."
      : `It was refused: ${live.refusal.message}.`);
  }
  const [station, now, warning] = [live.said?.station, live.now(), warningOf(display)];
  const [first, ...others] = itemsOf(live.said);
  document.title = warning ? `${name}: ${warning[0]}` : name;
  const state = [station?.lamp_test ? "steady" : station?.lamp, warning && "doubtful"].filter(Boolean);
  return h("main.wall", { class: state.join(" "), "data-contact": live.contact },
    h(".warning", { role: "alert" }, warning && [h("strong", warning[0]), h("p", warning[1])]),
    h("header.top", h("b", name), h("span.sound", display.isLive && display.sound.trouble),
      station?.lamp_test && h("b", "Lamp test"), first && h("b", timeOfDay(now, now))),
    first ? lead(first, display) : idle(now, !warning && display.isLive),
    others.length > 0 && rest(others, now),
    station && acknowledgement(station, display));
}

/** @type {(display: StationDisplay) => string[] | null} */
function warningOf({ live }) {
  const [{ said, contact }, now] = [live, live.now()];
  const ELSE = "Listen to your pager or radio.";
  if (contact === "opening") return ["Connecting", "No call can arrive yet."];
  if (contact === "lost") {
    const since = said ? `Last heard at ${timeOfDay(live.heardAt + live.ahead, now)}. ` : "";
    return ["No contact", `${since}No call can arrive here. ${ELSE}`];
  }
  if (said?.station?.stale) return ["Station calls are down", `This screen will make no sound. ${ELSE}`];
  if (!said?.stale_since) return null;
  return ["Alerts are down", `No alert or update since ${timeOfDay(said.stale_since, now)}. ${ELSE}`];
}

/**
 * Puts first what the crew must act on: a new call, then an alert under way, and last what is over.
 * @type {(said: Api.DisplayEvent | null) => Item[]}
 */
function itemsOf(said) {
  const [calls, alerts] = [said?.station?.calls || [], said?.alerts || []];
  /** @type {Item[]} */
  const items = [
    ...calls.map((call) =>
      ({ key: call.alert || call.page, call, alert: alerts.find(({ id }) => id === call.alert) })),
    ...alerts.filter(({ id }) => !calls.some((call) => call.alert === id))
      .map((alert) => ({ key: alert.id, alert })),
  ];
  const rank = (/** @type {Item} */ { call, alert }) => {
    const isOver = alert?.ended || call?.carries === "stand_down";
    return (!call || call.waiting ? 0 : 2) + (isOver ? 1 : 0);
  };
  return items.reverse().sort((a, b) => rank(a) - rank(b));
}

/** @type {(since: string, until: number) => string} */
function elapsed(since, until) {
  const seconds = Math.max(Math.floor((until - Date.parse(since)) / 1000), 0);
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  return parts.slice(parts[0] ? 0 : 1).map((n, at) => String(n).padStart(at ? 2 : 1, "0")).join(":");
}

/** @type {(now: number, isReady: boolean) => Child} */
function idle(now, isReady) {
  const day = new Date(now).toLocaleDateString([], { dateStyle: "full", ...zone });
  return h("section.clock", h("time", timeOfDay(now, now)), h("p", day), isReady && h("p.good", "No call"));
}

/**
 * Nobody scrolls a wall, so the words shrink until all of them show.
 * @param {HTMLElement} box
 */
function fitText(box) {
  TEXT_SCALES.some((scale) => {
    box.style.setProperty("--scale", String(scale));
    return box.scrollHeight <= box.clientHeight + 2;
  });
}

/** @type {(item: Item, display: StationDisplay) => Child} */
function lead({ key, call, alert }, { live, path }) {
  const now = live.now();
  if (!alert) {
    return call && h("section.lead.message", { key, drawn: fitText },
      h("p.quiet", `${call.test ? "Test" : "From dispatch"} · ${when(call.since, now)}`),
      h("h1", call.text || "Listen for the dispatcher"));
  }
  const latest = { ...alert, updates: alert.ended ? [] : alert.updates.slice(-MOST_UPDATES) };
  const map = !standDownOf(alert) && sceneMap(alert, live, `${path}/tiles`, 16.5);
  const seen = call?.waiting && call.carries === "update" ? alert.updates.length : Infinity;
  return h("section.lead", { key, class: alert.ended && "ended" },
    h(".story", { drawn: fitText }, standing(alert, now), whatAndWhere(alert, now),
      updates(latest, now, seen)),
    map,
    h(".turnout",
      !alert.ended
        && h("p.elapsed", h("time", elapsed(alert.began, now)), h("span.quiet", "since the alert")),
      responders({ ...alert, responders: alert.responders.slice(0, MOST_RESPONDERS) }, now)));
}

/** @type {(others: Item[], now: number) => Child} */
function rest(others, now) {
  const turns = Math.ceil(others.length / MOST_OTHERS);
  const from = (Math.floor(now / TURN_MS) % turns) * MOST_OTHERS;
  return h("section.others", { "aria-label": "Other calls" },
    h("h2", `${others.length} more`),
    h("ul", others.slice(from, from + MOST_OTHERS).map((each) => other(each, now))));
}

/** @type {(item: Item, now: number) => Child} */
function other({ key, call, alert }, now) {
  const [standDown, newest] = [alert && standDownOf(alert), alert?.updates.slice(-1)[0]];
  const state = standDown ? "STAND DOWN" : alert?.ended ? "Ended"
    : alert ? `${elapsed(alert.began, now)} · ${alert.coming} coming` : "From dispatch";
  const what = alert?.title ? [alert.title, alert.location].filter(Boolean).join(", ") : alert?.text;
  return h("li", { key, class: standDown ? "stood-down" : (!call || call.waiting) && "waiting" },
    h("p", (alert || call)?.test && "Test · ", call?.waiting && !standDown && `${NEWS[call.carries]} · `,
      state),
    h("b", what || call?.text || "Listen for the dispatcher"),
    newest && h("p", newest.text));
}

/** @type {(station: Api.ShownStation, display: StationDisplay) => Child} */
function acknowledgement({ lamp, page, calls }, display) {
  const call = calls.find((each) => each.page === page);
  if (!page || !call) return null;
  if (lamp !== "steady") return call.verified && h("p.acknowledged", { role: "status" }, "Acknowledged");
  const answer = display.answer.page === page && display.answer;
  // It has the focus, so that one key, or a button that is wired as one, presses it.
  const drawn = (/** @type {HTMLElement} */ button) => button.focus({ preventScroll: true });
  return h("button.acknowledge", { type: "button", drawn, onclick: () => display.acknowledge(page) },
    answer ? answer.failure || "Sending" : `${NEWS[call.carries]}: acknowledge`);
}
