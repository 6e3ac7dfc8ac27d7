// Users and API tokens, and the record of what they did.

import { may, post, request, route } from "../lib/api.js";
import { confirmButton, openDialog, showSecret } from "../lib/dialog.js";
import { changedKeys } from "../lib/editing.js";
import { poll } from "../lib/poll.js";
import { h } from "../lib/view.js";
import { button, card, loaded, smallButton, table, tag } from "../lib/widgets.js";
import { dateTime, plain, title } from "../lib/words.js";

/** @type {import("../lib/dialog.js").Field} */
const ROLE = ["role", "Role", [
  ["viewer", "Viewer: sees everything, changes nothing"],
  ["dispatcher", "Dispatcher: works calls, alarms and patches"],
  ["supervisor", "Supervisor: also tests and controls equipment"],
  ["administrator", "Administrator: also edits lists and users"],
]];

const addUser = () => openDialog({
  title: "Add a user",
  verb: "Add",
  fields: [["name", "Name"], ROLE, ["password", "Password, of 10 characters or more", "password"]],
  values: { role: "dispatcher" },
  submit: (values) => post("/users", values),
});

/** @param {Api.User} user */
const editUser = (user) => openDialog({
  title: user.name,
  verb: "Save",
  fields: [ROLE, ["password", "New password, or blank to keep it", "password"],
    ["disabled", "Disabled", "checkbox"]],
  values: user,
  submit: ({ role, disabled, password }) =>
    request("PATCH", route`/users/${user.name}`, { role, disabled, password: password || undefined }),
});

const addToken = () => openDialog({
  title: "Make an API token",
  verb: "Make",
  fields: [["name", "What it is for"], ROLE],
  async submit(values) {
    showSecret("The new token", "Copy it now.", (await post("/tokens", values)).token);
  },
});

/** @param {Api.User} user */
function userActions(user) {
  const path = route`/users/${user.name}`;
  return [
    smallButton("Edit", () => editUser(user), user.name),
    confirmButton("Sign out", user.name, "All their sessions end. A call that they have will ring again.",
      () => post(`${path}/sign-out`)),
    confirmButton("Remove", user.name, "Their sessions end. The audit trail keeps their name.",
      () => request("DELETE", path)),
  ];
}

export const users = () => [
  card("Users", button("Add a user", addUser, { kind: "primary" }),
    loaded(poll("/users", 10), (/** @type {Api.User[]} */ all) => table("Users", all, {
      Name: (user) => h("b", user.name),
      Role: (user) => title(user.role),
      State: (user) => (user.disabled ? tag("bad", "Disabled") : tag("good", "Enabled")),
      Added: (user) => dateTime(user.created),
      "": userActions,
    }, "There is no user yet, so only the town's token opens the console.", (user) => user.name))),
  card("API tokens", button("Make a token", addToken),
    loaded(poll("/tokens", 10), (/** @type {Api.Token[]} */ all) => table("API tokens", all, {
      For: (token) => h("b", token.name),
      Role: (token) => (token.station ? `Display of ${token.station}` : title(token.role)),
      Made: (token) => dateTime(token.created),
      By: (token) => token.by,
      "": ({ id, name }) => confirmButton("Revoke", name, "Whatever uses it is refused from now on.",
        () => request("DELETE", `/tokens/${id}`)),
    }, "No program has a token of its own.", (token) => token.id))),
];

/** @type {(event: Pick<Api.AuditEvent, "before" | "after">) => string} */
function change({ before, after }) {
  const text = (/** @type {unknown} */ value) => (JSON.stringify(value) || "none").slice(0, 60);
  if (after?.members) {
    return Object.entries(after.members).map(([name, now]) =>
      `${name} (${change({ before: before.members[name], after: now })})`).join(", ");
  }
  if (!before || !after) return after ? "Added" : before && "Removed";
  // A member's event names what differs, since one hidden URL looks like another.
  /** @type {string[] | false} */
  const named = Array.isArray(after.changed) && after.changed;
  return (named || changedKeys(before, after, Object.keys({ ...before, ...after })))
    .map((key) => `${plain(key)}: ${text(before[key])} → ${text(after[key])}`).join("; ");
}

export const audit = () => [
  card("Latest changes", null,
    loaded(poll("/audit?last=200", 5), (/** @type {Api.AuditEvent[]} */ events) =>
      table("Changes, newest first", [...events].reverse(), {
        Time: (event) => dateTime(event.at),
        User: (event) => event.user || (event.console ? "The town's token" : "The system"),
        Action: (event) => title(event.action),
        Subject: (event) => event.subject,
        Change: change,
      }, "Nothing has been changed."))),
  may("administrator") && card("Latest sign-ins and commands", null,
    loaded(poll("/access-log?last=200", 5), (/** @type {Api.Access[]} */ entries) =>
      table("Sign-ins and commands, newest first", [...entries].reverse(), {
        Time: (entry) => dateTime(entry.at),
        User: (entry) => entry.user || (entry.path === "/session" ? "Unknown" : "The town's token"),
        From: (entry) => entry.address,
        Request: (entry) => h("code", `${entry.method} ${entry.path}`),
        Result: ({ result, cause, reason }) => [
          tag(result === "done" ? "good" : "bad", title(result)), " ", cause || (reason && title(reason)),
        ],
      }, "Nothing has been logged."))),
];
