// One member's alert, whole. Opening it answers nothing, since mail scanners open links.

import { h, redraw } from "../lib/view.js";
import { contactWarning, newestMessage, standDownOf, standing, updates, whatAndWhere } from "./alert.js";
import { answerBar } from "./answer-bar.js";
import { Answering } from "./answering.js";
import { learnConsoles } from "./consoles.js";
import { YEAR_MS, forgetOld, keep, recall } from "./kept.js";
import { Live } from "./live.js";
import { navigationLink } from "./navigation.js";
import { responders } from "./responders.js";
import { keepScreenOn } from "./screen.js";

const CLOCK_MS = 10000;
const { dataset } = document.documentElement;

/** @type {typeof import("./scene-map.js") | null | undefined} It is null if it did not load. */
let maps;
/** The words and the buttons do not wait for the map's scripts. This says whether they came. */
export const mapLoaded = import("./scene-map.js").catch(() => null).then((module) => {
  redraw();
  return Boolean(maps = module);
});

/** @type {Map<string, Answering>} */
const senders = new Map();

forgetOld();
learnConsoles();
dataset.theme = recall("theme") || "dark";

export class AlertPage {
  /** @param {string} token the part of an alert's link that follows the # */
  constructor(token) {
    this.token = token;
    this.seen = Number(recall(`seen ${token}`));
    this.announced = 0;
    /** @type {Api.Summons | undefined} */
    this.reply = undefined;
    // One that is still sending from an earlier showing must not race a second.
    this.answering = senders.get(token) || new Answering(token, () => {});
    this.answering.changed = (reply) => this.replied(reply);
    senders.set(token, this.answering);
    /** @type {Live<Api.LinkEvent>} */
    this.live = new Live("/responses/events", token, () => this.heard());
    this.clock = setInterval(redraw, CLOCK_MS);
  }

  /** An answer that is unsent is still sent. */
  stop() {
    clearInterval(this.clock);
    this.live.stop();
    keepScreenOn(false);
  }

  heard() {
    const { said, contact } = this.live;
    const newest = said?.alert ? newestMessage(said.alert) : this.announced;
    if (contact === "live") this.answering.sendNow();
    if (this.announced && newest > this.announced) {
      scrollTo(0, 0);
      // A browser complains of this until its page has been touched.
      if (/** @type {any} */ (navigator).userActivation?.hasBeenActive) navigator.vibrate?.([300, 150, 300]);
    }
    this.announced = newest;
    redraw();
  }

  /**
   * The stream may be behind the reply, or lost.
   * @param {Api.Summons} [reply]
   */
  replied(reply) {
    const { said } = this.live;
    this.reply = reply || this.reply;
    if (reply && said && (reply.responded || "") >= (said.own?.responded || "")) {
      said.own = reply;
      this.live.save();
    }
    redraw();
  }

  /** @param {import("../lib/view.js").Child} [above] goes at the top, such as a way back */
  view(above) {
    const { live, token } = this;
    const { alert, own = this.reply, town } = live.said || /** @type {Api.LinkEvent} */ ({});
    // Whoever is on the way must be able to see a stand-down without touching the phone.
    keepScreenOn(alert?.state === "active" && !alert.test && own?.response === "coming" && !own.on_scene);
    if (live.refusal) return refused(live.refusal.message, above);
    const [seen, now] = [Math.max(this.seen, own?.seen || 0), live.now()];
    const read = (/** @type {number} */ last) => keep(`seen ${token}`, this.seen = Math.max(seen, last));
    document.title = alert ? titleOf(alert) : "Alert";
    return h("main.callout", { key: token, class: alert?.ended && "ended", "data-contact": live.contact },
      contactWarning(live),
      above,
      !alert ? h("h1", "Loading the alert") : [
        standing(alert, now),
        whatAndWhere(alert, now),
        updates(alert, now, alert.ended ? Infinity : seen),
        !standDownOf(alert) && [
          navigationLink(alert, town),
          maps?.sceneMap(alert, live, "/responses/tiles"),
          maps === null && alert.latitude !== null && h("p.quiet", "The map did not load."),
        ],
        responders(alert, now, own?.name),
        h(".row.apart", h("p.quiet", `${town} · for ${own?.name}`), themeButton()),
      ],
      answerBar({ alert, own }, this.answering, { seen, read, now }));
  }
}

/** @param {string} cause @param {import("../lib/view.js").Child} [above] */
export function refused(cause, above) {
  document.title = "This link does not work";
  return h("main.callout", above, h("h1", document.title),
    h("p", { role: "status" }, `${cause.replace(/^./, (first) => first.toUpperCase())}.`),
    h("p", "If you have just been called out, answer by telephone or radio."));
}

/** @param {Api.Callout} alert */
function titleOf(alert) {
  const state = standDownOf(alert) ? "STAND DOWN: " : alert.ended ? "Ended: " : "";
  return `${state}${alert.test ? "Test: " : ""}${alert.title || alert.text}`;
}

function themeButton() {
  const other = dataset.theme === "dark" ? "light" : "dark";
  const onclick = () => {
    keep("theme", dataset.theme = other, YEAR_MS);
    redraw();
  };
  return h("button.plain", { type: "button", onclick }, `Use ${other} colours`);
}
