// The public address: the dispatcher's keys and lamps, and the display that hangs in a station.

import { insist, may, newKey, post, route } from "../lib/api.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, control, lamp, tag } from "../lib/widgets.js";
import { age, clock, now, phrase } from "../lib/words.js";
import { alertingJack, headset, isSilenced, switchOn } from "../voice/headset.js";
import { isJoined, speakKey } from "./sound.js";

const SERVICE = "public-address";
/** @type {Record<string, boolean>} */
const selected = {};
const form = { text: "" };
const shown = {
  get name() {
    return localStorage.station || town.alerting.stations[0].name;
  },
  set name(name) {
    localStorage.station = name;
  },
};

/** @param {Api.Station} station */
const stateOf = (station) => (station.lamp === "dark" ? tag("idle", "Not called")
  : station.lamp === "flashing" ? tag("good", `Verified by ${station.verified_by}`)
  : station.overdue ? tag("bad", `Not verified after ${station.calls - 1} calls`)
  : tag("warn", `Called ${age(station.since || "")} ago`));

/** @param {Api.Station} station */
const tile = (station) => h("li.station", { key: station.name },
  lamp(station.lamp_test ? "steady" : station.lamp),
  h(".grow",
    may("dispatcher") ? control(station.name, selected, station.name, "checkbox") : h("b", station.name),
    h("p.tags", stateOf(station), station.speaker === "unreachable" && tag("bad", "Speaker lost"),
      station.speaker === "connected" && tag("info", "Speaker on"), station.stale && tag("bad", "Stale")),
    station.text && h("p.quiet", station.text)),
  may("dispatcher") && station.page && button("Release",
    () => post("/stations/release", { stations: [station.name] }), { kind: "small", of: station.name }));

export function stations() {
  const all = town.alerting.stations;
  const chosen = all.map(({ name }) => name).filter((name) => selected[name]);
  const [latest] = all.filter(({ page }) => page)
    .sort((a, b) => Date.parse(b.since || "") - Date.parse(a.since || ""));
  const call = async (/** @type {string[] | string} */ which) => {
    await insist("/stations/call", { stations: which, text: form.text }, newKey());
    form.text = "";
    await switchOn().catch(() => null);
  };
  return card("Public address", may("dispatcher") && [
    button("Lamp test", () => post("/stations/lamp-test")),
    button("Release all", () => post("/stations/release"), { off: !latest }),
  ],
  h("ul.stations", all.map(tile)),
  may("dispatcher") && h(".row",
    h(".grow.message", control("Message, to be spoken and shown", form, "text", "text")),
    button("Call selected", () => call(chosen), { off: !chosen.length, kind: "primary" }),
    button("Call all", () => call("all"), { kind: "danger" }),
    latest && speakKey(SERVICE, latest.page || "")));
}

export function display() {
  const all = town.alerting.stations;
  const station = all.find(({ name }) => name === shown.name) || all[0];
  if (!isJoined(SERVICE, station.name)) {
    alertingJack.plug = { service: SERVICE, call: station.name, shown: true };
  }
  const verify = () => insist(route`/stations/${station.name}/verify`, { page: station.page });
  const tools = [
    (!headset.on || isSilenced()) && button("Turn the sound on", () => switchOn(true), { kind: "primary" }),
    control("Station", shown, "name", all.map(({ name }) => name)),
  ];
  return card("Station display", tools,
    h(".wall", { class: station.lamp, role: "status" },
      h("p.quiet", phrase(station.name, station.test && "Test", station.since && clock(station.since))),
      h("p.summons", station.page ? station.text || "Listen for the dispatcher" : "No call"),
      station.stale && tag("bad", "No call can arrive: the public address is not answering"),
      station.lamp === "steady" ? button("Verify", verify, { kind: "answer" })
        : station.lamp === "flashing" && tag("good", "Verified")),
    h("p.quiet", clock(now())));
}

addEventListener("hashchange", () => alertingJack.plug.shown && (alertingJack.plug = {}));
