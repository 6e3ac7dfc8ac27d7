// The call in hand: its number, large, and the keys that work it.

import { alertKeys } from "../alerting/alerts.js";
import { post, route } from "../lib/api.js";
import { ask, confirm } from "../lib/dialog.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, lamp, tag } from "../lib/widgets.js";
import { age, phrase, title } from "../lib/words.js";
import { cordKeys, voiceTags } from "../voice/cord.js";
import { answer, callInHand, firstLive, ourCalls, press, ringing, seat } from "./seat.js";
import { listenFor, shortcutFor } from "./shortcuts.js";

/** Each key, and its work if it has any now. */
function keys() {
  const call = callInHand();
  const next = seat().position ? firstLive([...ringing(), ...ourCalls("held")]) : null;
  const others = call ? otherBoards(call) : [];
  return [
    { label: "Answer", letter: "A", work: next && (() => answer(next)) },
    { label: "Hold", letter: "H", work: call && (() => press(call, "hold")) },
    { label: "Recheck number", letter: "D", work: call && (() => press(call, "redisplay")) },
    { label: "Transfer", letter: "T", work: call && others.length > 0 && (() => transfer(call, others)) },
    { label: "Release", letter: "R", work: call && (() => press(call, "release")) },
  ];
}

listenFor(keys);

/** @param {Api.Call} call */
const otherBoards = (call) =>
  [...new Set(town.positions.map((each) => each.headquarters))]
    .filter((name) => name !== call.headquarters);

/** @type {(call: Api.Call, others: string[]) => Promise<string> | void} */
function transfer(call, others) {
  const to = async (/** @type {string} */ headquarters) => {
    await press(call, "transfer", { headquarters });
    const staffed = town.positions.some((p) => p.headquarters === headquarters && p.staffed);
    return `Box ${call.number} now rings at ${headquarters}${staffed ? "" : ", which is not staffed"}.`;
  };
  if (others.length === 1) return to(others[0]);
  return void ask({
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
export function callTags({ again, ...call }) {
  const tags = [
    call.test && tag("info", "Test call"),
    again && again.cause === "transfer" && tag("info", `Transferred by ${again.position}`),
    again && again.cause === "vanished" && tag("warn", `Rang again: ${again.position} left`),
    !call.off_hook && !call.test
      && !(call.voice && (call.voice.cause || ["cut_off", "ringing_back"].includes(call.voice.state || "")))
      && tag("warn", "Caller hung up"),
    ...voiceTags(call.voice),
    call.lifts > 1 && tag("info", `Handset lifted ${call.lifts} times`),
    call.unconfirmed ? tag("bad", "Cannot be answered yet: its line group is down")
      : call.stale && tag("bad", "Out of date: its line group is not answering"),
  ].filter(Boolean);
  return tags.length > 0 && h("p.tags", tags);
}

/** @param {Api.Call | undefined} call */
function display(call) {
  const digits = (call && call.display) || "    ";
  const sort = !call ? "dark" : call.verified ? "verified" : "unverified";
  return h(".readout", { class: sort },
    h("p.display", [...digits].map((digit) => h("span", digit))),
    call && h("p.verdict",
      call.failure_pattern && h("span.pattern", "Number not confirmed"),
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
    h("p.quiet", lamp("steady"), " ", phrase(`${title(call.service)} call`, `Box ${call.box}`,
      call.trunk ? `Trunk ${call.trunk}` : call.patched && "Patched without a trunk", age(call.since))),
    callTags(call),
  ];
}

export function inHand() {
  const call = callInHand();
  const kinds = /** @type {Record<string, string>} */ ({ Answer: "answer" });
  return h("section.card.in-hand", { key: "in-hand", "aria-label": "Current call" },
    h(".now", display(call), h(".about", about(call))),
    h("p.unseen", { role: "status" }, call && phrase(call.display, call.location,
      call.failure_pattern && "unverified", !call.off_hook && "hung up")),
    seat().position && h(".keys",
      keys().map(({ label, letter, work }) => button(label, work || (() => null),
        { kind: kinds[label], off: !work, shortcut: shortcutFor(letter) })),
      button("Lock out", () => call && lockOut(call), { off: !call || call.test })),
    cordKeys(call),
    alertKeys(call));
}
