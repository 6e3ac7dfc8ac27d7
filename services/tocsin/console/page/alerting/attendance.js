// The report of who answered, how fast, and who came.

import { doubtNote, exportCsv } from "../incidents/searching.js";
import { asTyped, shortDate } from "../incidents/times.js";
import { withQuery } from "../lib/api.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h, redraw } from "../lib/view.js";
import { MOST_ROWS, button, card, control, empty, loaded, table, tag } from "../lib/widgets.js";
import { count, duration, now, number, phrase, title } from "../lib/words.js";

/**
 * @typedef {Api.Attendance | Api.MemberAttendance} Report
 * @typedef {import("../lib/view.js").Child} Child
 */

const PATH = "/reports/attendance";
const REPORT_MS = 300000;
const REFRESH_SECONDS = 300;
const MONTHS_OFFERED = 120;
/** @type {[string, string][]} */
const KINDS = [["real", "Real"], ["test", "Tests"], ["drill", "Drills"], ["all", "All"]];
/** @type {Record<string, [import("../lib/widgets.js").Tone, string]>} */
const OUTCOMES = {
  on_scene: ["good", "On scene"],
  coming: ["info", "Coming"],
  not_coming: ["idle", "Not coming"],
  no_answer: ["warn", "No answer"],
  not_reached: ["bad", "Not reached"],
  off_duty: ["idle", "Off duty"],
};
/** @type {Record<string, string>} */
const NOUNS = { real: "real alert", test: "test", drill: "drill", all: "alert" };
const MONTH_NAME = new Intl.DateTimeFormat("en-US", { month: "short", year: "numeric", timeZone: "UTC" });

const chosen = { from: "", to: "", group: "", kind: "real", monthly: false, search: "", asked: 0 };
/** @type {{member: string, month: string | null} | null} The row whose alerts are shown. */
let opened = null;

/** Choosing one end of the period moves the other, if it would otherwise run backwards. */
const months = new Proxy(chosen, {
  set(_, end, month) {
    Object.assign(chosen, { [end]: month });
    if (chosen.from > chosen.to) chosen.from = chosen.to = month;
    return true;
  },
});

/** @param {string} month */
const monthName = (month) => MONTH_NAME.format(new Date(`${month}-15`));

/** @returns {[string, string][]} this month by the town's calendar, and those before it */
function monthChoices() {
  const [year, month] = asTyped(now()).split("-").map(Number);
  return Array.from({ length: MONTHS_OFFERED }, (_, back) => {
    const each = new Date(Date.UTC(year, month - 1 - back)).toISOString().slice(0, 7);
    return [each, monthName(each)];
  });
}

/** @param {number | null} seconds */
const took = (seconds) => (seconds === null ? "—" : duration(Math.round(seconds)));

/** @type {(part: number, percent: number | null) => Child} */
const share = (part, percent) =>
  [number(part), percent !== null && h("span.quiet", ` (${Math.floor(percent)}%)`)];

/** @param {Report} report */
const doubt = ({ lost, went_back: wentBack }) => [
  lost && `${count(lost, "record")} from about this time ${lost === 1 ? "was" : "were"} lost to damage.`,
  wentBack && "The newest alerts were once lost with a disk or by a restore, so some may be missing.",
].filter(Boolean).join(" ");

/**
 * It reads the period from the answer, since the fields may have changed while that was on its way.
 * @type {(report: Report, alerts: number, busy?: boolean) => Child}
 */
function heading(report, alerts, busy) {
  const { from, to, group, kind, under_way: underWay } = report;
  const counted = phrase(count(alerts, NOUNS[kind]), group);
  const period = from === to ? monthName(from) : `${monthName(from)} to ${monthName(to)}`;
  return [
    h(".row", { key: "period" }, h("p", h("b", period), `: ${counted}`),
      underWay > 0 && tag("info", `${count(underWay, "alert")} under way, not yet counted`),
      busy && h("span.screen-only", tag("info", "Adding up…"))),
    doubtNote(doubt(report)),
  ];
}

/** @type {(name: string, path: string, query: Record<string, string>) => Child} */
const reportTools = (name, path, query) => [
  button("Refresh", () => void (chosen.asked += 1)),
  button("Export CSV", () =>
    exportCsv(`${name}_${[...new Set([query.from, query.to])].join("_")}`, path, query, "alerts")),
  button("Print", () => print()),
];

