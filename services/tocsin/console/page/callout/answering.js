// Sends a member's answer from their link. It is kept on the phone, and sent until it arrives.

import { askAny } from "./consoles.js";
import { keep, recall } from "./kept.js";

const RETRY_MS = 2000;
const PROMPT_MS = 1000; // An answer that leaves within this has not waited.
const MAX_WAITED_MS = 2 ** 31;

/** @typedef {{response?: string, minutes?: number, seen: number, at: number}} Answer */

export class Answering {
  /**
   * @param {string} token
   * @param {(reply?: Api.Summons) => void} changed
   */
  constructor(token, changed) {
    this.token = token;
    this.changed = changed;
    const kept = recall(`answer ${token}`);
    /** @type {Answer | null} */
    this.unsent = kept?.at > 0 ? kept : null;
    this.isKept = true;
    this.hasFailed = Boolean(this.unsent);
    this.unstored = false;
    /** @type {Api.Cause | null} */
    this.refusal = null;
    this.busy = false;
    this.sendNow = () => {};
    this.send();
  }

  /** @type {(response: string, minutes: number, seen: number) => void} */
  answer(response, minutes, seen) {
    this.give({ response, minutes, seen, at: Date.now() });
  }

  /**
   * An answer that is still unsent goes with it.
   * @param {number} seen
   */
  acknowledge(seen) {
    this.give({ at: Date.now(), ...this.unsent, seen });
  }

  /** @param {Answer} answer */
  give(answer) {
    Object.assign(this, { refusal: null, unstored: false });
    this.hold(answer);
    this.changed();
    this.sendNow();
    this.send();
  }

  /** @param {Answer | null} answer */
  hold(answer) {
    this.unsent = answer;
    this.isKept = keep(`answer ${this.token}`, answer);
  }

  /** One request is out at a time, so that an earlier answer cannot overtake a later one. */
  async send() {
    if (this.busy) return;
    this.busy = true;
    while (this.unsent) {
      const sent = this.unsent;
      const { response, minutes, seen } = sent;
      const waited = Math.min(Math.round(Date.now() - sent.at), MAX_WAITED_MS);
      const body = { token: this.token, response, minutes, seen, waited_ms: waited < PROMPT_MS ? 0 : waited };
      const said = await askAny("/responses", { method: "POST", body: JSON.stringify(body) });
      if (sent !== this.unsent) {
        // The earlier one may only just have arrived, and this must count as later.
        if (this.unsent.at !== sent.at) this.hold({ ...this.unsent, at: Date.now() });
        continue;
      }
      this.hasFailed = !said;
      if (said) this.take(sent, said);
      else {
        this.changed();
        await new Promise((resume) => setTimeout(this.sendNow = () => resume(null), RETRY_MS));
      }
    }
    this.busy = false;
  }

  /** @param {Answer} sent @param {any} said */
  take(sent, said) {
    this.unstored = said.error?.code === "not_stored";
    if (said.error && !this.unstored) this.refusal = said.error;
    // It is too late for the answer, but not to say that they have read the stand-down.
    const isTooLate = said.error?.code === "ended" && sent.response && sent.seen > 1;
    this.hold(isTooLate ? { seen: sent.seen, at: sent.at } : null);
    this.changed(said.error ? undefined : said);
  }
}
