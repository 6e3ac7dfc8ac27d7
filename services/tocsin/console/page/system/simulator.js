// The controls of a simulated town, which call from boxes, transmit from radios and cause faults.

import { may, post, request, route, withQuery } from "../lib/api.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, control } from "../lib/widgets.js";
import { phrase, plain, title, titled } from "../lib/words.js";
import { lineState } from "../supervisor/lines.js";

const LISTED = 100;
const CABLE_LINES = 1000;
const LINE_FAULTS = ["open", "ground", "short", "leakage", "cut_cord", "high_resistance", "no_tone"];
const CHANNEL_FAULTS = ["carrier", "synth", "pa", "low_power", "off_frequency", "garbled"];

/** @type {Record<string, any>} */
const state = { q: "", police: false, emergency: false, said: "" };

/** @type {(name: string, how: string) => Promise<unknown>} */
export const orderService = (name, how) => post(route`/field/services/${name}/${how}`, { hold: true });

/** @param {Api.Position} [at] whose service it should call */
export async function liftAnyBox(at) {
  /** @type {Api.Box[]} */
  const idle = (await request("GET", `/boxes?limit=${LISTED}`))
    .filter((/** @type {Api.Box} */ box) => box.state === "idle" && !box.off_hook);
  if (!idle.length) throw new Error("no box is idle");
  const { id } = idle[Math.floor(Math.random() * idle.length)];
  const police = at?.service === "police";
  return /** @type {string} */ ((await post(route`/field/boxes/${id}/lift`, { police })).call);
}

/** @type {(label: string, name: string, choices: [string, string][]) => any} */
function choose(label, name, choices) {
  // A list is empty while it loads, and that must not undo an earlier choice.
  const stands = choices.length ? choices.some(([value]) => value === state[name]) : name in state;
  if (!stands) state[name] = (choices[0] || [""])[0];
  return control(label, state, name, choices);
}

/** @type {(of: string, path: string, kind: string, more?: object) => any} */
const faultButtons = (of, path, kind, more = {}) => [
  button("Break", () => post(path, { kind, ...more }).then(() => `Broke the ${of}.`), { of }),
  button("Repair", () => post(path, { kind: null, ...more }).then(() => `Repaired the ${of}.`), { of }),
];

function boxes() {
  /** @type {Api.Box[]} */
  const found = poll(withQuery("/boxes", { q: state.q, limit: LISTED }), 1).data || [];
  const chooser = choose("Box", "box", found.map((box) => [box.id, phrase(box.id, box.location)]));
  const box = found.find((each) => each.id === state.box);
  const path = route`/field/boxes/${state.box}`;
  /** @type {Api.Trunk[]} */
  const trunks = poll("/trunks", 60).data || [];
  const cable = box && route`/field/line-sets/${box.line_set}/fault`;
  return [
    h("h3.subheading", "Call boxes"),
    h(".row.fill", control("Find a box", state, "q"), chooser),
    h(".row",
      button("Call", () => post(`${path}/lift`, { police: state.police }), { kind: "primary", off: !box }),
      button("Hang up", () => post(`${path}/hang-up`), { off: !box }),
      control("Call the police", state, "police", "checkbox")),
    h("p.line", { role: "status" }, box && [lineState(box), " ",
      h("span.quiet",
        phrase(box.off_hook ? "Handset lifted" : "On the hook", box.ringing_tone && "ringing tone"))]),
    may("supervisor") && [
      h(".row.fill", choose("Line fault", "fault", titled(LINE_FAULTS)),
        faultButtons("line", `${path}/fault`, state.fault)),
      trunks.length > 0 && h(".row.fill",
        choose("Trunk", "trunk", trunks.map((trunk) => [trunk.id, trunk.id])),
        faultButtons("trunk", `/field/trunks/${state.trunk}/fault`, "open")),
      box && cable && h(".row.fill", h("span.field.quiet", `Cable (${box.line_set})`),
        faultButtons("cable", cable, "open", { count: CABLE_LINES })),
    ],
  ];
}

function radios() {
  const named = (/** @type {string} */ plural) =>
    /** @type {Api.Subscriber[]} */ (poll(`/${plural}?limit=${LISTED}`, 120).data || [])
      .map((each) => /** @type {[string, string]} */ ([`${each.id}`, each.name]));
  const sites = choose("Site", "site", [...town.sites.keys()].map((id) => [`${id}`, `Site ${id}`]));
  const site = /** @type {Api.Site} */ (town.sites.get(Number(state.site)));
  const key = async () => {
    const call = { site: site.id, group: Number(state.group), emergency: state.emergency };
    /** @type {Api.Keyed} */
    const said = await post(`/field/radios/${state.unit}/key`, call);
    state.said = phrase(title(said.result), said.channel && `channel ${said.channel}`, plain(said.reason));
  };
  const unkey = () => post(`/field/radios/${state.unit}/unkey`).then(() => void (state.said = "Stopped"));
  /** @type {Api.Traffic | null} */
  const traffic = poll("/field/traffic", 10).data;
  return [
    h("h3.subheading", "Radios"),
    h(".row.fill", town.sites.size > 1 && sites,
      choose("Radio", "unit", named("units")), choose("Talkgroup", "group", named("groups"))),
    h(".row", button("Transmit", key, { kind: "primary" }), button("Stop", unkey, { of: "transmitting" }),
      control("Emergency", state, "emergency", "checkbox")),
    h("p.quiet.result", { role: "status" }, state.said),
    may("supervisor") && [
      h(".row.fill",
        choose("Channel", "channel", site.channels.map(({ number }) => [`${number}`, `${number}`])),
        choose("Channel fault", "station", titled(CHANNEL_FAULTS))),
      h(".row", { key: "keys" },
        faultButtons("channel", `/field/sites/${site.id}/channels/${state.channel}/fault`, state.station),
        traffic && button(`${traffic.on ? "Stop" : "Start"} random calls`,
          () => post("/field/traffic", { on: !traffic.on }))),
    ],
  ];
}

export const simulatorCard = () => card("Simulator", null,
  town.positions.length > 0 && h(".column", { key: "boxes" }, boxes()),
  town.sites.size > 0 && h(".column", { key: "radios" }, radios()));
