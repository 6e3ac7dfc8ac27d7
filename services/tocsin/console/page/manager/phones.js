// The boxes' SIP telephones.

import { may, request, route } from "../lib/api.js";
import { confirmButton, openDialog, showSecret } from "../lib/dialog.js";
import { poll } from "../lib/poll.js";
import { h } from "../lib/view.js";
import { MOST_ROWS, button, card, control, limitNote, loaded, table, tag } from "../lib/widgets.js";
import { dateTime } from "../lib/words.js";

const filter = { q: "" };
/** @type {Record<Api.Phone["state"], ["good" | "warn" | "bad", string]>} */
const STATES = {
  registered: ["good", "Registered"],
  behind_pbx: ["good", "Checked through its PBX"],
  unknown: ["warn", "Unknown"],
  silent: ["bad", "Not answering"],
  unregistered: ["bad", "Not registered"],
};
const isHealthy = (/** @type {Api.Phone} */ phone) => phone.listed && STATES[phone.state][0] === "good";

const add = () => openDialog({
  title: "Give a box a telephone",
  verb: "Make its password",
  body: () => h("p.quiet", "If the box has one already, its old password stops working."),
  fields: [
    ["box", "Box id, or the NAME of a phone:NAME in the plan"],
    ["auto_answer", "It picks up a test call by itself", "checkbox"],
  ],
  async submit({ box, auto_answer }) {
    if (!box.trim()) throw new Error("name the box");
    /** @type {Api.PhoneLogin} */
    const login = await request("PUT", route`/phones/${box.trim()}`, { auto_answer });
    showSecret(`The telephone of ${login.user}`,
      `Set its SIP user to ${login.user}, and this as its password.`, login.password);
  },
});

export const phones = () => card("Telephones",
  [control("Find a box", filter, "q"), may("administrator") && button("Add", add, { kind: "primary" })],
  loaded(poll("/phones", 5), (/** @type {Api.Phone[]} */ all) => {
    const rows = all.filter((phone) => phone.box.includes(filter.q.trim()))
      .sort((a, b) => Number(isHealthy(a)) - Number(isHealthy(b))).slice(0, MOST_ROWS);
    return [
      table("Telephones, faulty first", rows, {
        Box: (phone) => h("b.number", phone.box),
        Location: (phone) => phone.location,
        State: ({ state, listed, wrong_password: refused }) => [tag(...STATES[state]), " ",
          refused && tag("bad", "Wrong password"), !listed && tag("bad", "Its box is not listed")],
        Address: (phone) => phone.address,
        "Registered until": (phone) => dateTime(phone.expires),
        "Tone test": (phone) => (phone.auto_answer ? "Yes" : "No"),
        "": ({ box }) => may("administrator") && confirmButton("Remove", `the telephone of ${box}`,
          "Its calls will be refused, and nothing will say if it fails.",
          () => request("DELETE", route`/phones/${box}`)),
      }, "No box has a telephone of its own.", (phone) => phone.box),
      limitNote(rows),
    ];
  }));
