// On the Members page: each path's last result, a group's warnings, and a member's personal link.

import { may, post, request, route } from "../lib/api.js";
import { confirm, openDialog } from "../lib/dialog.js";
import { poll } from "../lib/poll.js";
import { h } from "../lib/view.js";
import { button, smallButton, tag } from "../lib/widgets.js";
import { count, dateTime, day, hour } from "../lib/words.js";
import { pathName, verdict } from "../member/path-words.js";

const [USUAL_SECONDS, BUSY_SECONDS] = [10, 1];
let seconds = USUAL_SECONDS;

/** @param {Api.PathProgress} path */
const isSending = ({ state }) => state === "waiting" || state === "trying";

/** The groups are asked for more often while a test or a link is on its way. */
export function pollGroups() {
  const polled = poll("/alert-groups", seconds, seconds);
  /** @type {Api.AlertGroup[]} */
  const groups = polled.data || [];
  const isBusy = groups.some(({ members }) => members.some(({ results, link }) =>
    results.some((each) => each.testing) || link?.sending.some(isSending)));
  seconds = isBusy ? BUSY_SECONDS : USUAL_SECONDS;
  return poll("/alert-groups", seconds, seconds);
}

/** @param {Api.AlertGroup} group */
export const groupWarnings = ({ short, failed }) => [
  short.map(({ skill, needed, on_duty: onDuty }) => h("p", { key: `short ${skill}` }, tag("bad",
    skill ? `${onDuty} on duty with the skill ${skill}, ${needed} needed`
      : onDuty ? `${onDuty} on duty, ${needed} needed` : "Nobody is on duty"))),
  failed > 0 && h("p", { key: "failed" },
    tag("bad", `${count(failed, "member has", "members have")} a path that failed its last test`)),
];

/** @param {Api.Member} member */
export const pathResults = ({ results }) => h(".tags", results.map((path) => {
  const [tone, words] = verdict(path);
  const when = !path.testing && path.at && ` (${day(path.at)}, ${hour(path.at)})`;
  return tag(tone, [`${pathName(path)} · ${words}`, when]);
}));

/** @type {(group: Api.AlertGroup, member: Api.Member) => import("../lib/view.js").Child} */
export function readinessButtons(group, member) {
  const path = route`/alert-groups/${group.name}/members/${member.name}`;
  const who = `${member.name} of ${group.name}`;
  const test = () => post(`${path}/test`).then(() => `Testing ${member.name}`);
  return [
    may("dispatcher") && member.results.length > 0 && smallButton("Test", test, who),
    may("supervisor")
      && smallButton("Link", () => linkDialog(group.name, member.name, `${path}/link`), `for ${who}`),
  ];
}

/** @param {Api.PathProgress} path */
const sendingTag = (path) => (isSending(path) ? tag("info", `${pathName(path)} · Sending`)
  : path.state === "reached" ? tag("good", `${pathName(path)} · Sent`)
    : tag("bad", `${pathName(path)} · Not sent`));

/** @type {(group: string, name: string, path: string) => unknown} */
function linkDialog(group, name, path) {
  let [url, said] = ["", ""];
  /** @param {() => Promise<string>} work */
  const saying = (work) => async () => {
    said = await work().catch((error) => `Not done: ${error.message}.`);
  };
  const copy = saying(async () => {
    /** @type {Api.PersonalLink} */
    const link = await post(path);
    url = link.url || new URL(`member.html#${link.token}`, location.href).href;
    const isCopied = await navigator.clipboard?.writeText(url).then(() => true, () => false);
    return isCopied ? "Copied." : "Select the link, and copy it.";
  });
  const send = saying(() => post(`${path}/send`).then(() => ""));
  const revoke = () => confirm(`Revoke the links of ${name}?`, "Revoke",
    "Their personal link, and the links in the alerts that they have been sent, stop working. New alerts "
    + "still go to their addresses with new links, so if a phone is lost, change those addresses too.",
    () => request("DELETE", path).then(() => `The links of ${name} are revoked`));

  function body() {
    /** @type {Api.AlertGroup[]} */
    const groups = pollGroups().data || [];
    const member = groups.find((each) => each.name === group)?.members.find((each) => each.name === name);
    const link = member?.link;
    return [
      h("p", "With this link they see their alerts, go off duty and test their paths. ",
        "So can anybody else who has it."),
      h("p.quiet", !link ? "They have none yet. Copying or sending makes one." : [
        `Made ${dateTime(link.made)}${link.made_by ? ` by ${link.made_by}` : ""}.`,
        link.sent && ` Last sent ${dateTime(link.sent)}.`,
      ]),
      h(".row", button("Copy link", copy), member?.paths.includes("notify") && button("Send link", send),
        button("Revoke", revoke)),
      url && h("code.secret", url),
      h(".tags", { role: "status" }, said, link?.sending.map(sendingTag)),
    ];
  }
  return openDialog({ title: `Personal link of ${name}`, body });
}
