// The page that a member's link opens. Opening it answers nothing, since mail scanners open links.

import { h, mount, redraw } from "../lib/view.js";
import { answering } from "./answering.js";

/** @type {string[]} */
const others = [];
const state = answering(redraw, others);

/** @param {string} url */
const isAnother = (url) => url !== location.origin && url.startsWith(`${location.protocol}//`);
fetch("api/v1/consoles").then((reply) => reply.json())
  .then(({ urls }) => others.push(...urls.filter(isAnother))).catch(() => null);

/** @param {string} [response] */
const ask = (response) => state.ask(location.hash.slice(1), response);

/** @type {(label: string, response: string, kind: string) => any} */
const answer = (label, response, kind) => h("button", {
  type: "button",
  class: kind,
  "aria-pressed": state.progress === "done" && state.alert?.response === response,
  onclick: () => ask(response),
}, label);

/** @returns {[string, string]} its colour and its words */
function status() {
  const { alert, progress, refusal } = state;
  if (progress === "sending") return ["quiet", alert ? "Sending your answer." : "Loading the alert."];
  if (progress === "retrying") {
    const what = alert ? "Your answer has not got through yet" : "The alert has not loaded yet";
    return ["warn", `${what}. Keep this page open: it is still trying.`];
  }
  if (progress === "given_up") {
    return ["bad", alert ? "Your answer has not got through. Press it again." : "The alert did not load."];
  }
  if (refusal) return ["bad", `Not done: ${refusal}.`];
  const told = alert?.response?.replace("_", " ");
  return ["good", told ? `The dispatcher sees that you are ${told}.` : ""];
}

function view() {
  const { alert } = state;
  const [colour, words] = status();
  return h("main.respond",
    h("h1", alert ? `${alert.test ? "Test" : "Alert"} for ${alert.group}` : "Alert"),
    alert && [
      h("p.alert-text", alert.text),
      h("p.quiet", `For ${alert.name}, at ${new Date(alert.began).toLocaleTimeString()}`),
      alert.state === "active"
        ? [answer("Coming", "coming", "answer"), answer("Not coming", "not_coming", "")]
        : h("p", "This alert has ended."),
    ],
    h("p", { role: "status", class: colour }, words),
    !alert && state.progress === "given_up"
      && h("button", { type: "button", onclick: () => ask() }, "Try again"),
    state.unstored && h("p.quiet", "Your answer is not stored yet, so you may be called again."));
}

mount(view);
addEventListener("hashchange", () => ask());
ask();
