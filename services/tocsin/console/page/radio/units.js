// A site's Alarm and Control Unit, and its Guardog.

import { may, post } from "../lib/api.js";
import { confirm } from "../lib/dialog.js";
import { poll } from "../lib/poll.js";
import { h } from "../lib/view.js";
import { button, card, loaded, tag } from "../lib/widgets.js";
import { moment, phrase, plain, title } from "../lib/words.js";

const GOOD_LAMPS = ["ready", "polled"];
const STAGES = [
  ["armed", "Watching"],
  ["getcs", "Resetting the GETCs"],
  ["look", "Looking again"],
  ["site_controller", "Resetting the Site Controller"],
  ["gave_up", "Gave up"],
];

/** @type {(name: string, tags: any[]) => any} */
const shelf = (name, tags) => tags.length > 0 && [h("h3.rubric", name), h(".tags", tags)];

/** @param {number} site */
export const acuCard = (site) => card("Alarm and Control Unit", null,
  loaded(poll(`/sites/${site}/acu`), (/** @type {Api.Acu} */ acu) => [
    acu.stale && h("p", tag("bad", "The ACU is down; this is its last state")),
    shelf("Lamps", Object.entries(acu.lamps).map(([name, lit]) =>
      tag(!lit ? "idle" : GOOD_LAMPS.includes(name) ? "good" : "bad",
        [title(name), h("span.unseen", lit ? ": lit" : ": dark")]))),
    shelf("Inputs", acu.inputs.filter((each) => each.name || each.level).map((input) =>
      tag(!input.active ? "idle" : input.major ? "bad" : "warn",
        `${input.number} ${input.name}: ${input.active ? "alarm" : input.level ? "normal" : "unwired"}`))),
    shelf("Relays", acu.relays.filter((each) => each.name || each.on).map((relay) =>
      tag(relay.error ? "bad" : relay.on ? "info" : "idle",
        `${relay.number} ${relay.name}: ${relay.on ? "on" : "off"}${relay.error ? ", unconfirmed" : ""}`))),
  ]));

/** @param {number} site */
export function guardogCard(site) {
  const path = `/sites/${site}/guardog`;
  /** @type {(label: string, target: string, cost: string) => any} */
  const reset = (label, target, cost) => button(label,
    () => confirm(`${label}?`, "Reset", cost, () => post(`${path}/reset`, { target })),
    { kind: "small" });
  return card("Guardog", null, loaded(poll(path, 1), (/** @type {Api.Guardog} */ dog) => {
    const [stage, last, off] = [dog.step || dog.state, dog.last_cycle, dog.state === "disabled"];
    return [
      (dog.stale || off) && h("p", tag("warn", dog.stale ? "Guardog is down" : "Disabled")),
      h("ol.stages", STAGES.map(([name, text]) =>
        h("li", { class: name, "aria-current": name === stage && "step" }, text))),
      h("p.quiet", { key: "last" }, phrase(dog.cycle && `Cycle: ${plain(dog.cycle)}`, dog.trouble,
        dog.alarm_output && "Its alarm output is on",
        last ? `Last cycle: ${plain(last.result)}, ${moment(last.at)}` : "It has run no cycle.")),
      may("supervisor") && h(".row",
        reset("Reset GETCs", "getcs", "Calls in progress are kept."),
        reset("Reset Site Controller", "site_controller", "The site may fail soft for a moment."),
        button(dog.state === "armed" ? "Disable" : "Enable",
          () => post(`${path}/${dog.state === "armed" ? "disable" : "enable"}`),
          { kind: "small", of: "Guardog" })),
    ];
  }));
}
