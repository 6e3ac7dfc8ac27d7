// The fire line, this page's station on it, and the sirens.

import { connection, may, post } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { holdButton } from "../lib/hold-button.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, empty, lamp, loaded, notify, smallButton, table, tag } from "../lib/widgets.js";
import { age, capital, dateTime, phrase, title, titled } from "../lib/words.js";
import { callerLocation } from "../voice/caller-location.js";
import { levels } from "../voice/headset-card.js";
import { alertingJack, switchOn } from "../voice/headset.js";
import { sirenCard, soundingsCard } from "./sirens.js";
import { putBackButton, talkers, talkingWords } from "./talkers.js";

const REPORT_MS = 500; // The fire line hangs up on a page that stops reporting.
const LAMPS = /** @type {const} */ ({
  on_hook: "dark", ringing: "flashing", monitoring: "winking", talking: "steady",
});
const FAULTS = titled(["tip_ground", "short", "ring_ground", "ring_ground_busy"]);

const ours = { state: "on_hook", key: false };
let reporting = Promise.resolve();
let unsent = 0;
let blocked = ""; // We have been told that our talking is in this colleague's way.

/** @param {Api.LineStation} station */
const isOurs = ({ browser, name }) => browser && name === (connection.bearer?.name || "console");

/**
 * Tells the user, on whichever page they are, what their talking has to do with a colleague's siren.
 * @param {Api.FireLine} line
 */
function heed(line) {
  const { put_back_by: by, blocks } = line.stations.find(isOurs) || {};
  if (by && ours.state === "talking") {
    become("monitoring");
    notify(`Fire line: ${by} has put you back to listening. Nobody can hear you.`, true);
  } else if (blocks && blocks !== blocked) {
    notify(`Fire line: ${blocks} cannot sound the sirens while you are talking.`, true);
  }
  blocked = blocks || "";
}

/** Reports go one at a time, so that the siren button's press never arrives after its release. */
function report() {
  unsent += 1;
  reporting = reporting.then(() => post("/fire-line/station", ours))
    .then(heed, (error) => notify(`Fire line: ${error.message}`, true))
    .then(() => void (unsent -= 1));
}
setInterval(() => {
  if (ours.state === "on_hook" || unsent) return;
  if (alertingJack.plug.service !== "fire-line") { // A page that cannot hear must not answer.
    Object.assign(ours, { state: "on_hook", key: false });
    notify("You have left the fire line.");
  }
  report();
}, REPORT_MS);

/** @param {string} state */
function become(state) {
  Object.assign(ours, { state, key: false });
  const plug = { service: "fire-line", call: "line", talk: state === "talking" };
  alertingJack.plug = state === "on_hook" ? {} : plug;
  report();
  return state === "on_hook" ? null : switchOn();
}

/** The line lets nobody answer who has long been talking to no caller, so this stops and starts again. */
async function answerAgain() {
  become("monitoring");
  await reporting;
  become("talking");
}

/** @param {boolean} down */
function sirenButton(down) {
  ours.key = down;
  report();
}

export const fireLineRings = () => location.hash.startsWith("#/alerting/fire-line")
  && ours.state === "on_hook" && town.alerting.fire_line?.state === "ringing";

/** @param {Api.LineCaller} caller */
const who = (caller) =>
  (caller.box ? phrase(`Box ${caller.box}`, caller.location) : caller.number || "A telephone");

