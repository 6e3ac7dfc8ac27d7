// The entries of an incident's log, as Dispatch and the record show them.

import { may } from "../lib/api.js";
import { h } from "../lib/view.js";
import { button } from "../lib/widgets.js";
import { clock, dateTime, day, now, phrase } from "../lib/words.js";
import { playRecording } from "../voice/playback.js";

const NEVER_STRUCK = ["opened", "closed", "reopened", "merged", "merged_into", "struck"];
const GRAVE = ["emergency", "lost"];
const LATE_MS = 60000;

/** @typedef {(entry: Api.LogEntry) => unknown} OnEntry */

/** @type {OnEntry} */
const storedLate = ({ kind, at, entered }) =>
  kind === "note" && Date.parse(entered) - Date.parse(at) > LATE_MS && `stored ${dateTime(entered)}`;

/**
 * Entries are in the order in which they happened, which a late one's number does not give.
 * @param {Api.LogEntry[]} entries
 * @param {{newestFirst?: boolean, onStrike?: OnEntry, today?: string, lateness?: OnEntry}} how
 */
export function logView(entries, how = {}) {
  const { newestFirst = false, onStrike, lateness = storedLate } = how;
  const today = how.today || day(new Date(now()).toISOString());
  const sorted = [...entries].sort((a, b) => Date.parse(a.at) - Date.parse(b.at) || a.seq - b.seq);
  return h("ol.log", { key: "log", "aria-label": newestFirst ? "Log, newest first" : "Log" },
    (newestFirst ? sorted.reverse() : sorted).map((entry) => row(entry, today, lateness, onStrike)));
}

/** @type {WeakMap<Api.LogEntry, {day: string, clock: string}>} Formatting is slow in a long log. */
const times = new WeakMap();

/** @type {(entry: Api.LogEntry, today: string, lateness: OnEntry, onStrike?: OnEntry) => any} */
function row(entry, today, lateness, onStrike) {
  const { seq, kind, struck, call } = entry;
  const time = times.get(entry) || { day: day(entry.at), clock: clock(entry.at) };
  times.set(entry, time);
  const isSaid = call && entry.text.endsWith(` at ${entry.by}`); // No user was signed in there.
  const about = phrase(!isSaid && entry.by, entry.copied_from && `from ${entry.copied_from}`,
    lateness(entry), struck && `struck out by entry ${entry.struck_by}`);
  return h("li", { key: seq, class: kind === "note" ? "note" : GRAVE.includes(kind) && "grave" },
    h("span.seq", seq),
    h("time", { datetime: entry.at }, time.day !== today && `${time.day} `, time.clock),
    h("p", h(struck ? "s.text" : "span.text", entry.text), about && h("span.by", " ", about)),
    call && entry.recording && may("dispatcher")
      && button("Play", () => playRecording(call, entry.text), { kind: "small plain", of: `entry ${seq}` }),
    onStrike && !struck && !NEVER_STRUCK.includes(kind)
      && button("Strike", () => onStrike(entry), { kind: "small plain strike", of: `out entry ${seq}` }));
}
