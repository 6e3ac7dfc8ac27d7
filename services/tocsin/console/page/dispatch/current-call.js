// The current call: its box number in large digits, and its buttons.

import { incidentOfCall, incidentsNear, nameOf } from "../incidents/entering/working.js";
import { post, route } from "../lib/api.js";
import { confirm, openDialog } from "../lib/dialog.js";
import {
  answer, currentCall, firstUsable, isCutOff, ourCalls, press, ringing, seat,
} from "../lib/position.js";
import { allHeadquarters, town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, lamp, tag } from "../lib/widgets.js";
import { age, phrase, title } from "../lib/words.js";
import { voiceButtons, voiceTags } from "../voice/call-controls.js";
import { callerLocation } from "../voice/caller-location.js";
import { handoverTags, passButton } from "./handover/calls.js";
import { listenFor, shortcutFor } from "./shortcuts.js";

/** Lists the buttons that have shortcuts. */
function keys() {
  const call = currentCall();
  const next = seat().position ? firstUsable([...ringing(), ...ourCalls("held")]) : null;
  const others = call ? allHeadquarters(call.headquarters) : [];
  return [
    { label: "Answer", letter: "A", work: next && (() => answer(next)) },
    { label: "Hold", letter: "H", work: call && (() => press(call, "hold")) },
    { label: "Recheck number", letter: "D", work: call && (() => press(call, "redisplay")) },
    { label: "Transfer", letter: "T", work: call && others.length > 0 && (() => transfer(call, others)) },
    { label: "Release", letter: "R", work: call && (() => press(call, "release")) },
  ];
}

listenFor(keys);

/** @type {(call: Api.Call, others: string[]) => Promise<string> | void} */
function transfer(call, others) {
  const to = async (/** @type {string} */ headquarters) => {
    await press(call, "transfer", { headquarters });
    const staffed = town.positions.some((p) => p.headquarters === headquarters && p.staffed);
    return `Box ${call.number} now rings at ${headquarters}${staffed ? "" : ", which is not staffed"}.`;
  };
  if (others.length === 1) return to(others[0]);
  return void openDialog({
    title: `Transfer box ${call.number}`,
    verb: "Transfer",
    fields: [["to", "Headquarters", others]],
    submit: (values) => to(values.to),
  });
}

/** @param {Api.Call} call */
const lockOut = (call) => confirm(`Lock out box ${call.number}?`, "Lock out",
  "This releases the call. A faulty hook switch at this box will not ring again until the lockout is ended.",
  () => post(route`/boxes/${call.box}/lock-out`, { position: call.position }));

/** @param {Api.Call} call */
function incidentTag(call) {
  const own = incidentOfCall(call.id);
  const near = !own && !call.test && incidentsNear(call)[0]?.incident;
  return own ? tag("idle", `In ${nameOf(own)}`) : near && tag("info", `Near ${nameOf(near)}: ${near.title}`);
}

/** @param {Api.Call} call */
export function callTags(call) {
  const { again } = call;
  const tags = [
    call.test && tag("info", "Test call"),
    ...handoverTags(call),
    again?.cause === "transfer" && tag("info", `Transferred by ${again.position}`),
    again?.cause === "vanished" && tag("warn", `Rang again: ${again.position} left`),
    !call.off_hook && !call.test && !call.voice?.cause && !isCutOff(call) && tag("warn", "Caller hung up"),
    incidentTag(call),
    ...voiceTags(call.voice),
    call.lifts > 1 && tag("info", `Handset lifted ${call.lifts} times`),
    call.unconfirmed ? tag("bad", "Cannot be answered yet: its line group is down")
      : call.stale && tag("bad", "Out of date: its line group is not answering"),
  ].filter(Boolean);
  return tags.length > 0 && h("p.tags", tags);
}

/** @param {Api.Call | undefined} call */
function display(call) {
  const digits = call?.display || "    ";
  const sort = !call ? "dark" : call.verified ? "verified" : "unverified";
  return h(".readout", { class: sort },
    h("p.display", [...digits].map((digit) => h("span", digit))),
    call && h("p.verification",
      call.failure_pattern && h("span.unconfirmed", "Number not confirmed"),
      call.verified ? tag("good", "Number verified")
        : tag("warn", call.failure_pattern ? "Unverified: ask where they are" : "Reading the number")));
}

/** @param {Api.Call | undefined} call */
function about(call) {
  if (!call) {
    const rings = ringing().length;
    const advice = !town.connected ? "No call can ring here until the connection is back."
      : !seat().position ? "You are watching only."
      : rings ? "Answer takes the oldest call." : "The next call will ring here.";
    return [h("p.place.quiet", "No current call"), h("p.quiet", advice)];
  }
  return [
    h("p.place", call.location || `Box ${call.box}`),
    callerLocation(call.caller_location),
    h("p.quiet", lamp("steady"), " ", phrase(`${title(call.service)} call`, `Box ${call.box}`,
      call.trunk ? `Trunk ${call.trunk}` : call.patched && "Patched without a trunk", age(call.since))),
    callTags(call),
  ];
}

/** @param {import("./shortcuts.js").Key} key */
const isMain = ({ letter }) => "AHTR".includes(letter);

/** @type {(key: import("./shortcuts.js").Key, kind: string) => any} */
const keyButton = ({ label, letter, work }, kind) =>
  button(label, work || (() => null), { kind, off: !work, shortcut: shortcutFor(letter) });

export function currentCallCard() {
  const [call, all] = [currentCall(), keys()];
  return h("section.card.current-call", { key: "current", "aria-label": "Current call" },
    h(".summary", display(call), h(".about", about(call))),
    h("p.screen-reader", { role: "status" }, call && phrase(call.display, call.location,
      call.failure_pattern && "unverified", !call.off_hook && "hung up")),
    seat().position && [
      h(".keys", all.filter(isMain).map((key) => keyButton(key, key.letter === "A" ? "answer" : ""))),
      h(".row.lesser-keys", passButton(),
        all.filter((key) => !isMain(key)).map((key) => keyButton(key, "small")),
        button("Lock out", () => call && lockOut(call), { kind: "small", off: !call || call.test }),
        voiceButtons(call)),
    ]);
}
