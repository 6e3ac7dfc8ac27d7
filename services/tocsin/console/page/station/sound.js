// Plays a station's announcements on its wall screen, through a headset that only listens.

import { consoles } from "../callout/consoles.js";
import { connection } from "../lib/api.js";
import { alertingJack, headset, isSilenced, isStalled, switchOn } from "../voice/headset.js";

const REVIEW_MS = 500;
const RESTART_MS = 5000;

export class Sound {
  /** @param {string} station @param {string} token @param {() => boolean} isLive */
  constructor(station, token, isLive) {
    this.station = station;
    this.isLive = isLive;
    this.startAt = 0;
    // The headset reads its token here. A console that is later opened in this tab must not find it.
    addEventListener("pagehide", () => sessionStorage.removeItem("token"));
    setInterval(() => {
      sessionStorage.token = token;
      this.review();
    }, REVIEW_MS);
  }

  /** Why nothing would be heard, or "". */
  get trouble() {
    if (!isSecureContext) return "No sound: this screen must be opened over HTTPS";
    return headset.on && !isSilenced() ? "" : "The sound is off. Touch the screen to turn it on";
  }

  /** A browser that may play without a touch needs nobody. Any other resumes at the first touch. */
  review() {
    connection.at = consoles.at;
    alertingJack.plug = this.isLive() ? { service: "public-address", call: this.station } : {};
    if (this.isLive() && (!headset.on || isStalled()) && performance.now() > this.startAt) {
      this.startAt = performance.now() + RESTART_MS;
      switchOn(true).catch(() => null);
    }
  }
}
