// The sirens on Dispatch: the way to sound them, what sounds or has failed, and who is on the fire line.

import { askToSound, plannedSirens, resultTag, silence } from "../alerting/sirens.js";
import { putBackButton, talkers, talkingWords } from "../alerting/talkers.js";
import { may } from "../lib/api.js";
import { town } from "../lib/town.js";
import { MODIFIER } from "../lib/typing.js";
import { h } from "../lib/view.js";
import { button, lamp, tag } from "../lib/widgets.js";
import { duration, now, phrase } from "../lib/words.js";
import { inHand, resolve } from "./incident/in-hand.js";
import { listenForChords } from "./shortcuts.js";

const maySound = () => may("dispatcher") && plannedSirens().length > 0;

function sound() {
  const sheet = inHand();
  askToSound((sheet && town.incidents.get(resolve(sheet).id)) || undefined);
}

listenForChords(() => [{ label: "Sirens", letter: "G", work: maySound() && sound }]);

export const sirenButton = () => maySound()
  && button("Sirens", sound, { kind: "small", hint: "Asks first", shortcut: `${MODIFIER}+G` });

/** @param {Api.FireLine} line */
const underWay = (line) => line.soundings.filter(({ state }) => state === "under_way");

/** @param {Api.FireLine} line */
function banner(line) {
  const sounding = line.sirens.filter(({ state }) => state === "sounding").map(({ name }) => name).join(", ");
  if (!line.sounding && !sounding) return null;
  const ends = underWay(line).map((each) => Date.parse(each.ends));
  const left = ends.length > 0 && `${duration((Math.max(...ends) - now()) / 1000)} left`;
  const told = line.sounding === "timed" ? "Siren not confirmed" : "Sirens keyed";
  return h("p.prompt.siren", { key: "sounding" }, lamp("flashing"),
    // A code falls silent between its blasts, and must not be announced again at each.
    h("span.grow.clipped",
      h("b", line.sounding === "code" ? "Siren code" : sounding ? "Siren sounding" : told),
      h("span", { "aria-hidden": true }, sounding && `: ${sounding}`, left && [h("br"), left])),
    may("dispatcher") && button("Silence", silence, { kind: "small", of: "the sirens" }));
}

/** @param {Api.FireLine} line */
function troubles(line) {
  const results = underWay(line).flatMap((each) => each.sirens);
  return line.sirens.map(({ name, failed }) => {
    const doubted = results.find((each) => each.name === name && each.result === "unconfirmed");
    const trouble = failed ? tag("bad", phrase(`Failed to sound: ${name}`, failed))
      : doubted && resultTag(doubted);
    return trouble && h("p", { key: `trouble ${name}` }, trouble);
  });
}

/** @param {Api.LineStation} station */
const talkerRow = (station) => h(".row", { key: `${station.name} ${station.browser}` },
  h("span.grow", tag(station.unattended || station.blocks ? "warn" : "info",
    `Fire line: ${station.name} ${talkingWords(station)}`)),
  (station.unattended || station.blocks) && putBackButton(station));

export function sirensView() {
  const line = town.alerting.fire_line;
  if (!line) return null;
  const what = line.has_line ? "the fire line" : "their service";
  return [
    h(".prompts", { key: "sirens", role: "alert" }, !line.stale ? [banner(line), troubles(line)]
      : line.sirens.length > 0 && h("p", tag("warn", `Sirens unknown: ${what} is not answering`))),
    // Their clocks run, so they stay out of what a screen reader announces.
    !line.stale && talkers(line).length > 0
      && h(".prompts", { key: "talkers" }, talkers(line).map(talkerRow)),
  ];
}
