// The dispatcher's page: the calls, the incident in hand, the open incidents, the crews and the map.

import { alarmCard } from "../alarms.js";
import { withIncidents } from "../incidents/entering/working.js";
import { may, post } from "../lib/api.js";
import { linkedTicket } from "../lib/call-link.js";
import { openDialog } from "../lib/dialog.js";
import {
  answer, currentCall, hasChosen, ourCalls, ourPositions, positionFor, ringing, seat, takePosition,
} from "../lib/position.js";
import { oldestFirst, town } from "../lib/town.js";
import { h, redraw } from "../lib/view.js";
import { button, callLamp, card, empty, options, smallButton, tag } from "../lib/widgets.js";
import { aboutTicket, age, count, now, title } from "../lib/words.js";
import { liftAnyBox } from "../system/simulator.js";
import { tieLines } from "../voice/call-controls.js";
import { headsetCard, monitorButton } from "../voice/headset-card.js";
import { playButton } from "../voice/playback.js";
import { radioCard } from "../voice/radio-card.js";
import { crewsCard } from "./crews.js";
import { callTags, currentCallCard } from "./current-call.js";
import { followCurrentCall, inHand, resolve, take, work } from "./incident/in-hand.js";
import { takeButton } from "./handover/calls.js";
import { usePoint } from "./incident/actions.js";
import { incidentCard } from "./incident/card.js";
import { changePosition } from "./handover/leaving.js";
import { alertsCard } from "./live-alerts.js";
import { mapCard } from "./map.js";
import { incidentsCard } from "./open-incidents.js";
import { shiftLogLink } from "./handover/shift-log.js";

const LATE_MS = 10000;

/** @param {string} wanted is the id of an incident to take in hand, or "" */
export function dispatchPage(wanted) {
  if (!hasChosen() && town.simulated && may("dispatcher")) takePosition(town.positions[0].name);
  followCurrentCall();
  if (/^[\w-]+$/.test(wanted)) {
    take({ id: wanted });
    history.replaceState(null, "", "#/dispatch"); // The hand moves on, and a reload must not bring it back.
  }
  return withIncidents(() => h(".dispatch-grid",
    h(".column.queue", seatCard(), headsetCard(), callsCard(), alarmCard(), radioCard(false), ticketsCard()),
    h(".column.centre", currentCallCard(), incidentCard()),
    h(".overview", incidentsCard(), h(".column", alertsCard(), crewsCard()), map())));
}

function map() {
  const sheet = inHand();
  return mapCard(currentCall(), {
    incident: (sheet && resolve(sheet).incident) || undefined,
    onIncident: (/** @type {string} */ id) => work({ id }),
    onPoint: may("dispatcher") ? usePoint : undefined,
  });
}

function seatCard() {
  if (!may("dispatcher")) return null;
  const { position, grouped } = seat();
  /** @type {[string, string][]} */
  const choices = town.positions.map((each) => [each.name, `${each.name} (${each.service})`]);
  const oninput = (/** @type {any} */ event) => {
    changePosition(event.target.value);
    event.target.value = seat().position; // It stays as it was while a warning is open.
    redraw();
  };
  const [own] = ourPositions();
  return h("section.card.seat", { key: "seat", "aria-label": "Position" },
    h(".row",
      h("label.field.grow", h("span", "Position"),
        h("select", { value: position, oninput }, options([["", "Watching only"], ...choices]))),
      position && town.positions.length > 1 && button("Combine", group, { of: "positions" })),
    !position && h("p", tag("warn", "Take a position to answer calls and hear the buzzer")),
    grouped.length > 0 && h("p", tag("info", `Also working ${grouped.join(", ")}`)),
    own && own.users.length > 1 && h("p", tag("warn", `Shared by ${own.users.join(" and ")}`)));
}

