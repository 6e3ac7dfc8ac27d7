// Adding, editing, removing and importing a group's members.

import { post, request, route } from "../lib/api.js";
import { closeDialog, confirm, confirmButton, openDialog } from "../lib/dialog.js";
import { differences } from "../lib/editing.js";
import { h } from "../lib/view.js";
import { button, smallButton, tag } from "../lib/widgets.js";
import { count, dateTime } from "../lib/words.js";
import { importList } from "../manager/importing.js";

/**
 * @typedef {import("../lib/dialog.js").Field} Field
 * @typedef {Record<string, any>} Row
 */

/** @type {(group: Api.AlertGroup, name: string) => string} */
const pathOf = (group, name) => route`/alert-groups/${group.name}/members/${name}`;

/**
 * The server takes names that differ only in these ways for one.
 * @param {string} name
 */
const folded = (name) => name.trim().replace(/\s+/g, " ").toLowerCase().normalize();

/** @type {(group: Api.AlertGroup, member?: Api.Member) => Field[]} */
function fieldsOf(group, member) {
  const needs = Object.keys(group.needs).join(", ");
  /** @type {(Field | false | null | undefined | "")[]} */
  const fields = [
    !member && ["name", "Name"],
    ["sip", "Telephone: a number, a SIP address or phone:NAME"],
    (group.can_email || member?.email) && ["email", "E-mail address", "email"],
    (group.can_text || member?.mobile) && ["mobile", "Mobile number, for text messages", "tel"],
    ["skills", `Skills, with commas between${needs && ` (this group needs ${needs})`}`],
    ["notify", `${member?.urls.length ? "More Apprise" : "Apprise"} URLs, with spaces between`],
    ...(member?.urls || []).map((kind, index, all) => /** @type {Field} */ (
      [`keep${index}`, `Keep their ${kind} URL${all.length > 1 ? ` (${index + 1})` : ""}`, "checkbox"])),
  ];
  return /** @type {Field[]} */ (fields.filter(Boolean));
}

/** @type {(values: Row, member?: Api.Member) => Row} */
const bodyOf = (values, member) => ({
  sip: values.sip,
  email: values.email || "",
  mobile: values.mobile || "",
  skills: values.skills.split(",").map((/** @type {string} */ each) => each.trim()).filter(Boolean),
  notify: values.notify.split(/\s+/).filter(Boolean),
  keep_urls: (member?.urls || []).map((_, index) => index).filter((index) => values[`keep${index}`]),
});

/** @type {(verb: string, member: Api.Member) => string} */
const outcome = (verb, { name, paths }) =>
  `${verb} ${name}.${paths.length ? "" : " No telephone or message reaches them."}`;

/** @param {Api.AlertGroup} group */
const add = (group) => openDialog({
  title: `Add a member to ${group.name}`,
  verb: "Add",
  fields: fieldsOf(group, undefined),
  async submit(values) {
    const name = values.name.trim();
    if (/^\.{0,2}$/.test(name)) throw new Error("give the member's name");
    /** @type {Api.AlertGroup[]} */
    const groups = await request("GET", "/alert-groups");
    const present = groups.find((each) => each.name === group.name)?.members || [];
    if (present.some((each) => folded(each.name) === folded(name))) {
      throw new Error(`${group.name} has a member of that name; edit them instead`);
    }
    return outcome("Added", await request("PUT", pathOf(group, name), bodyOf(values, undefined)));
  },
});

/** @type {(group: Api.AlertGroup, name: string) => Promise<string>} */
const revert = (group, name) =>
  post(`${pathOf(group, name)}/revert`).then(() => `${name} is as the plan's list has them.`);

/** @type {(group: Api.AlertGroup, member: Api.Member) => import("../lib/view.js").Child} */
const history = (group, { name, source, edited, edited_by: by, list_changed: listChanged }) => [
  edited && h("p.quiet", `Last edited ${dateTime(edited)}${by ? ` by ${by}` : ""}.`),
  listChanged && h("p", tag("warn", source === "added"
    ? "The plan's list no longer has this member, but they are still called."
    : "The plan's list has changed since, but this edit still holds.")),
  source === "edited" && h("p", smallButton("Use the list's version", () => {
    closeDialog();
    return revert(group, name);
  })),
];

