// A radio site, live.

import { alarmCard } from "../alarms.js";
import { download, may, post } from "../lib/api.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, table, tabs, tag } from "../lib/widgets.js";
import { phrase, plain, title } from "../lib/words.js";
import { called, nameOf } from "./names.js";
import { tiesCard } from "./ties.js";
import { acuCard, guardogCard } from "./units.js";

/** @param {string} part */
export const radioPage = (part) => tabs("radio",
  [...town.sites.values()].map((site) => [`${site.id}`, `Site ${site.id}`, () => siteView(site)]),
  part);

/** @param {Api.Site} site */
function siteView(site) {
  /** @type {Partial<Api.SiteSettings>} */
  const fitted = poll(`/sites/${site.id}/settings`, 120).data || {};
  const known = Boolean(fitted.id);
  /** @type {Api.Pmu | null} */
  const pmu = fitted.pmu ? poll(`/sites/${site.id}/pmu`).data : null;
  const tests = Boolean(fitted.tu) && site.mode === "full";
  const mode = site.stale ? tag("bad", "Not heard")
    : site.mode === "full" ? tag("good", "Full trunking") : tag("warn", "Failsoft");
  const antennas = (pmu ? pmu.antennas : []).map(({ number, swr, alarms }) =>
    tag(alarms.length ? "bad" : "idle", phrase(`Antenna ${number}`, swr && `SWR ${swr}`, ...alarms)));
  return [
    h("", { key: "mode", role: "alert" }, banner(site)),
    card(`Site ${site.id} channels`,
      [button("Save the signal", () => download("control-channel.wav",
        `/sites/${site.id}/control-channel.wav?seconds=60`), { kind: "small plain" }),
      antennas, site.downlink && tag("idle", `Downlink: ${site.downlink}`), mode],
      h("ol.channels", site.channels.map((each) => channel(site, each, pmu, tests)))),
    h(".split",
      h(".column", queueCard(site), tiesCard(), (fitted.acu || !known) && acuCard(site.id)),
      h(".column", alarmCard(), (fitted.guardog || !known) && guardogCard(site.id))),
  ];
}

/** @param {Api.Site} site */
function banner(site) {
  if (site.stale) {
    return h("p.banner.bad", h("b", "This site is not heard."), " What is shown is the last known.");
  }
  return site.mode === "failsoft" && h("p.banner.warn", h("b", "Failsoft."),
    ` The Site Controller is out of reach, so ${site.master} is trunking. Calls go on;`,
    " test calls and power monitoring do not.");
}

/** @type {(site: Api.Site, channel: Api.Channel, pmu: Api.Pmu | null, tu: boolean) => any} */
function channel(site, { number, state, causes, partition, use }, pmu, tu) {
  const call = site.calls.find((each) => each.channel === number);
  const power = pmu && pmu.channels.find((each) => each.number === number);
  const faults = [...new Set([...causes, ...(power ? power.alarms : [])])].map(plain);
  const tone = /** @type {const} */ ({ control: "info", idle: "idle", busy: "good", failed: "bad" });
  const test = () => post(`/sites/${site.id}/channels/${number}/test`)
    .then(() => `A test call is due on channel ${number}.`);
  const talking = call && (call.talkers.length ? nameOf("unit", call.talkers[0])
    : call.line ? `Telephone line ${call.line}` : "Hang time");
  return h("li.channel", { key: number, class: state },
    h(".row.apart", h("b.number", h("span.unseen", "Channel "), number), tag(tone[state], title(state))),
    h(".use",
      call && [h("p", h("b", called(call))), h("p.quiet", talking)],
      call && call.emergency && h("p", tag("bad", "Emergency")),
      !call && use && h("p.quiet", title(use)),
      faults.length > 0 && h("p.fault", { key: "fault" }, faults.join(", "))),
    power && h(".meter", { style: { "--share": String(Math.min(power.watts / 150, 1)) } }),
    h(".row.apart", { key: "foot" },
      h("span.quiet", phrase(power && `${power.watts} W`, partition && `Partition ${partition}`)),
      tu && may("supervisor") && state !== "control"
        && button("Test", test, { kind: "small plain", of: `channel ${number}` })));
}

/** @param {Api.Site} site */
const queueCard = (site) => card("Queue", null,
  table("Queued calls", site.calls.filter((call) => call.state === "queued"), {
    Caller: (call) => (call.caller ? nameOf("unit", call.caller) : `Telephone line ${call.line}`),
    Calling: called,
    Grade: (call) => [title(call.grade), call.emergency && [" ", tag("bad", "Emergency")]],
    "#Priority": (call) => call.priority,
  }, "No call is waiting for a channel.", (call) => call.id));
