// What the dispatcher has in hand: an incident, or a call or a blank sheet that will open one.
// What is half typed on it is its draft, which stays with it when something else is taken in hand.

import { isProvisional, provisionalId } from "../../incidents/entering/outbox.js";
import { incidentOfCall, survivor } from "../../incidents/entering/working.js";
import { idempotencyKey, may } from "../../lib/api.js";
import { isDialogOpen } from "../../lib/dialog.js";
import { currentCall } from "../../lib/position.js";
import { UserStorage, parsed } from "../../lib/storage.js";
import { isTyping } from "../../lib/typing.js";
import { drawNow, redraw } from "../../lib/view.js";

/**
 * @typedef {import("../../incidents/entering/entries.js").Subject} Subject
 * @typedef {Subject & {key: string, draft: Record<string, string>, at: number}} Sheet
 */

const MOST_DRAFTS = 100;
const ANSWER_MS = 1000;

/** @type {UserStorage<Sheet>} */
const drafts = new UserStorage("draft", (each) =>
  typeof each.id === "string" && typeof each.key === "string" && Boolean(each.draft));
/** @type {{owner: string, sheet: Sheet | null, call: string}} `call` is the last that was current. */
let hand = parsed(sessionStorage.hand) || { owner: "", sheet: null, call: "" };

function keep() {
  try {
    sessionStorage.hand = JSON.stringify(hand);
  } catch (_) {
    // The draft's own storage warns before the tab is closed.
  }
}

/**
 * Finds a subject's incident. A call has the one that anybody has linked it to.
 * @param {Subject} subject
 */
export function resolve({ id, call }) {
  const found = survivor(id);
  const linked = !found.incident && isProvisional(found.id) && call && incidentOfCall(call.id);
  return linked ? { id: linked.id, incident: linked } : found;
}

export function inHand() {
  if (hand.owner !== drafts.prefix) hand = { owner: drafts.prefix, sheet: null, call: "" };
  const { sheet } = hand;
  const id = sheet && resolve(sheet).id;
  if (sheet && id && id !== sheet.id) {
    sheet.id = id;
    save(sheet);
  }
  return sheet;
}

/** @param {Sheet} sheet */
export const draftText = ({ draft }) =>
  Object.values({ ...draft, alertBasis: "" }).filter((text) => text.trim()).join(" · ");

/** @param {Sheet} sheet */
function save(sheet) {
  if (draftText(sheet)) drafts.set(sheet.key, sheet);
  else drafts.delete(sheet.key);
  keep();
}

/** @type {(sheet: Sheet, field: string, text: string | null) => void} */
export function setDraft(sheet, field, text) {
  if (text === null) delete sheet.draft[field];
  else sheet.draft[field] = text;
  sheet.at = Date.now();
  save(sheet);
  redraw();
}

/** Lists the drafts that are not in hand, newest first. */
export const draftsAside = () =>
  [...drafts.items.values()].filter((each) => each.key !== hand.sheet?.key).sort((a, b) => b.at - a.at);

/** @type {(one: Subject, other: Subject) => boolean} */
function isSame(one, other) {
  const [a, b] = [resolve(one), resolve(other)];
  const isUnopened = [a, b].every(({ id, incident }) => !incident && isProvisional(id));
  return a.id === b.id || (isUnopened && Boolean(one.call) && one.call?.id === other.call?.id);
}

/** @param {Subject | null} subject */
export function take(subject) {
  const before = inHand();
  if (subject && before && isSame(subject, before)) return;
  hand.sheet = null;
  if (subject) {
    /** @type {Sheet} */
    const sheet = { id: resolve(subject).id, call: subject.call, key: idempotencyKey(), draft: {}, at: 0 };
    const own = draftsAside().filter((each) => isSame(each, subject)).reverse();
    for (const { draft, at } of own) {
      const note = [sheet.draft.note, draft.note].filter(Boolean).join("\n");
      Object.assign(sheet, { at, draft: { ...sheet.draft, ...draft, note } });
    }
    hand.sheet = sheet;
    save(sheet);
    for (const old of own) drafts.delete(old.key);
    for (const old of draftsAside().slice(MOST_DRAFTS)) drafts.delete(old.key);
  }
  keep();
  redraw();
}

/**
 * Draws at once, so that the very next key finds the field.
 * @param {string} name
 */
export function focusField(name) {
  drawNow(true);
  const field = document.getElementById(`incident-${name}`);
  if (field === document.activeElement) return;
  field?.focus();
  if (field instanceof HTMLTextAreaElement) field.selectionStart = field.value.length;
}

/** @type {(subject: Subject | null, field?: string) => void} */
export function work(subject, field = "note") {
  // Leaving a field enters what is in it, and that must happen while its own sheet is in hand.
  if (isTyping()) /** @type {HTMLElement} */ (document.activeElement).blur();
  take(subject);
  focusField(field);
}

/** @type {(call: Api.Call) => Subject} The caller's number is left out, since a draft outlives a session. */
export const subjectOf = ({ id, box, number, scene: location, latitude, longitude }) =>
  ({ id: provisionalId(), call: { id, box, number, location, latitude, longitude } });

export const beginIncident = () => work({ id: provisionalId() }, "location");

let answeredAt = -Infinity;
let takenAtAnswer = ""; // What the dispatcher chooses before this call is current must stay in hand.

/** For this moment the new call is in hand while the one before it is still current. */
export const isAnswering = () => performance.now() - answeredAt < ANSWER_MS;

// This comes before the answer is even sent, so no letter that follows the key can go astray.
addEventListener("answering", (event) => {
  const call = /** @type {CustomEvent<Api.Call>} */ (event).detail;
  answeredAt = performance.now();
  if (!document.querySelector("main.dispatch")) return;
  takenAtAnswer = call.id;
  work(call.test ? null : subjectOf(call));
});

/** Takes in hand a call that became ours in some other way, but never from under somebody's typing. */
export function followCurrentCall() {
  inHand();
  const call = currentCall();
  if (!may("dispatcher") || (call?.id || "") === hand.call) return;
  hand.call = call?.id || "";
  keep();
  if (!call) return;
  const wasTaken = call.id === takenAtAnswer;
  takenAtAnswer = "";
  if (wasTaken || call.test || isTyping() || isDialogOpen()) return;
  const before = hand.sheet;
  take(subjectOf(call));
  const isFocusFree = !document.activeElement?.matches("a, button, select, input, canvas");
  if (hand.sheet !== before && isFocusFree) queueMicrotask(() => focusField("note"));
}
