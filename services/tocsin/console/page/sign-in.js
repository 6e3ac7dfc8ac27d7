// Signing in and out, and changing one's password.

import { Refusal, connection, failOver, post, request } from "./lib/api.js";
import { openDialog } from "./lib/dialog.js";
import { h, redraw } from "./lib/view.js";
import { button, tag } from "./lib/widgets.js";

const state = { error: "", busy: false, byToken: false };

/** @param {FormData} form */
async function tokenFor(form) {
  if (state.byToken) return String(form.get("token")).replace(/^.*#token=/, "").trim();
  const body = { name: form.get("name"), password: form.get("password") };
  for (let left = connection.consoles.length; ; left -= 1) {
    try {
      return (await request("POST", "/session", body, 5000)).token;
    } catch (error) {
      if (left <= 1 || !(error instanceof Refusal) || ![0, 503].includes(error.status)) throw error;
      failOver(connection.at);
    }
  }
}

/** @param {SubmitEvent} event */
async function onsubmit(event) {
  event.preventDefault();
  if (state.busy) return;
  const form = new FormData(/** @type {HTMLFormElement} */ (event.target));
  Object.assign(state, { busy: true, error: "" });
  try {
    sessionStorage.token = await tokenFor(form);
    dispatchEvent(new Event("signed-in"));
  } catch (error) {
    state.error = `Not signed in: ${/** @type {Error} */ (error).message}.`;
  }
  state.busy = false;
  redraw();
}

/** @type {(label: string, name: string, type: string, autocomplete: string) => any} */
const field = (label, name, type, autocomplete) =>
  h("label.field", { key: name }, h("span", label),
    h("input", { name, type, autocomplete, required: true, autocapitalize: "none" }));

/** @param {string} refusal why the last token stopped working */
export function signIn(refusal) {
  const { byToken } = state;
  const error = state.error || refusal;
  document.title = "Sign in · Tocsin";
  return h("main.centred", { key: "sign-in" },
    h("form.card", { onsubmit },
      h("img", { src: "icon.svg", alt: "", width: 44, height: 44 }),
      h("h1", connection.town ? `Sign in to ${connection.town}` : "Sign in"),
      byToken
        ? field("Token or link", "token", "password", "off")
        : [
          field("Name", "name", "text", "username"),
          field("Password", "password", "password", "current-password"),
        ],
      h("p", { role: "alert" }, error && tag("bad", error)),
      h("button.primary", { key: "go" }, "Sign in"),
      button(byToken ? "Use a name and password" : "Use a token", () => (state.byToken = !byToken),
        { kind: "plain" }),
      h("p.quiet", "No user yet? ", h("code", "tocsin link"), " prints a link that signs you in, and ",
        h("code", "tocsin user add"), " makes a user.")));
}

export async function signOut() {
  // If the request fails, the session expires by itself. This page forgets it either way.
  if (connection.bearer?.kind === "session") {
    await request("DELETE", "/session", undefined, 3000).catch(() => null);
  }
  sessionStorage.clear();
  location.reload();
}

export const changePassword = () => openDialog({
  title: "Change your password",
  verb: "Change",
  fields: [["old", "Current password", "password"], ["new", "New password", "password"],
    ["again", "New password again", "password"]],
  async submit(values) {
    if (values.new !== values.again) throw new Error("the two new passwords differ");
    connection.changing = post("/session/password", { old: values.old, new: values.new })
      .then((session) => (sessionStorage.token = session.token));
    await connection.changing;
    return "Your password is changed, and your other sessions have ended.";
  },
});