/** @type {(group: Api.AlertGroup, member: Api.Member) => void} */
function edit(group, member) {
  const kept = Object.fromEntries(member.urls.map((_, index) => [`keep${index}`, true]));
  const { sip, email, mobile, skills, version } = member;
  const before = bodyOf(openDialog({
    title: `Edit ${member.name}`,
    verb: "Save",
    body: () => history(group, member),
    fields: fieldsOf(group, member),
    values: { sip, email, mobile, skills: skills.join(", "), ...kept },
    async submit(values) {
      const after = bodyOf(values, member);
      const body = { ...differences(before, after), keep_urls: after.keep_urls, version };
      return outcome("Saved", await request("PATCH", pathOf(group, member.name), body));
    },
  }), member);
}

/** @type {(group: Api.AlertGroup, member: Api.Member) => import("../lib/view.js").Child} */
export const editButtons = (group, member) => [
  smallButton("Edit", () => edit(group, member), `${member.name} of ${group.name}`),
  confirmButton("Remove", `${member.name} from ${group.name}`,
    "They get no more calls or messages for this group, even about an alert that is under way.",
    () => request("DELETE", pathOf(group, member.name)).then(() => `Removed ${member.name}.`)),
];

/** @type {(group: Api.AlertGroup, name: string) => import("../lib/view.js").Child} */
export const restoreButton = (group, name) =>
  smallButton("Restore", () => revert(group, name), `${name} to ${group.name}`);

/** @type {(member: Row, key: string) => string} */
function detail(member, key) {
  const said = {
    sip: ["telephone", member.sip],
    notify: ["URLs", member.urls.join(", ")],
    email: ["e-mail", member.email],
    mobile: ["mobile", member.mobile],
    skills: ["skills", member.skills.join(", ")],
  }[key];
  return said ? `${said[0]}: ${said[1] || "none"}` : member.on_duty ? "on duty" : "off duty";
}

/** @param {Row} member */
const whole = (member) => ["sip", "notify", "email", "mobile", "skills", "on_duty"]
  .map((key) => detail(member, key)).filter((text) => !/: none$|^on duty$/.test(text)).join("; ");

/** @param {Row} found */
const previewRows = ({ added, changed, removed }) => [
  ...removed.map((/** @type {Row} */ member) =>
    ({ id: member.name, change: tag("bad", "Remove"), before: whole(member) })),
  ...changed.map((/** @type {Api.MemberChange} */ { before, after, fields }) => {
    const [was, will] = [before, after].map((side) => fields.map((key) => detail(side, key)));
    const told = will.map((text, index) => (text === was[index] ? `${text} (different)` : text));
    return { id: after.name, change: tag("warn", "Change"), before: was.join("; "), after: told.join("; ") };
  }),
  ...added.map((/** @type {Row} */ member) =>
    ({ id: member.name, change: tag("good", "Add"), after: whole(member) })),
];

const MEMBER_LIST = {
  formats: "CSV, Excel or vCard", example: 'name = "Who"', heading: "Name", drop: "remove", rows: previewRows,
};

/** @param {Api.AlertGroup} group */
const importMembers = (group) => importList(`members of ${group.name}`,
  [["remove", "Remove the members who are not in the list", "checkbox"]],
  ({ remove }) => [route`/alert-groups/${group.name}/import`, { remove }],
  MEMBER_LIST);

/** @param {Api.AlertGroup} group */
export function groupButtons(group) {
  const edits = group.removed.length + group.members.filter(({ source }) => source !== "list").length;
  const undo = () => confirm(`Undo every edit to ${group.name}?`, `Undo ${count(edits, "edit")}`,
    "The group becomes as the plan's list has it. Members who were added here are removed.",
    () => post(route`/alert-groups/${group.name}/revert`).then(() => `Undid ${count(edits, "edit")}.`));
  return [
    button("Add a member", () => add(group), { of: `to ${group.name}` }),
    button("Import", () => importMembers(group), { of: `members of ${group.name}` }),
    edits > 0 && button("Undo every edit", undo, { of: `to ${group.name}` }),
  ];
}
