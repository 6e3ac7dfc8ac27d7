// What a site's instruments and telephone lines are known to be doing.

import { poll } from "../lib/poll.js";
import { card, loaded, tag, tagGroup } from "../lib/widgets.js";
import { age, phrase, plain } from "../lib/words.js";

/** @param {string} trouble */
const measuresNothing = (trouble) => tag(trouble === "no_hardware" ? "warn" : "bad",
  `Measures nothing: ${trouble === "down" ? "it is down" : plain(trouble)}`);

/** @param {Api.Tu} tu */
function testUnit(tu) {
  if (tu.trouble) return measuresNothing(tu.trouble);
  const [last] = [...tu.results].sort((a, b) => b.at.localeCompare(a.at));
  return [
    tu.control_signal === "good" ? tag("good", "Hears the control channel well")
      : tu.control_fault ? tag("bad", `Control channel: ${plain(tu.control_fault)}`)
      : tag("warn", "Is not checking the control channel"),
    !last ? tag("idle", "No test call yet") : tag(last.passed ? "good" : "bad",
      `Channel ${last.channel} ${last.passed ? "passed" : "failed"} a test call ${age(last.at)} ago`),
  ];
}

/** @param {Api.Pmu} pmu */
function powerMonitor(pmu) {
  if (pmu.trouble) return measuresNothing(pmu.trouble);
  return !pmu.antennas.length ? tag("idle", "No antenna has been measured yet")
    : pmu.antennas.map(({ number, swr, alarms, at }) => tag(alarms.length ? "bad" : "idle",
      phrase(`Antenna ${number}`, swr && `standing wave ratio ${swr}`,
        ...alarms.map(plain), at && `${age(at)} ago`)));
}

/** @param {Api.PhoneLine} line */
function telephoneLine({ number, state, cause, call }) {
  if (state === "disabled") return tag("idle", `${number}: switched off`);
  if (state === "in_service") return tag("good", `${number}: ${call ? "in use" : "ready"}`);
  const [why, failed] = [plain(cause), state === "failed"];
  return tag(failed ? "bad" : "warn", `${number}: ${failed ? "out of service" : "unknown"}, as ${why}`);
}

/** @type {(site: Api.Site, fitted: Partial<Api.SiteSettings>) => any} */
export function monitoringCard(site, fitted) {
  const path = `/sites/${site.id}`;
  /** @type {(name: string, unit: "tu" | "pmu", show: (status: any) => any) => any} */
  const instrument = (name, unit, show) => {
    const settings = fitted[unit];
    return tagGroup(name, !settings ? tag("idle", "Not fitted")
      : !settings.enabled ? tag("warn", "Switched off") : loaded(poll(`${path}/${unit}`), show));
  };
  return fitted.id && card("Monitoring", null,
    instrument("Test Unit (TU)", "tu", testUnit),
    instrument("Power Monitor Unit (PMU)", "pmu", powerMonitor),
    site.interconnect && tagGroup("Telephone lines", loaded(poll(`${path}/interconnect`),
      (/** @type {Api.Interconnect} */ { lines }) => lines.map(telephoneLine))));
}
