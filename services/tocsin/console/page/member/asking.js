// A request that a member makes with their personal link, and how it went.

import { askAny, withBearer } from "../callout/consoles.js";
import { h, redraw } from "../lib/view.js";

/** Nothing is sent later by itself: a member must not go off duty at a time that they did not choose. */
export class MemberRequest {
  /** @param {string} path @param {string} token */
  constructor(path, token) {
    this.path = path;
    this.token = token;
    this.isBusy = false;
    this.trouble = "";
  }

  /**
   * Says whether it was obeyed.
   * @param {object} body
   */
  async send(body = {}) {
    if (this.isBusy) return false;
    Object.assign(this, { isBusy: true, trouble: "" });
    redraw();
    const request = { method: "POST", body: JSON.stringify(body), ...withBearer(this.token) };
    const reply = await askAny(this.path, request);
    const isObeyed = Boolean(reply) && (!reply.error || reply.error.code === "not_stored");
    this.trouble = !reply
      ? "No answer from dispatch, so this may not have been done. Try again, or call dispatch."
      : !reply.error ? "" : isObeyed ? "Done, but not stored: a fault at dispatch could undo it."
        : `Not done: ${reply.error.message}.`;
    this.isBusy = false;
    redraw();
    return isObeyed;
  }

  view() {
    return h("p", { role: "status", class: this.isBusy ? "quiet" : "bad" },
      this.isBusy ? "Sending." : this.trouble);
  }
}
