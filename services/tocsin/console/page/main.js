// Starts the console: the sign-in form, or the page that the address names.

import { alarmPattern } from "./alarms.js";
import { fireLineRings } from "./alerting/fire-line.js";
import { alertingPage, hasAlerting } from "./alerting/page.js";
import { withHoldReminder } from "./dispatch/handover/calls.js";
import { followLog } from "./dispatch/incident/card.js";
import { dispatchPage } from "./dispatch/page.js";
import { shiftLog } from "./dispatch/handover/shift-log.js";
import { incidentsPage } from "./incidents/page.js";
import { sendWaiting } from "./incidents/entering/outbox.js";
import { layout } from "./layout.js";
import { learnConsoles, may } from "./lib/api.js";
import { sound } from "./lib/buzzer.js";
import { clearPolls } from "./lib/poll.js";
import { ringing, seat, seatReport } from "./lib/position.js";
import { follow, town } from "./lib/town.js";
import { h, mount, redraw } from "./lib/view.js";
import { managerPage } from "./manager/page.js";
import { radioPage } from "./radio/page.js";
import { signIn } from "./sign-in.js";
import { supervisorPage } from "./supervisor/page.js";
import { systemPage } from "./system/page.js";
import { ringingTies } from "./voice/call-controls.js";
import { headset } from "./voice/headset.js";
import { talkPage } from "./voice/radio-card.js";

const SENDABLE = /^[\w!#$%&'*+.^`|~-]+$/; // A WebSocket subprotocol may hold only these.
const LOST_SOUNDS_AFTER_MS = 2000; // A move to another console takes less.

let refusal = "";

/** @returns {import("./layout.js").Page[]} */
function pages() {
  const wired = town.positions.length > 0;
  return [
    { name: "dispatch", label: "Dispatch", view: dispatchPage, has: wired },
    { name: "alerting", label: "Alerting", view: alertingPage, has: hasAlerting() },
    { name: "incidents", label: "Incidents", view: incidentsPage(shiftLog), has: wired },
    { name: "supervisor", label: "Supervisor", view: supervisorPage, has: wired },
    { name: "radio", label: "Radio", view: radioPage, has: town.sites.size > 0 },
    { name: "talk", label: "Talk", view: talkPage, has: town.sites.size > 0 && may("dispatcher") },
    { name: "manager", label: "Manager", view: managerPage, has: true },
    { name: "system", label: "System", view: systemPage, has: true },
  ].filter((page) => page.has);
}

function view() {
  if (!sessionStorage.token) return signIn(refusal);
  if (!town.known) {
    const text = town.lostAt ? "No console answers. Still trying…" : "Connecting…";
    return h("main.centred", h("h1", "Tocsin"), h("p", { role: "status" }, text));
  }
  const all = pages();
  const home = town.simulated && may("administrator") ? "system" : all[0].name;
  const [, name = home, part = ""] = location.hash.split("/");
  const page = all.find((each) => each.name === name) || all[0];
  const calls = ringing().length;
  const news = !town.connected ? "NO CONNECTION · " : calls ? `(${calls}) Ringing · ` : "";
  document.title = `${news}${page.label} · ${town.name}`;
  return layout(all, page, part);
}

function changed() {
  const lost = town.known && !town.connected && Date.now() - town.lostAt > LOST_SOUNDS_AFTER_MS;
  const called = (seat().position && ringing().length + ringingTies().length) || fireLineRings();
  const talking = Boolean(headset.on && headset.wanted().call);
  sound(lost && may("dispatcher") ? "lost" : called ? "call" : withHoldReminder(alarmPattern()), talking);
  sendWaiting();
  followLog();
  redraw();
}

/** Moves a token out of the address, where it would be seen and bookmarked. */
function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token === null) return false;
  sessionStorage.token = token;
  history.replaceState(null, "", location.pathname + location.search);
  return true;
}

async function start() {
  for (;;) {
    if (sessionStorage.token) {
      if (SENDABLE.test(sessionStorage.token)) await follow(changed, seatReport);
      refusal = town.known ? "You have been signed out." : "That token was refused.";
      // Someone who was on watch must notice that they no longer are.
      sound(town.known && seat().position ? "lost" : "");
      addEventListener("keydown", () => sound(""), { once: true });
      addEventListener("pointerdown", () => sound(""), { once: true });
      sessionStorage.removeItem("token");
      town.known = false;
      redraw();
    }
    await learnConsoles().catch(() => null);
    redraw();
    // The form is in use while the consoles are asked for, so somebody may have signed in already.
    if (!sessionStorage.token) {
      await new Promise((resume) => addEventListener("signed-in", resume, { once: true }));
    }
    clearPolls();
  }
}

addEventListener("hashchange", () => {
  if (takeToken()) location.reload(); // Nothing may go on running under the old token.
  clearPolls();
  redraw();
});
takeToken();
mount(view);
// One timer flashes every lamp, because an animation for each would slow a busy page.
let beat = 0;
setInterval(() => {
  beat = (beat + 1) % 4;
  document.body.classList.toggle("flash-dark", beat % 2 === 1);
  document.body.classList.toggle("wink-dark", beat === 3);
  redraw();
}, 500);
start();
