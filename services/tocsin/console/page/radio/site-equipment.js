// A site's Alarm and Control Unit, and its Guardog.

import { may, post } from "../lib/api.js";
import { confirm } from "../lib/dialog.js";
import { poll } from "../lib/poll.js";
import { h } from "../lib/view.js";
import { card, loaded, smallButton, tag, tagGroup } from "../lib/widgets.js";
import { age, dateTime, phrase, plain, title } from "../lib/words.js";

const GOOD_LAMPS = ["ready", "polled"];
const STAGES = [
  ["armed", "Watching"],
  ["getcs", "Resetting the GETCs"],
  ["look", "Checking the site"],
  ["site_controller", "Resetting the Site Controller"],
  ["gave_up", "Gave up"],
];

/** @type {(acu: Api.Acu, name: string, lit: boolean) => any} */
function lampTag(acu, name, lit) {
  if (acu.unknown_lamps.includes(name)) return tag("idle", `${title(name)}: unknown`);
  return tag(!lit ? "idle" : GOOD_LAMPS.includes(name) ? "good" : "bad",
    [title(name), h("span.screen-reader", lit ? ": lit" : ": dark")]);
}

/** @type {(input: Api.AcuInput, stale: boolean) => any} */
function inputTag({ number, name, enabled, level, active, major, reported }, stale) {
  const label = `${number} ${name}`;
  if (active) return tag(major ? "bad" : "warn", `${label}: alarm`);
  if (!enabled) return tag("idle", `${label}: not watched`);
  if (stale || !level) return tag("warn", `${label}: unknown${level ? "" : ", never reported"}`);
  return tag("idle", `${label}: normal${reported ? ` ${age(reported)} ago` : " when last reported"}`);
}

/** @type {(relay: Api.Relay, stale: boolean) => any} */
function relayTag({ number, name, on, error, has_webhook }, stale) {
  if (stale) return tag("warn", `${number} ${name}: unknown`);
  const caveat = error ? ", unconfirmed" : has_webhook ? "" : ", not wired";
  return tag(error ? "bad" : on ? "info" : "idle", `${number} ${name}: ${on ? "on" : "off"}${caveat}`);
}

/** @param {number} site */
export const acuCard = (site) => card("Alarm and Control Unit (ACU)", null,
  loaded(poll(`/sites/${site}/acu`), (/** @type {Api.Acu} */ acu) => [
    acu.stale && h("p", tag("bad", "The ACU is down, so no input is watched and no relay is switched")),
    tagGroup("Lamps", Object.entries(acu.lamps).map(([name, lit]) => lampTag(acu, name, lit))),
    tagGroup("Inputs", acu.inputs.filter((each) => each.name || each.level)
      .map((input) => inputTag(input, acu.stale))),
    tagGroup("Relays", acu.relays.filter((each) => each.name || each.on)
      .map((relay) => relayTag(relay, acu.stale))),
  ]));

/** @param {number} site */
export function guardogCard(site) {
  const path = `/sites/${site}/guardog`;
  /** @type {(label: string, target: string, cost: string) => any} */
  const reset = (label, target, cost) => smallButton(label,
    () => confirm(`${label}?`, "Reset", cost, () => post(`${path}/reset`, { target })));
  const polled = poll(path, 1);
  return card("Guardog (automatic reset)", null, loaded(polled, (/** @type {Api.Guardog} */ guardog) => {
    const fault = guardog.stale ? "Guardog is down" : guardog.state === "disabled" ? "Disabled"
      : !guardog.mode && "Guardog does not hear the site, so it will reset nothing";
    const doing = guardog.step || guardog.state;
    const stage = guardog.stale || (fault && doing === "armed") ? "" : doing;
    const { cycle, trouble, last_cycle: last } = guardog;
    return [
      h("p.quiet", "Guardog resets a site that stays in failsoft, its reduced service. ",
        "A GETC (General Electric Trunking Card) controls one channel."),
      fault && h("p", tag("warn", fault)),
      h("ol.stages", STAGES.map(([name, text]) =>
        h("li", { class: name, "aria-current": name === stage && "step" }, text))),
      h("p.quiet", { key: "last" }, phrase(cycle && `Reset under way: ${plain(cycle)}`, trouble,
        guardog.alarm_output && "Its alarm output is on",
        last ? `Last reset: ${plain(last.result)}, ${dateTime(last.at)}` : "It has made no reset.")),
      may("supervisor") && h(".row",
        reset("Reset GETCs", "getcs", "Calls in progress are kept."),
        reset("Reset Site Controller", "site_controller", "The site may go into failsoft for a moment."),
        smallButton(guardog.state === "armed" ? "Disable" : "Enable",
          () => post(`${path}/${guardog.state === "armed" ? "disable" : "enable"}`),
          "Guardog")),
    ];
  }));
}
