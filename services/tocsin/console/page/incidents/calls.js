// The search of every call that has ended, and the record of one call.

import { may, route, withQuery } from "../lib/api.js";
import { callLink } from "../lib/call-link.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, control, empty, loaded, table, tag } from "../lib/widgets.js";
import { capital, clock, count, duration, now, phrase, title } from "../lib/words.js";
import { playRecording } from "../voice/playback.js";
import { backwards, doubtAbout, doubtNote, exportButton, newPager, period } from "./searching.js";
import { recordLink } from "./list.js";
import { fullDate, shortDate } from "./times.js";

const MOST_NAMED_INCIDENTS = 5;
const search = { q: "", position: "", dispatcher: "", from: "", to: "" };
const pager = newPager();
/** @type {Record<string, (other: string | null) => string>} */
const STEPS = {
  lifted: () => "Began",
  held: () => "Put on hold",
  resumed: () => "Taken off hold",
  transferred: (other) => `Transferred to ${other}`,
  passed: (other) => `Passed to ${other}`,
  not_picked_up: (other) => `Rang for everyone, because ${other} did not pick it up`,
  taken: (other) => `Taken over from ${other}`,
  long_hold: (other) => `Still on hold at ${other}, so a reminder was given`,
  rang_again: (other) => `Rang again, because nobody was at ${other}`,
  hung_up: () => "Hung up by the caller",
  lifted_again: () => "Picked up again by the caller",
};

/** @param {Api.CallRecord} call */
function waited({ lifted, answered, ended, answer_seconds: seconds }) {
  if (!answered) return ended ? tag("warn", "Never answered") : "";
  return answered < lifted ? "Out of order" : `${seconds?.toFixed(1)} s`;
}

/** @param {Api.CallRecord} call */
const lasted = ({ lifted, ended, seconds }) =>
  (ended && ended < lifted ? "Out of order" : seconds === null ? "" : duration(Math.round(seconds)));

/** @param {Api.CallRecord} call */
const play = ({ id, number, location, recording, ended }) => recording && ended && may("dispatcher")
  && button("Play", () => playRecording(id, `Call from ${number}`, location),
    { kind: "small plain", of: `the call from ${number}` });

const printed = () => h("p.quiet", `Times are in ${town.timezone}.`,
  h("span.print-only", ` ${town.name}, printed ${shortDate(now())}.`));

export function calls() {
  const id = location.hash.split("/")[3];
  return id ? oneCall(id) : history();
}

function history() {
  const query = { ...search, q: search.q.trim(), dispatcher: search.dispatcher.trim(), ...period(search) };
  const before = pager.before(query);
  const tools = [
    control("Search", search, "q"),
    control("Position", search, "position", [["", "All"], ...town.positions.map((each) => each.name)]),
    control("Dispatcher", search, "dispatcher"),
    control("From", search, "from", "date"),
    control("To", search, "to", "date"),
    exportButton("calls", "/calls/history", query),
    button("Print", () => print()),
  ];
  const asked = phrase(query.q && `“${query.q}”`, query.position, query.dispatcher,
    search.from && `from ${search.from}`, search.to && `to ${search.to}`);
  const show = () => {
    const found = poll(withQuery("/calls/history", { ...query, before }), 5);
    const isPart = before || found.headers.get("Tocsin-Before");
    return loaded(found, (/** @type {Api.CallRecord[]} */ rows) => [
      h("p.print-only", { key: "asked" }, phrase(asked, isPart && "One page of a longer list")),
      doubtNote(doubtAbout(found.headers, "calls")),
      table("Calls, newest first", rows, {
        Began: (each) => h("a.whole", { href: callLink(each.id) }, shortDate(each.lifted)),
        Box: (each) => h("span.number", each.number),
        Location: (each) => h("bdi", each.location),
        ...(rows.some((each) => each.caller) && { Caller: (each) => h("bdi", each.caller) }),
        Headquarters: (each) => capital(each.headquarters),
        "Taken by": (each) => phrase(each.dispatcher, each.position),
        "#Waited": waited,
        "#Lasted": lasted,
        ...(rows.some(play) && { "": play }),
      }, "No call matches.", (each) => each.id),
      pager.keys(found.headers),
      printed(),
    ]);
  };
  return h("article.record.found", card("Calls that have ended", tools, backwards(query) || show()));
}

/** @param {string} id */
function oneCall(id) {
  const found = /^[\w-]{1,100}$/.test(id) && poll(route`/calls/${id}/record`, 5);
  if (!found || found.error.includes("no such call")) {
    return empty("There is no record of that call. ",
      h("a", { href: "#/incidents/calls" }, "Search the calls"));
  }
  return h("article.record", { key: id }, loaded(found, (/** @type {Api.WholeCall} */ call) => {
    const began = { what: "lifted", at: call.lifted, position: null, user: null, other: null };
    /** @type {Record<string, any>} */
    const facts = {
      Date: fullDate(call.lifted),
      Location: call.location,
      Caller: call.caller,
      For: phrase(capital(call.service), call.headquarters !== call.service && call.headquarters),
      "Taken by": phrase(call.dispatcher, call.position),
      Waited: waited(call),
      Lasted: lasted(call),
      Incident: call.incidents.length ? call.incidents.map(incidentLink) : "It is in no incident",
    };
    return [
      h("section.card.heading", { key: "heading", "aria-label": "Call" },
        h("header",
          h("h2", "Call from ", h("span.number", call.number), " ", !call.ended && tag("info", "Live")),
          h(".tools", play(call), h("a.screen-only", { href: "#/incidents/calls" }, "All calls"),
            button("Print", () => print(), { kind: "primary" }))),
        h(".facts", h("dl", Object.entries(facts).filter(([, value]) => value).map(([name, value]) =>
          h("div", { key: name }, h("dt", name), h("dd", [value])))))),
      card("Steps", null,
        table("The call's steps", [began, ...call.steps], {
          Time: (each) => clock(each.at),
          Step: (each) => STEPS[each.what]?.(each.other) || title(each.what),
          Position: (each) => each.position,
          Dispatcher: (each) => each.user,
        }, ""),
        call.steps_left_out > 0
          && h("p.quiet", `It took ${count(call.steps_left_out, "more step")} than are kept.`),
        printed()),
    ];
  }));
}

/** @type {(id: string, place: number) => import("../lib/view.js").View} */
function incidentLink(id, place) {
  /** @type {Api.IncidentSummary | null} */
  const incident = town.incidents.get(id) || (place < MOST_NAMED_INCIDENTS
    ? poll(withQuery(route`/incidents/${id}`, { after: 2 ** 30 }), 60).data : null);
  return h("p", h("a", { href: recordLink(id) },
    incident ? `${incident.number} ${incident.title}` : "Its incident's record"));
}
