// The System page: every service on the two buses. The console says what each kind of service does.

import { may } from "../lib/api.js";
import { sparkline } from "../lib/charts.js";
import { poll } from "../lib/poll.js";
import { town } from "../lib/town.js";
import { h, redraw } from "../lib/view.js";
import { button, card, loaded, tag } from "../lib/widgets.js";
import { phrase, title } from "../lib/words.js";
import { machinesCard } from "./machines.js";
import { orderService, simulatorCard } from "./simulator.js";
import { tour } from "./tour.js";

/** @typedef {Api.Service | Api.Bus} Process */

const SAMPLES = 60;
const OLD_MS = 6000;
const BUS = { group: "", purpose: "A bus carries every message.", loss: "The other bus carries them all." };

let selected = "bus-primary";
/** @type {Api.ServiceKind[]} */
let kinds = [];
/** @type {{at: number, system: Api.System, calls: number, radio: number}[]} */
let history = [];
/** @type {{system: Api.System | null, at: number}} */
let latest = { system: null, at: 0 };

/** @param {Process} each */
const kindOf = (each) => ("faults" in each ? kinds.find((kind) => kind.instances.includes(each.name)) : BUS);

/** @param {Process} each */
const faultsOf = (each) => ("faults" in each ? each.faults : []);

/** @param {Process} each */
const stateOf = (each) => (each.up ? "up" : each.state === "frozen" ? "frozen"
  : ["starting", "restarting"].includes(each.state || "") ? "starting" : "down");

export function systemPage() {
  kinds = poll("/system/kinds", 60, town.console).data || kinds;
  return loaded(poll("/system", 1), (/** @type {Api.System} */ system) => {
    if (latest.system !== system) latest = { system, at: performance.now() };
    if (performance.now() - latest.at > OLD_MS) {
      return h("p.trouble", { key: "unknown" },
        tag("bad", "The console is not answering, so the state of the services is unknown"));
    }
    const mayKill = system.strikes && may("administrator");
    return [
      system.supervisors_down.length > 0 && h("p.trouble", { key: "supervisors" },
        tag("bad", "A process supervisor is frozen or hung, so a failed service will not be restarted"),
        ` ${system.supervisors_down.join(", ")}`),
      mayKill && town.positions.length > 0 && tour(system),
      machinesCard(system, mayKill),
      h(".split.wide", { key: "split" },
        h(".column", diagram(system, mayKill), charts(system)),
        town.simulated && may("dispatcher") && h(".column", simulatorCard())),
    ];
  });
}

/** @param {Process} each */
function serviceButton(each) {
  const faulty = faultsOf(each).length > 0;
  const state = faulty ? "faulty" : stateOf(each);
  const marks = { up: "●", faulty: "▲", frozen: "❄", starting: "◐", down: "✕" };
  const onclick = () => {
    selected = each.name;
    redraw();
  };
  const note = state !== "up" ? state : "role" in each && each.role;
  const props = { class: faulty ? "down" : state, "aria-pressed": selected === each.name, onclick };
  return h("button.service", { ...props, title: phrase(each.name, kindOf(each)?.purpose) },
    h("span.mark", { "aria-hidden": true }, marks[state]),
    h("span.name", each.name), note && h("small", note));
}

/** @type {(system: Api.System, mayKill: boolean) => any} */
function diagram(system, mayKill) {
  const { buses } = system;
  const agents = town.machines.map((each) => `machine-${each.name}`); // The machines' card shows these.
  const services = system.services.filter((each) => !agents.includes(each.name));
  const groupOf = (/** @type {Api.Service} */ each) => kindOf(each)?.group || "Services";
  const busLine = (/** @type {Api.Bus} */ bus) =>
    h(".bus", { key: bus.name, class: stateOf(bus) }, serviceButton(bus));
  const up = services.filter((each) => each.up).length;
  const faulty = services.filter((each) => each.faults.length).length;
  const summary = tag(up === services.length && !faulty ? "good" : "bad",
    `${up} of ${services.length} services up${faulty ? `, ${faulty} with a fault` : ""}`);
  return card("Services", summary,
    h(".diagram", busLine(buses[0]),
      h(".service-groups", [...new Set(services.map(groupOf))].map((group) => {
        const members = services.filter((each) => groupOf(each) === group);
        const cut = buses.filter((bus) =>
          !bus.up || !members.some((each) => each.buses.includes(bus.name.slice(4))));
        return h(".service-group", { key: group, class: cut.map((bus) => `off-${bus.name}`).join(" "),
          style: { "--columns": String(Math.min(Math.ceil(members.length / 8), 3)) } },
        h("h3.subheading", group),
        h("ul", members.map((each) => h("li", { key: each.name }, serviceButton(each)))));
      })),
      busLine(buses[1])),
    inspector([...buses, ...services].find((each) => each.name === selected) || buses[0], mayKill),
    town.simulated && !system.strikes
      && h("p.quiet", "In containers, kill and freeze services with ", h("code", "tocsin drill"), "."));
}

/** @type {(each: Process, mayKill: boolean) => any} */
function inspector(each, mayKill) {
  const kind = kindOf(each);
  const state = stateOf(each);
  const on = "buses" in each && each.up && `buses: ${each.buses.join(" and ") || "none"}`;
  const where = "machine" in each && each.machine && `on machine ${each.machine}`;
  const here = town.machines.find((machine) => machine.here);
  const struck = town.machines.some((machine) => machine.struck.includes(each.name))
    || here?.struck.includes(`${each.name}-${here.name}`);
  const work = (/** @type {string} */ how) => () => orderService(each.name, how).catch((error) => {
    if (error.status || !each.name.startsWith("console")) throw error; // A killed console cannot answer.
  });
  return h(".inspector", { key: "inspector" },
    h(".grow",
      h("p", h("b", each.name), " ", tag(each.up ? "good" : "bad", phrase(title(state), where, on))),
      faultsOf(each).map((text) => h("p", tag("bad", text))),
      kind && h("p.quiet", kind.purpose, h("b", " If it is lost: "), kind.loss),
      mayKill && here && kind === BUS && h("p.quiet",
        `It has a server on each machine. Kill and Freeze stop only that of machine ${here.name}.`)),
    mayKill && h(".row",
      button("Kill", work("kill"), { kind: "danger", off: state === "down", of: each.name }),
      button("Freeze", work("freeze"), { off: state !== "up", of: each.name }),
      button("Revive", work("revive"), { off: state === "up" && !struck, of: each.name })));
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
