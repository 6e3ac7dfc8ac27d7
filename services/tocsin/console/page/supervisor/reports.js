// Reports on the call boxes, with charts.

import { download, withQuery } from "../lib/api.js";
import { barChart } from "../lib/charts.js";
import { poll } from "../lib/poll.js";
import { h } from "../lib/view.js";
import { button, card, control, figure, limitNote, loaded, table, tag } from "../lib/widgets.js";
import { capital, dateTime, day, duration, hour, hoursAgo, number, phrase, title } from "../lib/words.js";
import { faultName } from "./lines.js";

const LISTED = 100;
const chosen = { report: "answer-times", days: "1" };

/** @type {Record<string, [string, (rows: any[]) => any]>} */
const REPORTS = {
  "answer-times": ["Answer times", answerTimes],
  availability: ["Availability", availability],
  faults: ["Faults and repairs", faults],
  registers: ["Traffic counts", registers],
};

export function reports() {
  const { report, days } = chosen;
  const [name, show] = REPORTS[report];
  const from = hoursAgo(24 * Number(days));
  const period = report === "answer-times" && (days === "1" ? "hour" : "day");
  const query = report === "registers" ? {} : { from, period };
  const path = `/reports/${report}`;
  const tools = [
    control("Report", chosen, "report", Object.keys(REPORTS).map((key) => [key, REPORTS[key][0]])),
    report !== "registers" && control("Over the last", chosen, "days",
      [["1", "24 hours"], ["7", "7 days"], ["30", "30 days"], ["90", "90 days"]]),
    button("Export CSV", () => download(`${report}.csv`, withQuery(path, { ...query, format: "csv" }))),
  ];
  return card("Reports", tools, h("h3.subheading", name), loaded(poll(withQuery(path, query), 30), show));
}

/** @param {Api.AnswerTimes[]} rows */
function answerTimes(rows) {
  const label = chosen.days === "1" ? hour : day;
  const slot = (/** @type {string} */ at) =>
    (label === hour ? `${day(at)} ${hour(at).slice(0, 2)}` : day(at));
  const hours = 24 * Number(chosen.days);
  const every = Array.from({ length: hours + 1 }, (_, n) => hoursAgo(hours - n));
  const slots = rows.map((row) => slot(row.from));
  const periods = [...new Map(every.map((at) => [slot(at), at]))].map(([name, from]) => {
    const some = rows.filter((_, index) => slots[index] === name);
    const calls = some.reduce((sum, row) => sum + row.calls, 0);
    const quick = some.reduce((sum, row) => sum + row.calls * row.percent_in_15, 0) / (calls || 1);
    return { label: label(from), calls, quick: Math.floor(quick * 10) / 10 };
  });
  /** @type {(percent: number, met: boolean) => any} */
  const against = (percent, met) => tag(met ? "good" : "bad", `${percent}%`);
  return [
    rows.length > 0 && h(".charts",
      barChart("Answered within 15 s",
        periods.map((each) => ({ ...each, value: each.quick, missed: each.calls > 0 && each.quick < 90 })),
        { most: 100, goal: 90, unit: "%" }),
      barChart("Calls", periods.map((each) => ({ ...each, value: each.calls })))),
    table("Answer times", [...rows].reverse(), {
      From: (row) => `${day(row.from)}, ${hour(row.from)}`,
      Headquarters: (row) => capital(row.headquarters),
      "#Calls": (row) => phrase(number(row.calls), row.unanswered && `${row.unanswered} still waiting`),
      "#Average": (row) => `${row.mean_seconds.toFixed(1)} s`,
      "#Longest": (row) => `${row.longest_seconds.toFixed(1)} s`,
      "#In 15 s (goal 90%)": (row) => against(row.percent_in_15, row.meets_90_in_15),
      "#In 20 s (goal 95%)": (row) => against(row.percent_in_20, row.meets_95_in_20),
    }, "No call was answered in this time."),
  ];
}

/** @param {Api.Availability[]} rows */
function availability(rows) {
  const worst = [...rows].sort((a, b) =>
    b.seconds_down - a.seconds_down || Number(b.supervised) - Number(a.supervised)).slice(0, LISTED);
  const watched = rows.filter((row) => row.supervised);
  const faulty = watched.filter((row) => row.fault).length;
  const state = (/** @type {Api.Availability} */ row) => (
    !row.supervised ? tag("warn", "Unsupervised")
    : row.fault ? tag("bad", faultName(row))
    : tag("good", row.supervised_by === "pbx" ? "Checked through its PBX" : "Working"));
  const down = worst.filter((row) => row.seconds_down).slice(0, 8);
  return [
    h(".figures",
      figure("Working", number(watched.length - faulty), `of ${number(rows.length)}`),
      figure("In trouble", number(faulty), "now"),
      figure("Unsupervised", number(rows.length - watched.length), "a failure would not show")),
    down.length > 0 && barChart("Longest out of service",
      down.map((row) => ({ label: row.box, value: Math.ceil(row.seconds_down / 60) })),
      { unit: " min" }),
    table("Availability, worst first", worst, {
      Box: (row) => h("b.number", row.box),
      Location: (row) => row.location,
      "#Available": (row) => (row.percent_available === null ? "Unknown" : `${row.percent_available}%`),
      "#Faults": (row) => row.faults,
      Now: state,
      "Last good test": (row) => dateTime(row.last_good_test) || "None yet",
    }, "There is no box."),
    limitNote(worst, LISTED),
  ];
}

/** @param {Api.Fault[]} rows */
function faults(rows) {
  const kinds = [...new Set(rows.map((row) => row.kind))];
  const latest = rows.slice(-LISTED).reverse();
  return [
    rows.length > 0 && barChart("Faults by kind", kinds.map((kind) =>
      ({ label: title(kind), value: rows.filter((row) => row.kind === kind).length }))),
    table("Faults, newest first", latest, {
      Where: (row) => phrase(row.box || `Trunk ${row.trunk}`, row.location),
      Fault: (row) => phrase(title(row.kind), row.cable && "cable fault"),
      Began: (row) => dateTime(row.began),
      "#Time to repair": ({ seconds_to_repair: took }) =>
        (took === null ? tag("bad", "Not yet repaired") : duration(took)),
    }, "Nothing failed in this time."),
    limitNote(latest, LISTED),
  ];
}

/** @param {Record<string, any>[]} rows */
function registers(rows) {
  const names = Object.keys(rows[0] || {}).filter((key) => typeof rows[0][key] === "number");
  const columns = rows.map((row) =>
    [`#${row.line_set}`, (/** @type {string} */ name) => number(row[name])]);
  return table("Traffic counts", names, { Count: title, ...Object.fromEntries(columns) },
    "Only a concentrator keeps traffic counts.");
}
