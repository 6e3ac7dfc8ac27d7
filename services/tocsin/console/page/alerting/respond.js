// Where a member's link leads. Opening it answers nothing, since a mail scanner opens it too.

import { h, mount, redraw } from "../lib/view.js";

/** @type {Api.Summons | null} */
let alert = null;
let trouble = "";
let unstored = false;

/** @param {string} [response] */
async function ask(response) {
  try {
    const body = JSON.stringify({ token: location.hash.slice(1), response });
    const said = await (await fetch("api/v1/responses", { method: "POST", body })).json();
    unstored = said.error?.code === "not_stored";
    if (unstored && alert) [alert, trouble] = [{ ...alert, response: said.error.response }, ""];
    else [alert, trouble] = said.error ? [alert, said.error.message] : [said, ""];
  } catch (_) {
    trouble = "the console did not answer; try again";
  }
  redraw();
}

/** @type {(label: string, response: string, kind: string) => any} */
const answer = (label, response, kind) => h("button", {
  type: "button",
  class: kind,
  "aria-pressed": Boolean(alert && alert.response === response),
  onclick: () => ask(response),
}, label);

function view() {
  const told = alert?.response && `The dispatcher sees that you are ${alert.response.replace("_", " ")}.`;
  return h("main.summoned",
    h("h1", alert ? `${alert.test ? "Test" : "Alert"} for ${alert.group}` : "Alert"),
    alert && [
      h("p.summons", alert.text),
      h("p.quiet", `For ${alert.name}, at ${new Date(alert.began).toLocaleTimeString()}`),
      alert.state === "active"
        ? [answer("Coming", "coming", "answer"), answer("Not coming", "not_coming", "")]
        : h("p", "This alert has ended."),
    ],
    h("p", { role: "status", class: trouble ? "bad" : "good" }, trouble ? `Not done: ${trouble}.` : told),
    unstored && h("p.quiet", "Your answer is not stored yet, so you may be called again."));
}

mount(/** @type {Element} */ (document.querySelector("#app")), view);
addEventListener("hashchange", () => ask());
ask();
