// A wall screen's dealings with the town: it follows its station, says what it shows, and verifies.

import { askAny, askOne, consoles, withBearer } from "../callout/consoles.js";
import { Live } from "../callout/live.js";
import { zone } from "../callout/times.js";
import { redraw } from "../lib/view.js";
import { Sound } from "./sound.js";

const REPORT_MS = 1000;
const MOST_REPORTS = 3; // This many may await their answers, so one that hangs holds up no other.

export class StationDisplay {
  /** @param {string} name @param {string} token */
  constructor(name, token) {
    this.name = name;
    this.token = token;
    this.path = `/stations/${name}`;
    /** @type {string | null} The page that was last drawn, or null while it shows nothing live. */
    this.drawn = null;
    this.reports = 0;
    /** The page that is being acknowledged, and why that failed if it did. */
    this.answer = { page: "", failure: "" };
    /** @type {Live<Api.DisplayEvent>} */
    this.live = new Live(`${this.path}/events`, token, redraw);
    this.sound = new Sound(name, token, () => this.isLive);
    setInterval(() => this.report(), REPORT_MS);
  }

  get isLive() {
    return this.live.contact === "live" && !this.live.refusal && Boolean(this.live.said?.station);
  }

  /** Call this as the page is drawn. A call has reached the display only once it is shown. */
  drawing() {
    const station = this.live.said?.station;
    const page = this.isLive ? station?.page || "" : null;
    zone.timeZone = station?.timezone;
    if (page !== this.drawn) setTimeout(() => this.report());
    this.drawn = page;
  }

  async report() {
    if (this.drawn === null || document.hidden || this.reports >= MOST_REPORTS) return;
    this.reports += 1;
    await askOne(consoles.at, `${this.path}/display`, this.post(this.drawn));
    this.reports -= 1;
  }

  /** @param {string} page */
  async acknowledge(page) {
    const answer = (this.answer = { page, failure: "" });
    redraw();
    const reply = await askAny(`${this.path}/verify`, this.post(page));
    // After these refusals the stream shows what has become of the call.
    const isSettled = reply && ["not_called", "not_stored", undefined].includes(reply.error?.code);
    if (!isSettled) answer.failure = "That did not get through. Press it again.";
    else if (answer === this.answer) this.answer = { page: "", failure: "" };
    redraw();
  }

  /** @param {string} page */
  post(page) {
    return { method: "POST", body: JSON.stringify({ page }), ...withBearer(this.token) };
  }
}