/** @param {Api.FireLine} line */
function lineCard(line) {
  const [lifted, talking] = [ours.state !== "on_hook", ours.state === "talking"];
  return card("Fire line", h("span.quiet", line.number),
    h("p.tags", { role: "status" },
      line.stale || line.telephones_down ? tag("warn", "Unknown")
        : tag(line.state === "ringing" ? "bad" : line.state === "idle" ? "idle" : "good", title(line.state)),
      line.telephones_down && tag("bad", "No call can arrive: the telephones are down"),
      line.fault && tag("bad", `Fault: ${title(line.fault)}`),
      line.stale && tag("bad", "Out of date: the fire line is not answering")),
    line.callers.length ? h("ol.calls", line.callers.map((caller) =>
      h("li.call.ours", { class: !caller.answered_by && "ringing" },
        lamp(caller.answered_by ? "steady" : "flashing"),
        h(".grow", h("p.where", who(caller)), callerLocation(caller.caller_location),
          h("p.quiet", phrase(age(caller.since),
            caller.answered_by && `Answered by ${caller.answered_by}`, caller.hung_up && "Hung up"))))))
      : !(line.stale || line.telephones_down) && empty("Nobody is calling."),
    may("dispatcher") && h(".keys",
      lifted ? button("Hang up", () => become("on_hook"))
        : button("Pick up", () => become("monitoring"), { kind: "answer" }),
      talking && line.state === "ringing" && button("Answer", answerAgain, { kind: "answer" }),
      talking ? button("Listen only", () => become("monitoring"))
        : button("Talk", () => become("talking"), { off: !lifted, kind: "answer" })),
    lifted
      && h("p.quiet", talking ? "You are talking." : "You are listening. Press Talk if nobody has answered."),
    lifted && levels());
}

/** @param {Api.LineStation} station */
const telephoneOf = ({ telephone, browser }) => (browser ? ""
  : telephone === "reachable" ? tag("good", "In service")
  : telephone === "unreachable" ? tag("bad", "Does not answer")
  : telephone ? tag("warn", "Unknown") : tag("bad", "None listed"));

/** @param {Api.FireLine} line */
function alarmKeys(line) {
  if (ours.state !== "talking") return null;
  const others = talkers(line).filter((station) => !isOurs(station));
  return [
    h(".keys", holdButton("Hold to sound the alarm", sirenButton, ours.key, "danger"),
      Object.entries(line.codes).map(([code, blasts]) =>
        button(`Sound code ${blasts}`, () => post("/fire-line/code", { code })))),
    line.preset_seconds
      && h("p.quiet", `Held for a few seconds, it sounds on for ${line.preset_seconds} s after you let go.`),
    others.map((station) => h(".row",
      h("span.grow", tag("warn", `${station.name} is talking too, so these keys will not sound`)),
      putBackButton(station))),
  ];
}

/** @param {Api.FireLine} line */
const simulateFault = (line) => openDialog({
  title: "Simulate a fault on the fire line",
  verb: "Apply",
  values: { kind: line.fault },
  fields: [["kind", "Fault", [["", "None"], ...FAULTS]]],
  submit: ({ kind }) => post("/field/fire-line/fault", { kind: kind || null }),
});

// The event stream leaves callers' numbers out, so it only says when to ask again.
export const fireLine = () => loaded(poll("/fire-line", 30, JSON.stringify(town.alerting.fire_line)),
  (/** @type {Api.FireLine} */ line) => (line.has_line ? wholeLine(line)
    : h(".split", h(".column", sirenCard(line)), h(".column", soundingsCard(line)))));

/** @param {Api.FireLine} line */
function wholeLine(line) {
  return h(".split",
    h(".column", lineCard(line), sirenCard(line, alarmKeys(line))),
    h(".column",
      card("People on the line",
        town.simulated && may("supervisor") && smallButton("Simulate a fault", () => simulateFault(line)),
        table("People on the line", line.stations, {
          Name: ({ name, browser }) => phrase(name, browser && "browser"),
          State: (each) => [lamp(LAMPS[each.state]),
            ` ${each.state === "talking" ? capital(talkingWords(each)) : title(each.state)}`],
          Telephone: telephoneOf,
          "": (each) => each.unattended && putBackButton(each),
        }, "The plan lists nobody to ring.")),
      card("Earlier calls", null, table("Earlier calls", line.past, {
        When: (caller) => dateTime(caller.since),
        From: who,
        Answered: (caller) => caller.answered_by || tag("bad", "Missed"),
      }, "There have been no calls.")),
      soundingsCard(line)));
}
