// A member's live and recent alerts, and which of them is open.

import { askAny, withBearer } from "../callout/consoles.js";
import { keep, recall } from "../callout/kept.js";
import { AlertPage } from "../callout/page.js";
import { timeOfDay } from "../callout/times.js";
import { h, redraw } from "../lib/view.js";

/** @typedef {{alert: Api.OwnAlert, page?: AlertPage, trouble?: string}} Shown */

const RETRY_MS = 2000;
const STATES = { active: "Now", held: "On hold", standing_down: "Stand down", ended: "" };
const ANSWERS = {
  coming: "You said coming", not_coming: "You said not coming", on_scene: "You were on scene",
};

/** @param {Api.OwnAlert} alert */
const isLive = (alert) => alert.state !== "ended";

export class OwnAlerts {
  /** @param {string} token */
  constructor(token) {
    this.token = token;
    /** @type {Set<string>} An alert opens by itself once, and once more for its stand-down. */
    this.announced = new Set();
    /** @type {Shown | null} */
    this.shown = null;
    this.onBack = () => this.close();
    addEventListener("popstate", this.onBack);
  }

  stop() {
    removeEventListener("popstate", this.onBack);
    this.close();
  }

  /**
   * A real alert is never replaced under a thumb that may be about to answer it.
   * @param {Api.OwnAlert[]} alerts
   */
  heard(alerts) {
    const open = alerts.find((each) => each.id === this.shown?.alert.id);
    const stage = (/** @type {Api.OwnAlert} */ each) => `${each.id} ${each.state === "standing_down"}`;
    if (open) this.announced.add(stage(open));
    const news = alerts.filter((each) => isLive(each) && each.called && !this.announced.has(stage(each)));
    const next = news.find((each) => !each.test && each.state === "active") || news[0];
    if (!next || (open && isLive(open) && !open.test)) return;
    for (const each of news) this.announced.add(stage(each));
    this.open(next);
  }

  /** @param {Api.OwnAlert} alert */
  async open(alert) {
    // The phone's own way back then leads to the member's page, and not out of the app.
    if (!this.shown) history.pushState({ isAlert: true }, "");
    this.close();
    /** @type {Shown} */
    const shown = { alert };
    this.shown = shown;
    const name = `alert link ${this.token} ${alert.id}`;
    const show = (/** @type {string} */ link) => {
      if (shown.page?.token === link) return;
      shown.page?.stop();
      shown.page = new AlertPage(link);
    };
    if (recall(name)) show(recall(name));
    while (this.shown === shown) {
      const reply = await askAny(`/member/alerts/${alert.id}`, withBearer(this.token));
      if (this.shown !== shown) return;
      shown.trouble = reply?.error ? "This alert can no longer be opened."
        : "No contact. Still trying. Answer by telephone or radio if you can.";
      if (reply?.token) {
        keep(name, reply.token);
        show(reply.token);
      }
      redraw();
      if (reply) return;
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
  }

  close() {
    this.shown?.page?.stop();
    this.shown = null;
    scrollTo(0, 0);
    redraw();
  }

  /**
   * The whole page, while an alert is open.
   * @param {Api.OwnAlert[]} alerts @param {number} now
   */
  openView(alerts, now) {
    if (!this.shown) return null;
    const { alert, page, trouble } = this.shown;
    const others = alerts.filter((each) => isLive(each) && each.called && each.id !== alert.id);
    const above = h("nav.own-alerts", { "aria-label": "Your page and your other alerts" },
      h("button.plain.back", { type: "button", onclick: () => history.back() },
        h("span", { "aria-hidden": true }, "‹"), "Your page"),
      others.map((each) => this.row(each, now)));
    return page ? page.view(above) : h("main.callout", { key: "opening" }, above,
      alert.test && h("p", "This is a test."), h("h1", alert.what), h("p", alert.location),
      h("p", { role: "status", class: trouble ? "warn" : "quiet" }, trouble || "Loading the alert."));
  }

  /** @param {string} title @param {Api.OwnAlert[]} alerts @param {number} now */
  list(title, alerts, now) {
    return alerts.length > 0 && h("section.own-alerts", { key: title, "aria-label": title },
      h("h2", title), alerts.map((each) => this.row(each, now)));
  }

  /** @param {Api.OwnAlert} alert @param {number} now */
  row(alert, now) {
    const { id, state, test, what, location, group, began, called, response } = alert;
    const answer = response ? ANSWERS[response]
      : called ? "No answer from you" : "You are off duty, and were not called";
    const onclick = () => this.open(alert);
    return h("button.own-alert", { key: id, type: "button", class: isLive(alert) && "live", onclick },
      h("b", [STATES[state], test && "Test", what].filter(Boolean).join(": ")),
      location && !what.includes(location) && h("span", location),
      h("span.quiet", `${group} · ${timeOfDay(began, now)} · ${answer}`));
  }
}