const footnote = () => h("p.quiet", { key: "method" },
  "Shares are of the alerts that a member was called for. Times run from being called, in minutes and ",
  "seconds. An arrival that a dispatcher noted after the alert had ended is counted, but not timed. ",
  `Months are in ${town.timezone}.`,
  h("span.print-only", ` ${town.name}, printed ${shortDate(now())}.`));

/** @param {Api.AttendanceRow} row */
function memberCell({ member, month, groups }) {
  const onclick = (/** @type {Event} */ event) => {
    event.preventDefault();
    opened = { member, month };
    redraw();
  };
  return [
    h("a", { href: "#/alerting/attendance", onclick }, member),
    h("div.quiet", groups.join(", ") || "No longer a member"),
  ];
}

/** @param {Api.Attendance} report */
function membersTable(report) {
  const wanted = chosen.search.trim().toLowerCase();
  const rows = report.rows.filter((row) => row.member.toLowerCase().includes(wanted));
  /** @type {Record<string, (row: Api.AttendanceRow) => Child>} */
  const columns = {
    Member: memberCell,
    ...(rows[0]?.month && { Month: (row) => h("span.whole", monthName(row.month || "")) }),
    "#Called": (row) => number(row.called),
    "#Off duty": (row) => number(row.off_duty),
    "#Not reached": (row) => number(row.not_reached),
    "#Answered": (row) => share(row.answered, row.percent_answered),
    "#Coming": (row) => share(row.coming, row.percent_coming),
    "#Not coming": (row) => number(row.not_coming),
    "#On scene": (row) => share(row.on_scene, row.percent_on_scene),
    "#Median to answer": (row) => took(row.median_seconds_to_answer),
    "#Median to arrive": (row) => took(row.median_seconds_to_arrive),
  };
  return [
    table("Attendance by member", rows.slice(0, MOST_ROWS), columns,
      wanted ? "No member has that name." : "There are no members.", (row) => `${row.member} ${row.month}`),
    cutShort(rows, "Choose a group or type a name, or export them all."),
  ];
}

/** @type {(rows: unknown[], advice: string) => Child} */
const cutShort = (rows, advice) => rows.length > MOST_ROWS
  && h("p.trouble", { key: "cut" },
    tag("info", `${MOST_ROWS} of ${number(rows.length)} rows are shown. ${advice}`));

/** @param {Api.MemberAttendance} report */
const alertsTable = ({ member, rows }) => [
  table(`Alerts of ${member}, newest first`, rows.slice(-MOST_ROWS).reverse(), {
    Began: (row) => h("span.whole", shortDate(row.began)),
    Alert: (row) => phrase(row.kind !== "real" && title(row.kind), row.text),
    Group: (row) => row.group,
    Outcome: (row) => tag(...OUTCOMES[row.outcome]),
    "#To answer": (row) => took(row.seconds_to_answer),
    "#To arrive": (row) => took(row.seconds_to_arrive),
  }, "No alert called them in this time.", (row) => row.alert),
  cutShort(rows, "Export them all."),
];

/** @param {{member: string, month: string | null}} row */
function oneMember({ member, month }) {
  const { from, to, group, kind } = chosen;
  const query = { member, from: month || from, to: month || to, group, kind };
  const path = `${PATH}/alerts`;
  const found = poll(withQuery(path, query), REFRESH_SECONDS, chosen.asked, REPORT_MS);
  const tools = [
    button("All members", () => void (opened = null)),
    reportTools("member-attendance", path, query),
  ];
  return card(`Attendance of ${member}`, tools, loaded(found, (report) => (report.member === member
    ? [heading(report, report.rows.length, found.busy), alertsTable(report), footnote()]
    : !found.error && empty("Loading…"))));
}

function allMembers() {
  const choices = monthChoices();
  if (!chosen.from) chosen.from = chosen.to = choices[0][0];
  const { from, to, group, kind, monthly } = chosen;
  const query = { from, to, group, kind, by: monthly ? "month" : "period" };
  const found = poll(withQuery(PATH, query), REFRESH_SECONDS, chosen.asked, REPORT_MS);
  return card("Attendance", reportTools("attendance", PATH, query),
    h(".tools", { key: "filters" },
      control("From", months, "from", choices),
      control("To", months, "to", choices),
      control("Group", chosen, "group", [["", "All"], ...town.alerting.groups]),
      control("Alerts", chosen, "kind", KINDS),
      control("Name", chosen, "search"),
      control("A row for each month", chosen, "monthly", "checkbox")),
    loaded(found, (report) =>
      [heading(report, report.alerts, found.busy), membersTable(report), footnote()]));
}

export const attendance = () => h("article.record.found", opened ? oneMember(opened) : allMembers());
