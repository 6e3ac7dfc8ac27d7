// The report of response times against the plan's goals.

import { withQuery } from "../lib/api.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, control, loaded, table, tag } from "../lib/widgets.js";
import { count, duration, formatted, now, number, phrase } from "../lib/words.js";
import { backwards, dayAfter, doubtAbout, doubtNote, exportCsv, period } from "./searching.js";
import { asTyped, shortDate } from "./times.js";

const PATH = "/reports/response-times";
const REPORT_MS = 300000;
/** @type {Record<string, [name: string, span: string, counts: string]>} */
const MEASURES = {
  answer: ["Answer", "From the lift to the first answer", "call"],
  processing: ["Processing", "From the answer to the first alert or crew", "incident"],
  turnout: ["Turnout", "From a crew's dispatch until it is en route", "turnout"],
  response: ["Response", "From the first lift to the first crew on scene", "incident"],
};
const chosen = { period: "30 days", from: "", to: "", asked: 0 };

/** @returns {Record<string, string[]>} the first and last day of each, by the town's calendar */
function usualPeriods() {
  const today = asTyped(now()).slice(0, 10);
  const month = `${today.slice(0, 7)}-01`;
  const year = `${today.slice(0, 4)}-01-01`;
  const [lastMonthEnd, lastYearEnd] = [dayAfter(month, -1), dayAfter(year, -1)];
  return {
    Today: [today, today],
    Yesterday: [dayAfter(today, -1), dayAfter(today, -1)],
    "7 days": [dayAfter(today, -6), today],
    "30 days": [dayAfter(today, -29), today],
    "This month": [month, today],
    "Last month": [`${lastMonthEnd.slice(0, 7)}-01`, lastMonthEnd],
    "This year": [year, today],
    "Last year": [`${lastYearEnd.slice(0, 4)}-01-01`, lastYearEnd],
  };
}

/** Typing a date leaves the usual periods. */
const dates = new Proxy(chosen, {
  set: (_, name, date) => Boolean(Object.assign(chosen, { period: "", [name]: date })),
});

/**
 * A time is rounded up, so that one which missed its goal never looks equal to it.
 * @param {number} seconds
 */
const timeText = (seconds) => (seconds < 60 ? `${seconds} s` : duration(Math.ceil(seconds)));

/** @param {Api.ResponseTime} row */
const verdict = ({ met, complete }) => (met === null
  ? tag("idle", complete ? "No data" : "Incomplete") : tag(met ? "good" : "bad", met ? "Met" : "Missed"));

/** @param {Api.ResponseTime} row */
const leftOut = ({ lacking, out_of_order: reversed }) =>
  phrase(lacking && `${number(lacking)} lacked a time`, reversed && `${number(reversed)} out of order`);

/**
 * It reads the period from the answer, since the fields may have changed while that was on its way.
 * @param {Api.ResponseTime} row
 */
function periodText({ from, to }) {
  const date = (/** @type {number} */ ms) => formatted(ms, { dateStyle: "long" });
  const [first, last] = [from && date(Date.parse(from)), to && date(Date.parse(to) - 1)];
  if (first && last) return first === last ? first : `${first} to ${last}`;
  return first ? `Since ${first}` : last ? `Up to ${last}` : "All dates";
}

/** @param {Api.ResponseTime} row */
function headline(row) {
  const [name, span, counts] = MEASURES[row.measure];
  return h(".figure", { key: name },
    h(".row.apart", h("h3", name), verdict(row)),
    h("b", row.p90_seconds === null ? "—" : timeText(row.p90_seconds)),
    h("span", phrase(`Goal ${timeText(row.goal_seconds)}`,
      row.count && `${row.percent_within_goal}% within it`)),
    h("span", phrase(`${count(row.count, counts)} timed`, leftOut(row))),
    h("span.quiet", span));
}

/** @type {(name: string, by: string, rows: Api.ResponseTime[]) => import("../lib/view.js").Child} */
function breakdown(name, by, rows) {
  const shown = rows.filter((each) => each.by === by);
  const isFirst = (/** @type {Api.ResponseTime} */ row) => row.measure === shown[0].measure;
  return shown.length > 0 && card(`By ${by}`, null, table(`Response times by ${by}`, shown, {
    [name]: (each) => h(isFirst(each) ? "b" : "span.screen-reader", each.title),
    Time: (each) => MEASURES[each.measure][0],
    "#90th percentile": (each) => (each.p90_seconds === null ? "—" : timeText(each.p90_seconds)),
    "#Goal": (each) => timeText(each.goal_seconds),
    Result: verdict,
    "#Within the goal": (each) => (each.count ? `${each.percent_within_goal}%` : "—"),
    "#Timed": (each) => number(each.count),
    "Not timed": leftOut,
  }, "", (each) => `${each.name} ${each.measure}`));
}

/** @param {Api.ResponseTime[]} rows */
const method = (rows) => h("p.quiet", { key: "method" },
  "The 90th percentile is the shortest time that at least nine in ten were within (the nearest rank). ",
  "An incident with no call is timed from its opening. Merged incidents count once, and entries that ",
  "were struck out do not count. ",
  rows.some((each) => each.out_of_order) && "A time is out of order if it ends before it begins, as "
    + "when a clock is set back or a time is mistyped. Those are left out. ",
  `Dates are in ${town.timezone}, and times of a minute or more are in minutes and seconds.`,
  h("span.print-only", ` ${town.name}, printed ${shortDate(now())}.`));

export function reports() {
  const usual = usualPeriods();
  if (chosen.period) [chosen.from, chosen.to] = usual[chosen.period];
  const query = period(chosen);
  const name = ["response-times", chosen.from, chosen.to].filter(Boolean).join("_");
  const tools = [
    control("Period", chosen, "period", [...Object.keys(usual), ["", "Other dates"]]),
    control("From", dates, "from", "date"),
    control("To", dates, "to", "date"),
    button("Refresh", () => void (chosen.asked += 1)),
    button("Export CSV", () => exportCsv(name, PATH, query, "times")),
    button("Print", () => print(), { kind: "primary" }),
  ];
  if (backwards(query)) return h("article.record.found", card("Response times", tools, backwards(query)));
  const found = poll(withQuery(PATH, query), 300, chosen.asked, REPORT_MS);
  /** @type {Api.ResponseTime[]} */
  const rows = found.data || [];
  return h("article.record.found",
    card("Response times", tools, loaded(found, () => [
      h(".row", { key: "period" }, h("p", h("b", periodText(rows[0])), ", at the 90th percentile"),
        found.busy && h("span.screen-only", tag("info", "Adding up…"))),
      doubtNote(doubtAbout(found.headers, "times")),
      h(".figures", { key: "all" }, rows.filter((each) => each.by === "all").map(headline)),
      method(rows),
    ])),
    breakdown("Type", "type", rows),
    breakdown("Crew", "crew", rows));
}
