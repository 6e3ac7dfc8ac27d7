// The warning before a dispatcher leaves live calls behind, or entries that are not yet stored.

import { isOnlyInTab, unsent } from "../../incidents/entering/outbox.js";
import { Refusal, connection, pause } from "../../lib/api.js";
import { isDialogOpen, openDialog } from "../../lib/dialog.js";
import { ourCalls, ourPositions, takePosition } from "../../lib/position.js";
import { oldestFirst, town } from "../../lib/town.js";
import { h } from "../../lib/view.js";
import { callLamp, tag } from "../../lib/widgets.js";
import { count, phrase } from "../../lib/words.js";
import { otherPositions, pass, whoIsAt } from "./calls.js";

const SEATING_MS = 2000;
const LOOK_MS = 100;

/** @param {string | null | undefined} position */
const hasColleague = (position) => town.positions.some(({ name, users }) =>
  name === position && users.some((user) => user !== connection.bearer?.name));

/** At a shared position the calls stay with the colleague, so only the one that we answered counts. */
const liveCalls = () => [...ourCalls("answered"), ...ourCalls("held")]
  .filter((call) => call.id === sessionStorage.answered || !hasColleague(call.position));

/** @param {Api.Call[]} calls */
const callList = (calls) => calls.length > 0 && [
  h("p", `You have ${count(calls.length, "live call")}.`),
  h("ul.left-behind", calls.map((call) => h("li", { key: call.id }, callLamp(call), " ",
    h("b", call.number), " ", phrase(call.location, call.state === "held" && "on hold")))),
];

function unsentNote() {
  const waiting = unsent().length;
  return waiting > 0 && h("p",
    tag("warn", `${count(waiting, "entry is", "entries are")} not yet stored`), " ",
    isOnlyInTab() ? "The browser's storage is full, so some will be lost."
      : "Nobody else can read that until you sign in on this browser again.");
}

/**
 * Tries every call, so that one whose line group is down keeps no other waiting.
 * @type {(calls: Api.Call[], to: string) => Promise<void>}
 */
async function passAll(calls, to) {
  const failureOf = (/** @type {Api.Call} */ call) => pass(call, to).then(() => "", (error) => {
    const hasEnded = error instanceof Refusal && error.status === 404;
    return hasEnded ? "" : `Box ${call.number} was not passed: ${error.message}`;
  });
  const failures = await Promise.all(calls.filter((call) => call.position !== to).map(failureOf));
  if (failures.some(Boolean)) throw new Error(failures.filter(Boolean).join("\n"));
}

/**
 * @param {object} how
 * @param {string} how.title
 * @param {string} how.verb
 * @param {() => Api.Call[]} how.calls are looked up again, since they change while the dialog is open
 * @param {(passCalls: () => Promise<void>, to: string) => unknown} how.submit
 * @param {string} [how.ownNext] is the position that we are moving to
 * @param {() => any} [how.note]
 */
function offerToPass({ title, verb, calls, submit, ownNext, note }) {
  const ours = ourPositions();
  const others = otherPositions(ours);
  const isShared = hasColleague(ours[0]?.name);
  const colleague = others.find((each) => each.staffed && each.headquarters === ours[0]?.headquarters);
  /** @type {[string, string][]} */
  const choices = others.map((each) =>
    [each.name, `${each.name} (${each.name === ownNext ? "your new position" : whoIsAt(each)})`]);
  choices.push(["", `Nobody: they ${isShared ? "stay at this position" : "ring again once I have gone"}`]);
  const suggested = (!isShared && (others.find((each) => each.name === ownNext) || colleague)?.name) || "";
  openDialog({
    title,
    verb,
    body: () => [callList(calls()), note?.()],
    fields: calls().length ? [["to", "Pass them to", choices]] : [],
    values: { to: calls().length ? suggested : "" },
    submit: ({ to }) => submit(() => passAll(to ? calls() : [], to), to),
  });
}

/** @param {() => Promise<void>} signOut */
export function warnBeforeSigningOut(signOut) {
  if (!liveCalls().length && !unsent().length) return signOut();
  return offerToPass({
    title: "Before you sign out",
    verb: "Sign out",
    calls: liveCalls,
    note: unsentNote,
    submit: (passCalls) => passCalls().then(signOut),
  });
}

/**
 * Takes a position, or with "" none. It asks first if that would leave calls behind.
 * @type {(position: string, grouped?: string[]) => void}
 */
export function changePosition(position, grouped = []) {
  const kept = position ? [position, ...grouped] : [];
  const isLeft = (/** @type {Api.Call} */ call) => !kept.includes(call.position || "");
  const before = liveCalls().filter(isLeft);
  if (!before.length) return takePosition(position, grouped);
  // Once we have moved, a call whose pass failed is no longer ours, but must still be offered.
  const left = new Set(before.map((call) => call.position));
  const remaining = () => oldestFirst().filter((call) => left.has(call.position)
    && (before.some(({ id }) => id === call.id) || !hasColleague(call.position)));
  const isSeated = () => town.positions.some((each) => each.name === position && each.seated);
  return offerToPass({
    title: `Before you leave ${before[0].position}`,
    verb: position ? "Change position" : "Leave position",
    calls: remaining,
    ownNext: position,
    async submit(passCalls, to) {
      if (to && to === position) {
        // The calls would ring for everyone if they reached the position before we did.
        takePosition(position, grouped);
        for (let waited = 0; waited < SEATING_MS && !isSeated(); waited += LOOK_MS) await pause(LOOK_MS);
      }
      await passCalls();
      takePosition(position, grouped);
    },
  });
}

// A browser asks in its own words, and lets no page add to them. So our offer waits behind its
// question, for whoever chooses to stay.
addEventListener("beforeunload", (event) => {
  if (!sessionStorage.token || !town.known || !(liveCalls().length || unsent().length)) return;
  event.preventDefault();
  setTimeout(() => isDialogOpen() || offerToPass({
    title: "Before you close this page",
    verb: liveCalls().length ? "Pass them on" : "",
    calls: liveCalls,
    note: unsentNote,
    submit: (passCalls) => passCalls(),
  }));
});
