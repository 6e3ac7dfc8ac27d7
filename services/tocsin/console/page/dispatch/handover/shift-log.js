// The shift log: the town's daybook, beside what whoever takes over must know at a glance.

import { enqueue, requireRoom, unsent } from "../../incidents/entering/outbox.js";
import { asLine, asNotes } from "../../incidents/entering/text.js";
import { unsentView } from "../../incidents/entering/unsent.js";
import { download, may, route, withQuery } from "../../lib/api.js";
import { openDialog } from "../../lib/dialog.js";
import { poll } from "../../lib/poll.js";
import { seat } from "../../lib/position.js";
import { UserStorage } from "../../lib/storage.js";
import { town } from "../../lib/town.js";
import { MODIFIER } from "../../lib/typing.js";
import { h, redraw } from "../../lib/view.js";
import { attempt, button, card, control, empty, loaded, tag } from "../../lib/widgets.js";
import { day, formatted, hour, now, phrase } from "../../lib/words.js";
import { briefingCard } from "./briefing.js";
import { listenForChords } from "../shortcuts.js";

const ADDRESS = "#/incidents/shift-log";
const QUEUE = "shift-log";
const MOST_SHOWN = 200;
const HALF_A_YEAR_MS = 182 * 86400000;
const LATE_MS = 60000;
const POLL_SECONDS = 30; // The event stream tells of each change, so this is only a backstop.

/** @type {UserStorage<string>} A half-written entry outlasts a reload. */
const drafts = new UserStorage("shift-log-draft", (each) => typeof each === "string");
const writing = { standing: false, wantsFocus: false };
const filter = { from: "", to: "", show: "all" };

const version = () => `${town.shiftLogVersion} ${town.incidentsStale}`;

/** @returns {import("../../lib/poll.js").Polled<Api.ShiftEntry[]>} */
const standing = () => poll("/shift-log/standing", POLL_SECONDS, version());

function openShiftLog() {
  writing.wantsFocus = true;
  location.hash = ADDRESS;
}

listenForChords(() => [{ label: "Shift log", letter: "L", work: openShiftLog }]);

/** The way there from Dispatch. */
export function shiftLogLink() {
  // A request that cannot be answered would hold a connection that a call key may need.
  const entries = town.incidentsStale ? 0 : standing().data?.length;
  return h("a.shift-log-link", { href: ADDRESS, "aria-keyshortcuts": `${MODIFIER}+L` }, "Shift log",
    Boolean(entries) && ` (${entries} standing)`);
}

function add() {
  const notes = asNotes(drafts.items.get("text") || "");
  requireRoom(notes.length);
  for (const text of notes) {
    const body = { text, position: seat().position, standing: writing.standing };
    enqueue({ queue: QUEUE, path: "/shift-log", body, text, about: "Shift log" });
  }
  drafts.delete("text");
  writing.standing = false;
}

function form() {
  const oninput = (/** @type {any} */ { target }) => {
    drafts.set("text", target.value);
    redraw();
  };
  const submit = () => {
    attempt("Add", add);
    // The next key may come before the next drawing, and must not find the old text.
    const field = /** @type {HTMLTextAreaElement} */ (document.querySelector(".shift-entry textarea"));
    field.value = drafts.items.get("text") || "";
  };
  const onkeydown = (/** @type {KeyboardEvent} */ event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    submit();
  };
  const drawn = (/** @type {HTMLElement} */ element) => {
    if (writing.wantsFocus) element.focus();
    writing.wantsFocus = false;
  };
  return h(".shift-entry", { key: "form" },
    h("label.field", h("span", "What the next shift must know"),
      h("textarea", { rows: 2, value: drafts.items.get("text") || "", oninput, onkeydown, drawn,
        placeholder: "Enter adds it. Shift+Enter begins a new line." })),
    h(".row.apart", control("Keep it standing until it is ended", writing, "standing", "checkbox"),
      button("Add", submit, { kind: "primary", of: "to the shift log" })));
}

