// A newcomer's first minute: place a call, kill a bus, and see the call survive.

import { post, postWithRetry, route } from "../lib/api.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, lamp } from "../lib/widgets.js";
import { liftAnyBox, orderService } from "./simulator.js";

const state = { call: "", finished: false };

/** @param {Api.System} system */
export function tour(system) {
  const call = town.calls.get(state.call);
  const ticket = town.tickets.find((each) => each.call === state.call && each.suffix !== "D");
  const killed = !system.buses[0].up;
  const answered = Boolean(call?.position);
  const at = town.positions.find((each) => each.headquarters === call?.headquarters);
  /** @type {(key: string) => Promise<unknown>} */
  const press = (key) =>
    postWithRetry(route`/calls/${state.call}/${key}`, { position: call?.position || at?.name });
  const lift = async () => Object.assign(state, { call: await liftAnyBox(), finished: false });
  const finish = async () => {
    await orderService(system.buses[0].name, "revive");
    if (call) await post(route`/field/boxes/${call.box}/hang-up`).then(() => press("release"));
    Object.assign(state, { call: "", finished: true });
  };
  const next = !call ? 0 : answered ? 3 : killed ? 2 : 1;
  /** @type {[string, () => unknown, any][]} */
  const steps = [
    ["Place a call", lift, call
      ? [lamp(answered ? "steady" : "flashing"), ` Box ${call.number} is ${call.state}.`]
      : "Lifts the handset of a street box."],
    ["Kill a bus", () => orderService(system.buses[0].name, "kill"),
      killed ? "The primary bus is dead." : "Kills the primary bus's process, in mid-call."],
    ["Answer the call", () => press("answer"), answered && ticket
      ? [killed ? "It survived, and printed " : "It printed ", h("samp", ticket.text)]
      : killed && call ? "It is still ringing, on the backup bus." : "Nothing should be lost."],
    ["Put it all back", finish, state.finished
      ? ["Now kill anything below, or take ", h("a", { href: "#/dispatch" }, "a position"), "."]
      : "Ends the call and revives the bus."],
  ];
  return card("Try it: a call survives the loss of one of the two message buses", null,
    h("ol.tour", { "aria-live": "polite" }, steps.map(([label, work, note], index) =>
      h("li", { "aria-current": index === next && "step", class: index < next && "done" },
        button(label, work, { kind: index === next ? "primary" : "", off: index !== next }),
        h("p.quiet", note)))));
}
