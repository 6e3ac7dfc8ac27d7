// The public address: the dispatcher's buttons and lamps, and the display that hangs in a station.

import { idempotencyKey, may, post, postWithRetry, route } from "../lib/api.js";
import { openDialog, showSecret } from "../lib/dialog.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, control, lamp, smallButton, tag } from "../lib/widgets.js";
import { age, clock, now, phrase, title } from "../lib/words.js";
import { alertingJack, headset, isSilenced, switchOn } from "../voice/headset.js";
import { announceButton, isJoined } from "./announcements.js";

const SERVICE = "public-address";
const REPORT_MS = 1000;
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

/** @type {{name: string, page: string} | null} what the display last drew */
let drawn = null;
let reporting = false;

// A call has reached a display only once the display says that it shows it.
setInterval(async () => {
  if (!drawn || reporting || document.hidden) return;
  reporting = true;
  await post(route`/stations/${drawn.name}/display`, { page: drawn.page }).catch(() => null);
  reporting = false;
}, REPORT_MS);

/** @param {Api.Station} station */
const speakerOf = ({ speaker, telephone }) => (!speaker ? tag("idle", "No speaker")
  : telephone === "unreachable" ? tag("bad", "Speaker lost")
  : speaker === "connected" ? tag("info", "Speaker on")
  : telephone === "reachable" ? tag("good", "Speaker in service") : tag("warn", "Speaker unknown"));

/** @param {Api.Station} station */
const displayOf = ({ speaker, display_open: open }) =>
  (open ? tag("good", "Display open") : !speaker && tag("warn", "No display open"));

/** @type {Record<string, string>} */
const SENT = { call: "Called", update: "Update sent", stand_down: "Stand-down sent" };

/** @param {Api.Station} station */
const stateOf = (station) => (station.lamp === "dark" ? tag("idle", "Not called")
  : station.lamp === "flashing" ? tag("good", `Acknowledged by ${station.verified_by}`)
  : station.overdue ? tag("bad", `Not acknowledged after ${station.calls - 1} calls`)
  : tag("warn", `${SENT[station.carries || "call"]} ${age(station.since || "")} ago`));

/** @param {Api.Station} station */
const tile = (station) => h("li.station", { key: station.name },
  lamp(station.lamp_test ? "steady" : station.lamp),
  h(".grow",
    may("dispatcher") ? control(station.name, selected, station.name, "checkbox") : h("b", station.name),
    station.stale ? h("p.tags", tag("bad", "Unknown: the public address is not answering"))
      : h("p.tags", stateOf(station),
        station.not_reached ? tag("bad", "Not reached") : [speakerOf(station), displayOf(station)]),
    station.not_reached && h("p", `${title(station.not_reached)}.`),
    station.text && h("p.quiet", station.text)),
  may("dispatcher") && station.page && smallButton("End the call",
    () => post("/stations/release", { stations: [station.name] }),
    `to ${station.name}`));

const makeDisplayLink = () => openDialog({
  title: "Make a link for a station's wall screen",
  verb: "Make",
  fields: [["station", "Station", town.alerting.stations.map(({ name }) => name)],
    ["name", "Which screen it is for"]],
  values: { station: town.alerting.stations[0].name, name: "Wall screen" },
  async submit(values) {
    const { station, token } = await post("/tokens", { ...values, role: "display" });
    showSecret(`The link for ${station}`,
      "Open it on the screen. It works until you revoke it, among the API tokens.",
      new URL(`station.html#${station}.${token}`, location.href).href);
  },
});

export function stations() {
  const all = town.alerting.stations;
  const chosen = all.map(({ name }) => name).filter((name) => selected[name]);
  const [latest] = all.filter(({ page }) => page)
    .sort((a, b) => Date.parse(b.since || "") - Date.parse(a.since || ""));
  const call = async (/** @type {string[] | string} */ which) => {
    await postWithRetry("/stations/call", { stations: which, text: form.text }, idempotencyKey());
    form.text = "";
    await switchOn().catch(() => null);
  };
  return card("Public address", may("dispatcher") && [
    may("administrator") && button("Make a display link", makeDisplayLink),
    button("Lamp test", () => post("/stations/lamp-test")),
    button("End all calls", () => post("/stations/release"), { off: !latest }),
  ],
  h("ul.stations", all.map(tile)),
  may("dispatcher") && h(".row",
    h(".grow.message", control("Message, to be spoken and shown", form, "text", "text")),
    button("Call selected", () => call(chosen), { off: !chosen.length, kind: "primary" }),
    button("Call all", () => call("all"), { kind: "danger" }),
    latest && announceButton(SERVICE, latest.page || "")));
}

export function display() {
  const all = town.alerting.stations;
  const station = all.find(({ name }) => name === shown.name) || all[0];
  drawn = { name: station.name, page: station.page || "" };
  if (!isJoined(SERVICE, station.name)) {
    alertingJack.plug = { service: SERVICE, call: station.name, shown: true };
  }
  const verify = () => postWithRetry(route`/stations/${station.name}/verify`, { page: station.page });
  const tools = [
    (!headset.on || isSilenced()) && button("Turn the sound on", () => switchOn(true), { kind: "primary" }),
    control("Station", shown, "name", all.map(({ name }) => name)),
  ];
  return card("Station display", tools,
    h(".station-display", { class: station.lamp, role: "status" },
      h("p.quiet", phrase(station.name, station.test && "Test", station.since && clock(station.since))),
      h("p.alert-text", station.page ? station.text || "Listen for the dispatcher" : "No call"),
      station.stale && tag("bad", "No call can arrive: the public address is not answering"),
      station.lamp === "steady" ? button("Acknowledge", verify, { kind: "answer" })
        : station.lamp === "flashing" && tag("good", "Acknowledged")),
    h("p.quiet", phrase(clock(now()), `A call that is shown here counts as having reached ${station.name}`)));
}

addEventListener("hashchange", () => {
  drawn = null;
  if (alertingJack.plug.shown) alertingJack.plug = {};
});
