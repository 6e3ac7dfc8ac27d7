// The dispatcher's desk: signing in, calls, alarms and tickets.

import { follow, request, route } from "./api.js";
import { betweenClicks, drawList, find, phrase, showError, wire, write } from "./dom.js";
import { openStreet } from "./street.js";

/**
 * @typedef {import("./api.js").Alarm} Alarm
 * @typedef {import("./api.js").Call} Call
 * @typedef {import("./api.js").Headquarters} Headquarters
 * @typedef {import("./api.js").Ticket} Ticket
 */

const LATEST_TICKETS = 12;
const STATES = { waiting: "Waiting", ringing: "Ringing", answered: "Answered", held: "Held" };

const position = /** @type {HTMLSelectElement} */ (find("#position"));
const town = {
  headquarters: /** @type {Headquarters[]} */ ([]),
  calls: /** @type {Map<string, Call>} */ (new Map()),
  alarms: /** @type {Alarm[]} */ ([]),
  tickets: /** @type {Ticket[]} */ ([]),
};

const redraw = betweenClicks(() => {
  const calls = [...town.calls.values()].sort((a, b) => Date.parse(a.since) - Date.parse(b.since));
  drawList("calls", calls, (call) => call.id, drawCall);
  drawList("alarms", town.alarms, (alarm) => alarm.id, drawAlarm);
  drawList("tickets", town.tickets, (ticket) => String(ticket.seq), (row, ticket) => {
    write("samp", ticket.text, row);
    write(".location", ticket.location, row);
  });
});

/** @type {(row: HTMLElement, call: Call) => void} */
function drawCall(row, call) {
  const seats = town.headquarters
    .filter((each) => call.appearances.includes(each.name))
    .flatMap((each) => each.positions);
  const ringing = call.state === "ringing";
  const elsewhere = ringing && seats.length > 0 && !seats.includes(position.value);
  const seat = elsewhere ? seats[0] : position.value;
  const mine = call.position === seat;
  const where = ringing ? call.appearances.join(" and ") : call.headquarters;
  const shown = call.state === "answered"; // hold darkens the display
  const unverified = shown && !call.verified;

  row.dataset.state = call.state;
  row.classList.toggle("unverified", unverified);
  row.classList.toggle("failed", shown && call.failure_pattern);
  write(".state", phrase([STATES[call.state], call.position], " by "), row);
  write(".location", call.location || `Box ${call.box}`, row);
  write(".detail", `Box ${call.box} · ${call.service} call · ${where} headquarters`, row);
  write(".display", (shown && call.display) || "", row);
  write(".notes", phrase([
    shown && call.failure_pattern && "failure pattern",
    unverified && "number unverified",
    call.state === "waiting" && "waiting for a trunk",
    elsewhere && `rings only at ${where} headquarters`,
    !call.off_hook && "caller hung up",
    call.stale && "stale: its line group is not answering",
  ]), row);

  write(".answer", elsewhere ? `Answer as ${seat}` : "Answer", row);
  const keys = {
    answer: ringing || (mine && call.state === "held"),
    hold: mine && call.state === "answered",
    redisplay: mine && call.state === "answered",
    release: mine,
  };
  for (const [key, enabled] of Object.entries(keys)) {
    wire(find(`.${key}`, row), enabled, async () => {
      sit(seat);
      await request(route`/calls/${call.id}/${key}`, { position: seat });
    });
  }
}

/** @type {(row: HTMLElement, alarm: Alarm) => void} */
function drawAlarm(row, alarm) {
  row.className = alarm.severity;
  write(".title", phrase([alarm.source, alarm.severity, alarm.class, alarm.stale && "stale"]), row);
  write(".text", alarm.text, row);
  write("button", alarm.acknowledged ? "Acknowledged" : "Acknowledge", row);
  const acknowledge = () => request(route`/alarms/${alarm.id}/acknowledge`, {});
  wire(find("button", row), !alarm.acknowledged, acknowledge);
}

/** @param {string} name */
function sit(name) {
  position.value = sessionStorage.position = name;
  redraw();
}

/** @type {(text: string, offline?: boolean) => void} */
function showConnection(text, offline = false) {
  write("#connection", text);
  document.body.classList.toggle("offline", offline);
}

/** @param {string} refusal */
function askForToken(refusal) {
  sessionStorage.removeItem("token");
  find("#desk").hidden = find("#seat").hidden = true;
  find("#sign-in").hidden = false;
  showConnection("");
  write("#refusal", refusal);
  find("#token").focus();
}

/** @type {import("./api.js").Listener} */
const listener = {
  joined(headquarters) {
    if (JSON.stringify(headquarters) === JSON.stringify(town.headquarters)) return;
    town.headquarters = headquarters;
    const names = headquarters.flatMap((each) => each.positions);
    const option = (/** @type {string} */ name) =>
      new Option(name, name, false, name === sessionStorage.position);
    position.replaceChildren(...names.map(option));
  },
  update(update) {
    if (update.type === "snapshot") {
      town.calls.clear();
      town.tickets = [];
      find("#desk").hidden = find("#seat").hidden = false;
      write("#town", update.town || "");
      showConnection("Connected");
      openStreet(Boolean(update.simulated));
    }
    for (const call of update.calls) town.calls.set(call.id, call);
    for (const id of update.ended || []) town.calls.delete(id);
    town.alarms = update.alarms || town.alarms;
    town.tickets = [...update.tickets.reverse(), ...town.tickets].slice(0, LATEST_TICKETS);
    redraw();
  },
  lost: (why) => showConnection(`${why}. This page is out of date. Reconnecting…`, true),
  refused: () => askForToken("That token was refused."),
};

/** Moves a token out of the address, where it would be seen and bookmarked. */
function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token === null) return false;
  sessionStorage.token = token;
  history.replaceState(null, "", location.pathname + location.search);
  return true;
}

// Reloading leaves nothing running under the old token.
addEventListener("hashchange", () => takeToken() && location.reload());
find("#sign-in").onsubmit = (event) => {
  event.preventDefault();
  const pasted = /** @type {HTMLInputElement} */ (find("#token")).value;
  sessionStorage.token = pasted.replace(/^.*#token=/, "").trim();
  location.reload();
};
find("#dismiss").onclick = () => showError("");
position.onchange = () => sit(position.value);

takeToken();
if (sessionStorage.token) {
  showConnection("Connecting…");
  follow(listener);
} else {
  askForToken("");
}
