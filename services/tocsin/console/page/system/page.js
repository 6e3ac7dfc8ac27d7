// The services on their two buses, live.

import { may, post, route } from "../lib/api.js";
import { sparkline } from "../lib/charts.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h, redraw } from "../lib/view.js";
import { button, card, loaded, tag } from "../lib/widgets.js";
import { phrase, title } from "../lib/words.js";
import { street } from "./street.js";
import { tour } from "./tour.js";

const SAMPLES = 60;
const OLD_MS = 6000;
/** By the start of a name: its shelf in the diagram, its job, and what its loss costs. */
const KINDS = [
  ["bus", "", "Carries every message.", "The other bus carries them all anyway."],
  ["line-group", "Call boxes", "Owns lines and calls.", "Boxes keep asking until it is back."],
  ["controller", "Call boxes", "Finds each call a trunk.", "Its standby serves within a second."],
  ["sender", "Call boxes", "Pulses a box's number.", "Calls show the failure pattern."],
  ["test-frame", "Call boxes", "Tests lines and trunks.", "Tests wait; calls go on."],
  ["receiver", "Headquarters", "Reads the pulsed number.", "Calls show the failure pattern."],
  ["switchboard", "Headquarters", "Lamps and keys.", "Its other copy serves."],
  ["printer", "Headquarters", "Owns the ticket roll.", "Tickets wait for it."],
  ["site-controller", "Radio", "Trunks a site.", "The site fails soft, and calls go on."],
  ["getc", "Radio", "Owns one channel.", "Its call, or control, moves to another."],
  ["downlink", "Radio", "Links a site to the others.", "The other link is chosen."],
  ["tu", "Radio", "Places test calls.", "An alarm; calls go on."],
  ["pmu", "Radio", "Measures power.", "An alarm; calls go on."],
  ["acu", "Radio", "Contacts and relays.", "An alarm; calls go on."],
  ["guardog", "Radio", "Resets a site that stays in failsoft.", "Failsoft lasts longer."],
  ["interconnect", "Radio", "Joins radios to telephones.", "They cannot call each other."],
  ["multisite", "Radio", "Joins the sites' calls.", "Each site trunks alone."],
  ["alerting", "Alerting", "Rings and messages the volunteers.", "Alerts resume from its disk."],
  ["fire-line", "Alerting", "Rings the representatives; works the sirens.", "Sirens stop in 2 s."],
  ["public-address", "Alerting", "Calls the stations.", "They are called again when it is back."],
  ["sip", "Town", "Carries the telephones' calls.", "Calls stay on the board, and are rung back."],
  ["recorder", "Town", "Records answered calls.", "Calls go on, unrecorded."],
  ["system-manager", "Town", "Keeps histories, edits and users.", "Records wait; calls go on."],
  ["alarm-panel", "Town", "Takes inputs, and sends alarms out.", "No alarm goes out but its own."],
  ["console", "Town", "Serves this page.", "The page moves to the other console."],
  ["field", "Town", "Simulates boxes and radios.", "Handsets stay as they were."],
  ["", "Town", "", ""],
];

let selected = "bus-primary";
/** @type {{at: number, system: Api.System, calls: number, radio: number}[]} */
let history = [];
/** @type {{system: Api.System | null, at: number}} */
let latest = { system: null, at: 0 };

/** @param {string} name */
const kindOf = (name) => /** @type {string[]} */ (KINDS.find(([start]) => name.startsWith(start)));

/** @type {(name: string, how: string) => Promise<unknown>} */
export const strike = (name, how) => post(route`/field/services/${name}/${how}`, { hold: true });

/** @param {Api.Service | Api.Bus} each */
const faultsOf = (each) => ("faults" in each ? each.faults : []);

/** @param {Api.Service | Api.Bus} each */
const stateOf = (each) => (each.up ? "up" : each.state === "frozen" ? "frozen"
  : ["starting", "restarting"].includes(each.state || "") ? "starting" : "down");

export function systemPage() {
  /** @type {import("../lib/poll.js").Polled<Api.System>} */
  const polled = poll("/system", 1);
  return loaded(polled, (system) => {
    if (latest.system !== system) latest = { system, at: performance.now() };
    if (performance.now() - latest.at > OLD_MS) {
      return h("p.trouble", { key: "unknown" },
        tag("bad", "The console is not answering, so the state of the services is unknown"));
    }
    const strikes = system.strikes && may("administrator");
    return [
      system.supervisors_down.length > 0 && h("p.trouble", { key: "supervisors" },
        tag("bad", "A process supervisor is frozen or hung, so a failed service will not be restarted"),
        ` ${system.supervisors_down.join(", ")}`),
      strikes && town.positions.length > 0 && tour(system),
      h(".split.wide", { key: "split" },
        h(".column", diagram(system, strikes), charts(system)),
        town.simulated && may("dispatcher") && h(".column", street())),
    ];
  });
}

