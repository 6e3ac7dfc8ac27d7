// A radio site, live.

import { alarmCard } from "../alarms.js";
import { download, may, post } from "../lib/api.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, card, empty, table, tabs, tag } from "../lib/widgets.js";
import { age, phrase, plain, title } from "../lib/words.js";
import { monitoringCard } from "./monitoring.js";
import { called, nameOf } from "./names.js";
import { patchesCard } from "./patches.js";
import { acuCard, guardogCard } from "./site-equipment.js";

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
  const pmu = working(site, fitted, "pmu");
  const tests = Boolean(pmu || working(site, fitted, "tu")) && site.mode === "full" && !site.stale;
  const mode = site.stale ? tag("bad", "Not answering")
    : site.mode === "full" ? tag("good", "Full trunking") : tag("warn", "Failsoft");
  const link = site.linked && !site.stale && (site.downlink
    ? tag("idle", `Link to other sites: ${site.downlink}`) : tag("bad", "Cut off from other sites"));
  return [
    h("", { key: "mode", role: "alert" }, banner(site)),
    !site.stale && site.channels.some((each) => !each.supervised) && h("p", { key: "unsupervised" },
      tag("warn", "The transmitters are not monitored. One that has failed would not show here.")),
    card(`Site ${site.id} channels`,
      [button("Save control channel audio", () => download("control-channel.wav",
        `/sites/${site.id}/control-channel.wav?seconds=60`), { kind: "small plain" }),
      link, mode],
      h("ol.channels", site.channels.map((each) => channel(site, each, pmu, tests)))),
    h(".split",
      h(".column", queueCard(site), patchesCard(), (fitted.acu || !known) && acuCard(site.id)),
      h(".column", alarmCard(), monitoringCard(site, fitted),
        (fitted.guardog || !known) && guardogCard(site.id))),
  ];
}

/**
 * Returns an instrument's status, or null unless it is measuring.
 * @type {(site: Api.Site, fitted: Partial<Api.SiteSettings>, unit: "tu" | "pmu") => any}
 */
function working(site, fitted, unit) {
  if (!fitted[unit]?.enabled) return null;
  const { data, error } = poll(`/sites/${site.id}/${unit}`);
  return data && !error && !data.trouble ? data : null;
}

/** @param {Api.Site} site */
function banner(site) {
  if (site.stale) {
    return h("p.banner.bad", h("b", "This site is not answering."), " Its channels and calls are unknown.");
  }
  return site.mode === "failsoft" && h("p.banner.warn", h("b", "Failsoft: reduced service."),
    ` The Site Controller is out of reach, so ${site.master} is assigning channels. Calls go on;`,
    " test calls and power monitoring do not.");
}

/** @type {(site: Api.Site, channel: Api.Channel, pmu: Api.Pmu | null, tests: boolean) => any} */
function channel(site, { number, state, causes, partition, use }, pmu, tests) {
  const name = h("b.number", h("span.screen-reader", "Channel "), number);
  if (site.stale) return h("li.channel", { key: number }, h(".row.apart", name, tag("warn", "Unknown")));
  const call = site.calls.find((each) => each.channel === number);
  const power = pmu && pmu.channels.find((each) => each.number === number);
  const faults = [...new Set([...causes, ...(power ? power.alarms : [])])].map(plain);
  const tone = /** @type {const} */ ({ control: "info", idle: "idle", busy: "good", failed: "bad" });
  const test = () => post(`/sites/${site.id}/channels/${number}/test`)
    .then(() => `A test call is due on channel ${number}.`);
  const talking = call && (call.talkers.length ? nameOf("unit", call.talkers[0])
    : call.line ? `Telephone line ${call.line}` : "Hang time");
  return h("li.channel", { key: number, class: state },
    h(".row.apart", name, tag(tone[state], title(state))),
    h(".use",
      call && [h("p", h("b", called(call))), h("p.quiet", talking)],
      call?.emergency && h("p", tag("bad", "Emergency")),
      !call && use && h("p.quiet", title(use)),
      faults.length > 0 && h("p.fault", { key: "fault" }, faults.join(", "))),
    power && h(".meter", { style: { "--share": String(Math.min(power.watts / 150, 1)) } }),
    h(".row.apart", { key: "foot" },
      h("span.quiet", phrase(power && `${power.watts} W`,
        power?.at && state !== "control" && state !== "busy" && `${age(power.at)} ago`,
        partition && `Partition ${partition}`)),
      tests && may("supervisor") && state !== "control"
        && button("Test", test, { kind: "small plain", of: `channel ${number}` })));
}

/** @param {Api.Site} site */
const queueCard = (site) => card("Queue", null, site.stale ? empty("The queue is unknown.") :
  table("Queued calls", site.calls.filter((call) => call.state === "queued"), {
    Caller: (call) => (call.caller ? nameOf("unit", call.caller) : `Telephone line ${call.line}`),
    Calling: called,
    Type: (call) => [title(call.grade), call.emergency && [" ", tag("bad", "Emergency")]],
    "#Priority": (call) => call.priority,
  }, "No call is waiting for a channel.", (call) => call.id));
