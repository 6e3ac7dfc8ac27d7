// Passing a call to another position, taking over a colleague's, and the reminder of a long hold.

import { postWithRetry, route } from "../../lib/api.js";
import { closeDialog, openDialog } from "../../lib/dialog.js";
import {
  answer, currentCall, firstUsable, ourPositions, positionFor, positionOnBoard,
} from "../../lib/position.js";
import { oldestFirst, town } from "../../lib/town.js";
import { MODIFIER } from "../../lib/typing.js";
import { h } from "../../lib/view.js";
import { button, tag } from "../../lib/widgets.js";
import { age } from "../../lib/words.js";
import { listenForChords } from "../shortcuts.js";

/** @param {Api.Position} position */
export function whoIsAt({ staffed, seated, users, grouped_with: grouped }) {
  if (!staffed) return "nobody is there";
  return seated ? users.join(" and ") || "staffed" : `worked from ${grouped.join(" and ")}`;
}

/**
 * Lists where calls may go from these positions. Staffed ones are first, and then our own board's.
 * @param {Api.Position[]} ours
 */
export function otherPositions(ours) {
  const rank = (/** @type {Api.Position} */ each) =>
    2 * Number(!each.staffed) + Number(each.headquarters !== ours[0]?.headquarters);
  // A colleague who has sat down at a position that we had combined can be passed a call.
  const isOurs = (/** @type {Api.Position} */ each) =>
    ours.some(({ name }, index) => name === each.name && (index === 0 || !each.seated));
  return town.positions.filter((each) => !isOurs(each)).sort((a, b) => rank(a) - rank(b));
}

/** @type {(call: Api.Call, to: string) => Promise<Api.Call>} */
export const pass = (call, to) =>
  postWithRetry(route`/calls/${call.id}/pass`, { position: call.position, to });

/** @param {Api.Call} call */
function askWhere(call) {
  const names = otherPositions(ourPositions()).map(({ name }) => name).filter((to) => to !== call.position);
  const passTo = async (/** @type {string} */ to) => {
    closeDialog();
    const { passed } = await pass(call, to);
    return passed && !passed.waiting ? `Nobody is at ${to}, so box ${call.number} rings for everyone.`
      : `Box ${call.number} now rings at ${to}.`;
  };
  // The order is fixed while the dialog is open, so that no button moves under a finger.
  const choices = () => names.flatMap((name) => town.positions.filter((each) => each.name === name));
  const isBusy = (/** @type {string} */ name) =>
    oldestFirst().some((each) => each.position === name && each.state === "answered");
  openDialog({
    title: `Pass box ${call.number}`,
    body: () => [
      h("p.quiet", "It rings there alone. If it is not picked up, it rings for everyone."),
      h("ul.pass-to", choices().map((each) => h("li", { key: each.name },
        button(`Pass to ${each.name}`, () => passTo(each.name)),
        each.staffed ? h("span", whoIsAt(each)) : tag("warn", "Empty: rings for everyone"),
        isBusy(each.name) && tag("info", "On a call")))),
    ],
  });
}

function passKey() {
  const call = currentCall();
  const canPass = call && otherPositions(ourPositions()).length > 0;
  return { label: "Pass", letter: "P", work: canPass && (() => askWhere(call)) };
}

export function passButton() {
  const { label, letter, work } = passKey();
  return town.positions.length > 1
    && button(label, work || (() => null), { kind: "small", off: !work, shortcut: `${MODIFIER}+${letter}` });
}

/** @param {Api.Call} call */
function canTake(call) {
  const ours = ourPositions();
  const isParked = call.state === "held" || call.passed?.waiting;
  return Boolean(isParked && !positionFor(call, ours) && positionOnBoard(call, ours));
}

/** @param {Api.Call} call */
const isPassedByUs = (call) =>
  Boolean(call.passed) && ourPositions().some((p) => p.name === call.again?.position);

/** A call that we have just passed comes first, and then the one that has been held longest. */
function nextToTake() {
  const calls = oldestFirst().filter(canTake);
  const held = calls.filter((call) => call.hold)
    .sort((a, b) => Date.parse(a.hold?.since || "") - Date.parse(b.hold?.since || ""));
  return firstUsable([...calls.filter(isPassedByUs), ...held]);
}

function takeKey() {
  const call = nextToTake();
  return { label: "Take over", letter: "K", work: call && (() => answer(call, "take")) };
}

listenForChords(() => [passKey(), takeKey()]);

/** @param {Api.Call} call */
export const takeButton = (call) => canTake(call)
  && button(isPassedByUs(call) ? "Take back" : "Take over", () => answer(call, "take"),
    { kind: "small", of: `box ${call.box}`, shortcut: call === nextToTake() ? `${MODIFIER}+K` : undefined });

/** @param {Api.Call} call */
export function handoverTags({ passed, again, hold }) {
  return [
    passed && (passed.waiting ? tag("info", `Passed by ${again?.position} to ${passed.to}`)
      : tag("warn", `Passed by ${again?.position}; ${passed.to} did not pick up`)),
    hold && !hold.reminder && tag("idle", `On hold ${age(hold.since)}`),
    hold?.reminder && tag(hold.reminder === "everyone" ? "bad" : "warn", `Long hold ${age(hold.since)}`),
  ];
}

/** Lists the held calls that this page is to be reminded of. A stale one cannot be resumed. */
function longHolds() {
  const ours = ourPositions();
  return oldestFirst().filter((call) => call.hold?.reminder && !call.stale
    && (positionFor(call, ours) || (call.hold.reminder === "everyone" && positionOnBoard(call, ours))));
}

/**
 * A waiting caller matters more than a minor alarm, and less than a major one.
 * @type {(alarm: import("../../lib/buzzer.js").Pattern) => import("../../lib/buzzer.js").Pattern}
 */
export const withHoldReminder = (alarm) => (alarm !== "major" && longHolds().length ? "hold" : alarm);

/**
 * Says what the chime is for. Dispatch shows that on the call's row, and nothing there may move.
 * @param {boolean} onDispatch
 */
export function holdWarning(onDispatch) {
  const calls = longHolds();
  if (!calls.length) return null;
  const more = calls.length > 1 ? `, and so are ${calls.length - 1} more` : "";
  const text = `Box ${calls[0].number} is still on hold at ${calls[0].position}${more}. `;
  if (onDispatch) return h("p.screen-reader", { key: "hold" }, text);
  return h("p.banner.warn", { key: "hold" }, h("b", text),
    button("Go to Dispatch", () => void (location.hash = "#/dispatch")));
}