/** @param {Api.Service | Api.Bus} each */
function node(each) {
  const faulty = faultsOf(each).length > 0;
  const state = faulty ? "faulty" : stateOf(each);
  const marks = { up: "●", faulty: "▲", frozen: "❄", starting: "◐", down: "✕" };
  const onclick = () => {
    selected = each.name;
    redraw();
  };
  const note = state !== "up" ? state : "role" in each && each.role;
  return h("button.node", { class: faulty ? "down" : state, "aria-pressed": selected === each.name, onclick },
    h("span.mark", { "aria-hidden": true }, marks[state]),
    h("span.name", each.name), note && h("small", note));
}

/** @type {(system: Api.System, strikes: boolean) => any} */
function diagram(system, strikes) {
  const { buses, services } = system;
  const shelves = [...new Set(services.map((each) => kindOf(each.name)[1]))];
  const rail = (/** @type {Api.Bus} */ bus) =>
    h(".rail", { key: bus.name, class: stateOf(bus) }, node(bus));
  const up = services.filter((each) => each.up).length;
  const faulty = services.filter((each) => each.faults.length).length;
  const summary = tag(up === services.length && !faulty ? "good" : "bad",
    `${up} of ${services.length} services up${faulty ? `, ${faulty} with a fault` : ""}`);
  return card("Services", summary,
    h(".diagram", rail(buses[0]),
      h(".shelves", shelves.map((shelf) => {
        const held = services.filter((each) => kindOf(each.name)[1] === shelf);
        const cut = buses.filter((bus) =>
          !bus.up || !held.some((each) => each.buses.includes(bus.name.slice(4))));
        return h(".shelf", { key: shelf, class: cut.map((bus) => `off-${bus.name}`).join(" "),
          style: { "--columns": String(Math.min(Math.ceil(held.length / 8), 3)) } },
        h("h3.rubric", shelf), h("ul", held.map((each) => h("li", { key: each.name }, node(each)))));
      })),
      rail(buses[1])),
    inspector([...buses, ...services].find((each) => each.name === selected) || buses[0], strikes),
    town.simulated && !system.strikes
      && h("p.quiet", "In containers, kill and freeze services with ", h("code", "tocsin drill"), "."));
}

/** @type {(each: Api.Service | Api.Bus, strikes: boolean) => any} */
function inspector(each, strikes) {
  const [, , job, cost] = kindOf(each.name);
  const state = stateOf(each);
  const on = "buses" in each && each.up && `on ${each.buses.join(" and ") || "no bus"}`;
  const work = (/** @type {string} */ how) => () => strike(each.name, how).catch((error) => {
    if (error.status || !each.name.startsWith("console")) throw error; // it cannot say goodbye
  });
  return h(".inspector", { key: "inspector" },
    h(".grow",
      h("p", h("b", each.name), " ", tag(each.up ? "good" : "bad", phrase(title(state), on))),
      faultsOf(each).map((text) => h("p", tag("bad", text))),
      h("p.quiet", job, cost && ` If it is lost: ${cost[0].toLowerCase()}${cost.slice(1)}`)),
    strikes && h(".row",
      button("Kill", work("kill"), { kind: "danger", off: state === "down", of: each.name }),
      button("Freeze", work("freeze"), { off: state !== "up", of: each.name }),
      button("Revive", work("revive"), { off: state === "up", of: each.name })));
}

/** @param {Api.System} system */
function charts(system) {
  const last = history[history.length - 1];
  if (!last || last.system !== system) {
    const radio = [...town.sites.values()].reduce((sum, site) => sum + site.calls.length, 0);
    const sample = { at: performance.now(), system, calls: town.calls.size, radio };
    history = last && last.system.console === system.console ? history.slice(-SAMPLES) : [];
    history.push(sample);
  }
  const perBus = (/** @type {(bus: number, index: number) => number} */ read) =>
    [0, 1].map((bus) => history.slice(1).map((_, index) => read(bus, index + 1)));
  const rates = perBus((bus, n) => {
    const [before, after] = [history[n - 1], history[n]];
    const messages = after.system.buses[bus].received - before.system.buses[bus].received;
    return Math.max((1000 * messages) / (after.at - before.at), 0);
  });
  const delays = perBus((bus, n) => 1000 * (history[n].system.buses[bus].round_trip_seconds || 0));
  /** @type {(name: string, series: number[][], digits?: number) => any} */
  const chart = (name, series, digits = 0) => sparkline(name,
    series.map((each) => (each.length ? each[each.length - 1].toFixed(digits) : "–")).join(" / "),
    series, SAMPLES);
  return card("The last minute", h("span.quiet", `Primary bus / backup bus (dashed), from ${system.console}`),
    h(".sparks",
      chart("Messages a second", rates),
      chart("Bus round trip, in ms", delays, 1),
      chart("Box calls", [history.slice(1).map((each) => each.calls)]),
      chart("Radio calls", [history.slice(1).map((each) => each.radio)])));
}
