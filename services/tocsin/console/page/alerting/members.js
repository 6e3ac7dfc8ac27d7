// The groups, their members, and who is on duty.

import { may, route } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { optionalNumber } from "../lib/editing.js";
import { h } from "../lib/view.js";
import { MOST_ROWS, card, control, limitNote, loaded, smallButton, table, tag } from "../lib/widgets.js";
import { dateTime, number, phrase } from "../lib/words.js";
import { command } from "./commands.js";
import { editButtons, groupButtons, restoreButton } from "./member-editing.js";
import { groupWarnings, pathResults, pollGroups, readinessButtons } from "./readiness.js";

const filter = { q: "" };

/** @type {(group: Api.AlertGroup, member: Api.Member) => unknown} */
const change = (group, { name, on_duty }) => openDialog({
  title: `Put ${name} ${on_duty ? "off" : "on"} duty`,
  verb: "Save",
  fields: [["hours", "For how many hours, or blank until it is changed"]],
  submit: ({ hours }) => command(route`/alert-groups/${group.name}/duty`,
    { member: name, on_duty: !on_duty, hours: optionalNumber(hours, "hours") }),
});

/** @param {Api.Member} member */
const serviceOf = ({ telephone, unreachable }) => (unreachable ? tag("bad", "Cannot be called")
  : telephone === "unreachable" ? tag("warn", "Telephone does not answer")
  : telephone === "reachable" ? tag("good", "Telephone in service")
  : telephone ? tag("idle", "Unknown") : "");

/** @param {Api.Member} member */
const nameOf = ({ name, source, list_changed: listChanged }) => [
  name, " ",
  listChanged ? tag("warn", "The list differs")
  : source !== "list" && h("span.quiet", source === "added" ? "(added)" : "(edited)"),
];

/** @param {Api.Member} member */
const messagesOf = ({ messages, paths }) =>
  (messages.length ? messages.join(", ") : paths.length ? "None" : tag("warn", "No telephone or messages"));

/** @type {(group: Api.AlertGroup, member: Api.Member) => import("../lib/view.js").Child} */
const memberButtons = (group, member) => [
  may("dispatcher") && smallButton(`Put ${member.on_duty ? "off" : "on"} duty`,
    () => change(group, member), `for ${member.name} of ${group.name}`),
  readinessButtons(group, member),
  may("administrator") && editButtons(group, member),
];

/** @type {(group: Api.AlertGroup, names: string[]) => import("../lib/view.js").Child} */
const removedOf = (group, names) => group.removed.length > 0 && h("details", { key: "removed" },
  h("summary", `${number(group.removed.length)} in the plan's list, but removed`),
  table(`Removed from ${group.name}`, names, {
    Name: (name) => name,
    "": (name) => may("administrator") && restoreButton(group, name),
  }, "None of them matches.", (name) => name),
  limitNote(names));

/** @param {Api.AlertGroup} group */
function groupCard(group) {
  const wanted = filter.q.trim().toLowerCase();
  const matches = (/** @type {string} */ text) => text.toLowerCase().includes(wanted);
  const found = group.members.filter(({ name, skills }) => [name, ...skills].some(matches));
  const rows = found.slice(0, MOST_ROWS);
  const { on_duty: onDuty, unreachable } = group;
  return card(group.name, may("administrator") && groupButtons(group), h("p.quiet", phrase(
    group.code && `Dial code ${group.code}`,
    group.needed && `${group.needed} needed`,
    ...Object.entries(group.needs).map(([skill, needed]) => `${needed} ${skill} needed`),
    group.escalate_to && `Escalates to ${group.escalate_to}`,
    group.radio_group && `Talkgroup ${group.radio_group}`,
    group.stations.join(", "),
    group.test && `Test alert: ${group.test}`)),
  group.stale && h("p", tag("bad", "Members and duty may be out of date: alerting is not answering")),
  groupWarnings(group),
  unreachable > 0 && h("p", tag("bad", `${unreachable} of ${onDuty} on duty cannot be called`)),
  table(`Members of ${group.name}`, rows, {
    Name: nameOf,
    Duty: ({ on_duty, until }) => tag(on_duty ? "good" : "idle",
      [on_duty ? "On duty" : "Off duty", until && ` until ${dateTime(until)}`]),
    Skills: ({ skills }) => skills.join(", "),
    Telephone: ({ sip, paths }) => sip || (paths.includes("sip") ? "Hidden" : "None"),
    "Telephone state": serviceOf,
    Messages: messagesOf,
    "Last result": pathResults,
    "": (member) => memberButtons(group, member),
  }, group.members.length ? "Nobody matches." : "This group has no members.", (member) => member.name),
  limitNote(rows),
  removedOf(group, group.removed.filter(matches).slice(0, MOST_ROWS)));
}

export const members = () => [
  h(".row", control("Find a member or a skill", filter, "q")),
  loaded(pollGroups(), (/** @type {Api.AlertGroup[]} */ groups) => groups.map(groupCard)),
];
