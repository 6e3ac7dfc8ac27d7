// The groups, and who is on duty.

import { may, route } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { optionalNumber } from "../lib/editing.js";
import { poll } from "../lib/poll.js";
import { h } from "../lib/view.js";
import { MOST_ROWS, card, control, limitNote, loaded, smallButton, table, tag } from "../lib/widgets.js";
import { dateTime, phrase } from "../lib/words.js";
import { command } from "./commands.js";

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

/** @param {Api.AlertGroup} group */
function groupCard(group) {
  const wanted = filter.q.trim().toLowerCase();
  const rows = group.members.filter(({ name }) => name.toLowerCase().includes(wanted)).slice(0, MOST_ROWS);
  const { on_duty: onDuty, unreachable } = group;
  return card(group.name, h("span.quiet", phrase(
    group.code && `Dial code ${group.code}`,
    group.needed && `${group.needed} needed`,
    group.escalate_to && `Escalates to ${group.escalate_to}`,
    group.radio_group && `Talkgroup ${group.radio_group}`,
    group.stations.join(", "),
    group.test && `Test alert: ${group.test}`)),
  group.stale && h("p", tag("bad", "Duty may be out of date: alerting is not answering")),
  !group.stale && group.members.length > 0 && onDuty < Math.max(group.needed, 1)
    && h("p", tag("bad", onDuty ? `${onDuty} on duty, ${group.needed} needed` : "Nobody is on duty")),
  unreachable > 0 && h("p", tag("bad", `${unreachable} of ${onDuty} on duty cannot be called`)),
  table(`Members of ${group.name}`, rows, {
    Name: (member) => member.name,
    Duty: ({ on_duty, until }) => tag(on_duty ? "good" : "idle",
      [on_duty ? "On duty" : "Off duty", until && ` until ${dateTime(until)}`]),
    Telephone: ({ sip, paths }) => sip || (paths.includes("sip") ? "Hidden" : "None"),
    "Telephone state": serviceOf,
    "Gets messages": ({ paths }) => (paths.includes("notify") ? "Yes" : "No"),
    "": (member) => may("dispatcher") && smallButton(`Put ${member.on_duty ? "off" : "on"} duty`,
      () => change(group, member), `for ${member.name} of ${group.name}`),
  }, "Nobody is listed.", (member) => member.name),
  limitNote(rows));
}

export const members = () => [
  h(".row", control("Find a member", filter, "q")),
  loaded(poll("/alert-groups", 10), (/** @type {Api.AlertGroup[]} */ groups) => groups.map(groupCard)),
];