/** @type {(entry: Api.ShiftEntry, action: "strike" | "end") => void} */
function mark(entry, action) {
  const verb = action === "strike" ? "Strike out" : "End";
  openDialog({
    title: `${verb} entry ${entry.seq}?`,
    verb,
    body: () => [h("p.shift-text", entry.text), h("p.quiet", "It stays readable in the log.")],
    fields: [["reason", "Reason (optional)"]],
    submit: ({ reason }) => enqueue({
      queue: QUEUE,
      path: route`/shift-log/${entry.id}/${action}`,
      body: { reason: asLine(reason), position: seat().position },
      text: `${verb} entry ${entry.seq}`,
      about: "Shift log",
    }),
  });
}

/** @param {{by: string | null, position: string | null}} author */
const signature = ({ by, position }) => [by, position].filter(Boolean).join(" at ");

/** @type {(what: string, made: Api.ShiftMark | null) => any} */
const markNote = (what, made) => made && h("span.by.mark-note",
  phrase(`${what} ${when(made.at)}`, signature(made), made.reason));

/**
 * A standing entry may be years old, and must not pass for last week's.
 * @param {string} at
 */
function when(at) {
  const isOld = now() - Date.parse(at) > HALF_A_YEAR_MS;
  return [day(at), isOld && formatted(at, { year: "numeric" }), hour(at)].filter(Boolean).join(", ");
}

/** @param {Api.ShiftEntry} entry */
function row(entry) {
  const { seq, struck, ended } = entry;
  const isNote = entry.kind === "note";
  const stands = entry.standing && !ended && !struck;
  const isLate = Date.parse(entry.entered) - Date.parse(entry.at) > LATE_MS;
  const mayMark = isNote && !struck && may("dispatcher");
  return h("li", { key: entry.id, class: isNote && "note" },
    h("span.seq", seq),
    h("time", { datetime: entry.at }, when(entry.at)),
    h("p", h(struck ? "s.text" : "span.text", entry.text), stands && [" ", tag("info", "Standing")],
      isNote && h("span.by", " ", phrase(signature(entry), isLate && `stored ${when(entry.entered)}`)),
      markNote("Ended", ended), markNote("Struck out", struck)),
    mayMark && stands
      && button("End", () => mark(entry, "end"), { kind: "small plain", of: `entry ${seq}` }),
    mayMark
      && button("Strike", () => mark(entry, "strike"), { kind: "small plain", of: `out entry ${seq}` }));
}

/** @type {(label: string, entries: Api.ShiftEntry[]) => any} */
const entryList = (label, entries) =>
  h("ol.log.shift-log", { key: label, "aria-label": label }, entries.map(row));

const staleTag = () => town.incidentsStale && tag("warn", "Out of date: the incidents service is down");

function logCard() {
  // The API leaves out the end of a range, and a reader means the whole of the last day.
  const range = { from: filter.from, to: filter.to && `${filter.to}T23:59:59.999`, show: filter.show };
  const polled = poll(withQuery("/shift-log", { ...range, last: MOST_SHOWN }), POLL_SECONDS, version());
  const csv = () => download("shift-log.csv", withQuery("/shift-log", { ...range, format: "csv" }));
  return card("Shift log", [
    control("From", filter, "from", "date"),
    control("To", filter, "to", "date"),
    control("Show", filter, "show", [["all", "Everything"], ["notes", "Notes"], ["staffing", "Staffing"]]),
    button("CSV", csv, { of: "of the shift log" }),
  ],
  may("dispatcher") && form(),
  town.incidentsStale && h("p", staleTag()),
  unsentView(unsent(QUEUE)),
  loaded(polled, (/** @type {Api.ShiftEntry[]} */ entries) => [
    entries.length ? entryList("Entries, newest first", entries) : empty("There is no entry."),
    entries.length >= MOST_SHOWN
      && h("p.quiet", `These are the newest ${MOST_SHOWN}. Choose dates for older ones.`),
  ]));
}

export const shiftLog = () => h(".split.shift",
  h(".column",
    card("Standing", staleTag(), loaded(standing(), (entries) =>
      (entries.length ? entryList("Standing entries", entries) : h("p.quiet", "No entry is standing.")))),
    logCard()),
  briefingCard());
