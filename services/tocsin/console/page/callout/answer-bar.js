// The buttons under a member's thumb, and the line that says what dispatch has of their answer.

import { h } from "../lib/view.js";
import { newestMessage, standDownOf } from "./alert.js";
import { timeOfDay } from "./times.js";

/**
 * @typedef {import("./answering.js").Answering} Answering
 * @typedef {{alert?: Api.Callout, own?: Api.OwnAnswer}} Said
 * @typedef {{response?: string | null, minutes?: number}} Choice
 */

const MINUTES = [5, 10, 15];

/** @type {(own: Api.OwnAnswer | undefined) => Choice} */
const choiceOf = (own) => ({ response: own?.on_scene ? "on_scene" : own?.response, minutes: own?.minutes });

/** @param {Choice} choice */
const inWords = ({ response, minutes }) => (!response ? "got it"
  : response.replace("_", " ") + (response === "coming" && minutes ? ` in ${minutes} min` : ""));

/**
 * Gives the status line's tone and words.
 * @type {(said: Said, answering: Answering, seen: number, now: number) => string[]}
 */
function status({ alert, own }, { unsent, hasFailed, isKept, refusal, unstored }, seen, now) {
  if (unsent && !hasFailed) return ["quiet", `Sending: ${inWords(unsent)}.`];
  if (unsent) {
    const advice = isKept ? "Leave this page open, and it will go." : "Do not close this page.";
    return ["unsent", `Not sent yet: ${inWords(unsent)}. ${advice}`];
  }
  if (refusal) return ["bad", `Your answer was not taken: ${refusal.message}.`];
  if (unstored) return ["warn", "Dispatch has your answer, but could not store it. You may be called again."];
  if (!alert || !own) return ["quiet", ""];
  if (standDownOf(alert) && seen >= newestMessage(alert) && !own.on_scene) {
    // Once every path has carried it, the alert is filed and keeps no more acknowledgements.
    return ["good", own.seen >= seen ? "Dispatch knows that you have it." : "You have read the stand-down."];
  }
  if (alert.state === "ended" && !own.on_scene) return ["quiet", ""];
  if (!own.response) return ["ask", `${own.name}, are you coming?`];
  const at = own.responded ? ` (${timeOfDay(own.responded, now)})` : "";
  return ["good", `Dispatch has your answer: ${inWords(choiceOf(own))}${at}.`];
}

/**
 * Before the alert has loaded it can still be answered, since the notification said what it is.
 * @param {Said} said
 * @param {Answering} answering
 * @param {{seen: number, read: (message: number) => void, now: number}} page
 */
export function answerBar({ alert, own }, answering, { seen, read, now }) {
  const newest = alert ? newestMessage(alert) : 0;
  const chosen = answering.unsent?.response ? answering.unsent : choiceOf(own);
  /** @type {(response: string, minutes: number, name: string, ...label: any[]) => any} */
  const answer = (response, minutes, name, ...label) => h("button", {
    type: "button",
    key: name,
    class: [response, answering.unsent?.response && "unsent"].filter(Boolean).join(" "),
    "aria-label": label.length > 0 && name,
    "aria-pressed": chosen.response === response && (response !== "coming" || chosen.minutes === minutes),
    onclick: () => {
      read(newest);
      answering.answer(response, minutes, newest);
    },
  }, label.length ? label : name);
  const gotIt = () => {
    read(newest);
    answering.acknowledge(newest);
  };
  const hasEnded = alert?.state === "ended";
  const isUnread = newest > Math.max(seen, 1) && (!hasEnded || (alert && standDownOf(alert)));
  const mayArrive = !alert?.test && (!hasEnded || now < Date.parse(alert?.arrivals_until || ""));
  const [tone, words] = status({ alert, own }, answering, seen, now);
  // "Got it" comes above the rest, so that no button moves under a thumb as an update arrives.
  return h("section.answer-bar", { "aria-label": "Your answer" },
    h("p", { role: "status", class: tone }, words),
    isUnread && h("button.primary.got-it", { type: "button", key: "got it", onclick: gotIt }, "Got it"),
    !hasEnded && h(".choices", { key: "coming" }, MINUTES.map((minutes) =>
      answer("coming", minutes, `Coming in ${minutes} min`,
        h("span", "Coming in"), " ", h("b", `${minutes} min`)))),
    (mayArrive || !hasEnded) && h(".choices", { key: "others" },
      !hasEnded && answer("not_coming", 0, "Not coming"), mayArrive && answer("on_scene", 0, "On scene")));
}