function group() {
  const { position, grouped } = seat();
  const others = town.positions.filter((each) => each.name !== position);
  openDialog({
    title: "Combine positions",
    verb: "Combine",
    body: () => h("p.quiet", `Their calls will ring here too, and be worked from ${position}.`),
    fields: others.map((each, index) => [`${index}`, `${each.name} (${each.service})`, "checkbox"]),
    values: { ...others.map((each) => grouped.includes(each.name)) },
    submit: (ticked) => changePosition(position, others.filter((_, n) => ticked[n]).map((each) => each.name)),
  });
}

function callsCard() {
  const ours = ourPositions();
  const calls = oldestFirst();
  const isOurs = (/** @type {Api.Call} */ call) => !ours.length || positionFor(call, ours);
  const waiting = calls.filter((call) => !call.position && isOurs(call));
  const held = [...ourCalls("held"), ...ourCalls("answered").filter((call) => call !== currentCall())];
  const shown = new Set([...waiting, ...held, currentCall()]);
  const list = (/** @type {string} */ name, /** @type {Api.Call[]} */ some) => some.length > 0 && [
    h("h3.subheading", { key: name }, name),
    h("ol.calls", { key: name }, some.map((call) => callRow(call, ours))),
  ];
  const [first] = ringing();
  return card("Calls",
    [h("span.quiet", count(waiting.length, "waiting", "waiting")), may("dispatcher") && shiftLogLink()],
    h("p.screen-reader", { role: "status" }, first && `Ringing: ${first.location || first.box}`),
    h(".list", { key: "all", tabindex: 0, role: "group", "aria-label": "Calls, oldest first" },
      tieLines(),
      list("On hold", held),
      list("Waiting", waiting),
      !waiting.length && empty("No call is waiting. ", town.simulated && may("dispatcher")
        && smallButton("Simulate a call", () => liftAnyBox(ours[0]).then(() => null))),
      list("At other positions", calls.filter((call) => !shown.has(call)))));
}

/** @type {(call: Api.Call, ours: Api.Position[]) => any} */
function callRow(call, ours) {
  const mine = Boolean(positionFor(call, ours));
  const since = call.again ? call.again.at : call.since;
  const late = !call.position && now() - Date.parse(since) > LATE_MS;
  const state = {
    waiting: call.unconfirmed ? "Calling" : "Waiting for a trunk",
    ringing: mine ? "Ringing"
      : `Ringing at ${call.passed?.waiting ? call.passed.to : call.appearances.join(" and ")}`,
    answered: `Answered by ${call.position}`,
    held: `Held by ${call.position}`,
    released: "",
  }[call.state];
  const verb = call.state === "ringing" ? "Answer" : "Resume";
  const look = call.unconfirmed ? "ringing" : call.state;
  return h("li.call", { key: call.id, class: `${look} ${mine ? "ours" : ""}` },
    callLamp(call),
    h(".grow",
      h("p.quiet", h("b.number", call.number), " ",
        h("span.age", { class: late && "late" }, age(call.since), late && " late"),
        ` · ${title(call.service)} · `, h("span.state", state)),
      h("p.where", call.location || `Box ${call.box}`),
      callTags(call)),
    !mine && monitorButton(call),
    takeButton(call),
    mine && call.state !== "waiting" && button(verb, () => answer(call),
      { kind: call.state === "ringing" ? "answer" : "", of: `box ${call.box}` }));
}

function ticketsCard() {
  const ours = ourPositions().map((each) => each.headquarters);
  const tickets = town.tickets.filter((t) => !ours.length || ours.includes(t.headquarters));
  const testPrint = () => post(`/headquarters/${ours[0]}/printer/test`);
  return card("Tickets", ours.length > 0 && smallButton("Test print", testPrint),
    tickets.length
      ? h("ol.ticket-list.list", { tabindex: 0, "aria-label": "Tickets, newest first" },
        tickets.map((ticket) => h("li", { key: ticket.seq },
          h(".row.apart", linkedTicket(ticket), playButton(ticket)),
          h("span.quiet", aboutTicket(ticket)))))
      : empty("No ticket has printed yet."));
}
