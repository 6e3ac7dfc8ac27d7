// A radio in the browser: a handset at one site, or console radio through the multisite switch.

import { may, post } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { optionalNumber } from "../lib/editing.js";
import { holdButton } from "../lib/hold-button.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h, redraw } from "../lib/view.js";
import { button, card, empty, smallButton, tag } from "../lib/widgets.js";
import { phrase, plain, title } from "../lib/words.js";
import { nameOf } from "../radio/names.js";
import { headsetFault, levels } from "./headset-card.js";
import { beep, headset, isSilenced, microphoneTrouble, radioJack, switchOn } from "./headset.js";

/** @typedef {{unit: number, site: number, group: number, callee: number, emergency?: boolean}} Tuning */

const GROUPS_OFFERED = 200;
/** @type {Record<string, [import("../lib/widgets.js").Tone, string]>} */
const STATES = {
  searching: ["warn", "Searching for the site"],
  idle: ["idle", "Listening"],
  receiving: ["info", "Receiving"],
  asking: ["warn", "Asking for a channel"],
  queued: ["warn", "Queued: keep holding"],
  talking: ["good", "Talk now"],
  busy: ["bad", "Busy"],
  denied: ["bad", "Denied"],
  stopped: ["bad", "Not listening"],
  unheard: ["bad", "On the air, but nobody can hear you"],
};

/** @type {Record<string, any>} */
let display = { state: "searching" };

/** @param {Tuning | null} radio */
function tune(radio) {
  radioJack.plug = { radio, keyed: false };
  sessionStorage.radio = JSON.stringify(radio);
}

/** @param {boolean} keyed */
function key(keyed) {
  radioJack.plug.keyed = keyed && Boolean(radioJack.plug.radio);
  redraw();
}

radioJack.onDisplay = (shown) => {
  if (radioJack.plug.keyed && shown.state !== display.state) {
    if (shown.state === "talking") beep(900);
    else if (STATES[shown.state][0] === "bad") beep(300);
  }
  display = shown;
  redraw();
};
tune(JSON.parse(sessionStorage.radio || "null"));

/** @param {Api.Subscriber[]} groups */
function choose(groups) {
  const sites = [...town.sites.values()];
  /** @type {[number, string][]} */
  const places = sites.map(({ id }) => [id, `A radio at site ${id}`]);
  if (sites.some((site) => site.linked)) places.push([0, "Console radio, at every linked site"]);
  const listed = groups.length > 0 && groups.length < GROUPS_OFFERED;
  const last = JSON.parse(localStorage.radio || "{}");
  openDialog({
    title: "Tune the radio",
    verb: "Switch on",
    values: { ...last, callee: "" },
    fields: [
      ["site", "Use it as", places],
      ["unit", "This radio's unit id"],
      ["group", "Talkgroup", listed ? groups.map(({ id, name }) => [id, `${name} (${id})`]) : "text"],
      ["callee", "Or the unit to call privately"],
    ],
    async submit(values) {
      const [unit, site, group, callee] = ["unit", "site", "group", "callee"]
        .map((name) => optionalNumber(values[name], name) || 0);
      if (!unit) throw new Error("give this radio's unit id");
      await switchOn();
      localStorage.radio = JSON.stringify({ unit, site, group });
      tune({ unit, site, group, callee });
    },
  });
}

/** @param {Tuning} radio */
function telephoneButtons({ site, unit }) {
  const path = `/sites/${site}/interconnect`;
  /** @type {Api.PhoneLine[]} */
  const lines = (poll(path, 1, display.state).data || { lines: [] }).lines;
  const call = lines.map((line) => line.call).find((each) => (each?.unit || each?.talker) === unit);
  /** @type {(heading: string, verb: string, action: string, name: string) => any} */
  const form = (heading, verb, action, name) => button(heading, () => void openDialog({
    title: heading,
    verb,
    fields: [[name, title(name), "tel"]],
    async submit(values) {
      const said = await post(`${path}/${action}`, { unit, [name]: values[name].replace(/[ ()-]/g, "") });
      if (said.reason) throw new Error(`${title(said.result)}: ${plain(said.reason)}`);
    },
  }));
  return h(".row", { key: "telephone" }, !call ? form("Call a telephone", "Call", "call", "number") : [
    tag(call.state === "connected" ? "good" : "info", `${title(call.state)}: ${call.number}`),
    form("Send digits", "Send", "digits", "digits"),
    button("End the call", () => post(`${path}/end`, { unit }), { kind: "danger" }),
  ]);
}

/** @param {boolean} whole on a page of its own */
export function radioCard(whole) {
  if (!town.sites.size || !may("dispatcher")) return null;
  /** @type {Tuning | null} */
  const radio = headset.on ? radioJack.plug.radio : null;
  const groups = poll(`/groups?limit=${GROUPS_OFFERED}`, 120).data || [];
  const tools = [
    button("Tune", () => choose(groups), { kind: radio || !whole ? "small" : "primary", of: "the radio" }),
    radio && smallButton("Off", () => tune(null), "the radio"),
  ];
  if (!radio) return card("Radio", tools, whole && empty("The radio is off."));
  const unheard = display.state === "talking" && microphoneTrouble();
  const linked = radio.site ? [] : [...town.sites.values()].filter((each) => each.linked);
  const lost = linked.filter((each) => each.stale || !each.downlink);
  const cutOff = display.state === "idle" && lost.length > 0 && lost.length === linked.length;
  const state = isSilenced() || cutOff ? "stopped" : unheard ? "unheard" : display.state;
  const [tone, text] = STATES[state];
  const [site, group] = [town.sites.get(radio.site), display.group || radio.group];
  const talker = display.talker && display.talker !== radio.unit && nameOf("unit", display.talker);
  return card("Radio", tools,
    h("p.tuned", radio.callee ? nameOf("unit", radio.callee) : nameOf("group", group)),
    h("p.quiet", phrase(nameOf("unit", radio.unit), site ? `Site ${site.id}` : "Console radio",
      site?.mode === "failsoft" && "Failsoft", display.channel && `Channel ${display.channel}`)),
    h("p.tags", { role: "status" },
      tag(tone, phrase(text, title(display.reason), talker, display.telephone && "Telephone")),
      lost.map(({ id }) => tag("bad", `Cut off from site ${id}`)),
      (display.emergency || radio.emergency) && tag("bad", "Emergency")),
    holdButton("Hold to talk", key, Boolean(radioJack.plug.keyed), `ptt ${state}`),
    whole ? levels() : headsetFault(),
    whole && h(".row", button(radio.emergency ? "Cancel the emergency" : "Declare an emergency",
      () => tune({ ...radio, emergency: !radio.emergency }))),
    whole && site?.interconnect && telephoneButtons(radio));
}

export const talkPage = () => radioCard(true);
