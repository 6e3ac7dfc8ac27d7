// Every position, call, trunk and controller at a glance, and the manual patch.

import { alarmCard } from "../alarms.js";
import { may, post, route } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { poll } from "../lib/poll.js";
import { allHeadquarters, oldestFirst, town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { callLamp, card, figure, loaded, smallButton, table, tag } from "../lib/widgets.js";
import { age, capital, number, phrase, plain, title } from "../lib/words.js";
import { monitorButton } from "../voice/headset-card.js";
import { lineSets } from "./lines.js";

export function overview() {
  const calls = oldestFirst();
  const waiting = calls.filter((call) => !call.position);
  const staffed = town.positions.filter((each) => each.staffed);
  const sets = lineSets(3);
  const sum = (/** @type {"boxes" | "in_trouble" | "unsupervised"} */ key) =>
    number(sets.reduce((total, set) => total + set[key], 0));
  const unheard = sets.filter((set) => set.stale).map((set) => set.name).join(", ");
  return [
    h(".figures",
      figure("Calls waiting", waiting.length, `${calls.length - waiting.length} answered or held`),
      figure("Longest wait", waiting.length ? age(waiting[0].since) : "0:00", "Goal: under 15 s"),
      figure("Positions staffed", staffed.length, `of ${town.positions.length}`),
      figure("Lines in trouble", sum("in_trouble"),
        unheard ? tag("warn", `Unknown for ${unheard}`) : `of ${sum("boxes")}`),
      sets.some((set) => set.unsupervised)
        && figure("Unsupervised", sum("unsupervised"), tag("warn", "A failure would not show"))),
    h(".split",
      h(".column", callsCard(calls), positionsCard(calls), trunksCard()),
      h(".column", alarmCard(), controllersCard(), printersCard(), inputsCard())),
  ];
}

/** @param {Api.Call[]} calls */
const callsCard = (calls) => card("Live calls", null, table("Live calls", calls, {
  Box: (call) => h("b.number", call.number),
  Location: (call) => call.location,
  State: (call) => [callLamp(call), " ", phrase(call.unconfirmed ? "Unconfirmed" : title(call.state),
    call.position || call.headquarters)],
  Trunk: (call) => call.trunk || (call.patched ? "Patched" : ""),
  "#Duration": (call) => age(call.since),
  "": (call) => (call.state === "waiting" && !call.unconfirmed && may("supervisor")
    ? smallButton("Patch", () => patch(call), `box ${call.box}`) : monitorButton(call)),
}, "No call is live.", (call) => call.id));

/** @param {Api.Call} call */
const patch = (call) => openDialog({
  title: `Patch box ${call.number} by hand`,
  verb: "Patch",
  body: () => h("p.quiet", "It rings at once, on an idle trunk if there is one."),
  fields: [
    ["headquarters", "Headquarters", allHeadquarters()],
    ["trunk", "Trunk number, or blank for any", "number"],
  ],
  values: { headquarters: call.headquarters },
  submit: ({ headquarters, trunk }) =>
    post(route`/calls/${call.id}/patch`, { headquarters, trunk: Number(trunk) }),
});

/** @param {Api.Call[]} calls */
const positionsCard = (calls) => card("Positions", null, table("Positions", town.positions, {
  Position: (each) => h("b", each.name),
  Headquarters: (each) => capital(each.headquarters),
  Staffed: ({ staffed, users, grouped_with: from }) => (staffed
    ? tag("good", phrase(users.join(", "), from.length && `from ${from.join(", ")}`) || "Yes")
    : tag("idle", "Empty")),
  Calls: (each) => calls.filter((call) => call.position === each.name)
    .map((call) => `${call.number}${call.state === "held" ? " (held)" : ""}`).join(", "),
}, "The plan has no position."));

const trunksCard = () => card("Trunks", null,
  loaded(poll("/trunks"), (/** @type {Api.Trunk[]} */ trunks) => {
    const group = (/** @type {Api.Trunk} */ trunk) => `${trunk.line_set} to ${trunk.headquarters}`;
    const lampOf = (/** @type {Api.Trunk} */ { number: n, fault, state, stale }) => (
      stale ? tag("warn", `${n}: unknown`)
      : fault ? tag("bad", `${n}: ${plain(fault)}`)
      : tag(state === "busy" ? "info" : "idle", `${n}: ${plain(state)}`));
    return table("Trunks", [...new Set(trunks.map(group))], {
      Route: (name) => h("b", name),
      Trunks: (name) => h(".tags", trunks.filter((trunk) => group(trunk) === name).map(lampOf)),
    }, "Direct lines need no trunk.");
  }));

const controllersCard = () => card("Controllers", null,
  loaded(poll("/controllers"), (/** @type {Api.Controller[]} */ all) => table("Controllers", all, {
    Name: (each) => each.name,
    State: (each) => (each.stale ? tag("bad", "Down") : each.made_busy ? tag("warn", "Out of service")
      : tag(each.role === "active" ? "good" : "idle", title(each.role))),
    "": ({ name, made_busy: busy }) => may("supervisor")
      && smallButton(busy ? "Return to service" : "Take out of service",
        () => post(route`/controllers/${name}/make-busy`, { busy: !busy }), name),
  }, "Direct lines need no controller.")));

function printersCard() {
  return card("Printers", null, table("Printers", allHeadquarters(), {
    Headquarters: capital,
    Paper(name) {
      /** @type {Api.Printer | null} */
      const printer = poll(route`/headquarters/${name}/printer`, 5).data;
      if (!printer) return "";
      if (printer.stale) return tag("bad", "Down");
      if (printer.state === "none") return tag("idle", "No printer: tickets are kept on disk");
      const waiting = printer.waiting && `${number(printer.waiting)} waiting`;
      if (printer.unknown_because) {
        return [tag("warn", phrase("Unknown", waiting)), h("p.quiet", title(printer.unknown_because))];
      }
      return tag(printer.state === "ready" ? "good" : "bad", phrase(title(printer.state), waiting));
    },
    "": (name) => may("dispatcher") && smallButton("Test print",
      () => post(route`/headquarters/${name}/printer/test`).then(() => "Test ticket sent."),
      `at ${name}`),
  }, ""));
}

function inputsCard() {
  /** @type {Api.AlarmInput[]} */
  const inputs = poll("/alarms/inputs", 3).data || [];
  return inputs.length > 0 && card("Power and fuses", null, h(".tags", inputs.map((input) => {
    const state = input.active ? "in alarm" : input.state;
    return tag(input.active ? "bad" : state === "normal" ? "good" : "warn", `${input.name}: ${state}`);
  })));
}
