// What every page says when a machine is lost, or when too few are left to store anything.

import { isOutOfReach } from "./lib/consoles.js";
import { seat } from "./lib/position.js";
import { town } from "./lib/town.js";
import { h } from "./lib/view.js";
import { button } from "./lib/widgets.js";

// A takeover, or this page's move from a console that was cut off, is over within this time.
const SETTLED_MS = 2000;

/** @type {Map<string, number>} This has the time at which each trouble began. */
const began = new Map();
/** @type {Set<string>} These machines' present loss has been dismissed. */
const dismissed = new Set(JSON.parse(sessionStorage.dismissedMachines || "[]"));
const remember = () => void (sessionStorage.dismissedMachines = JSON.stringify([...dismissed]));

/** @type {(trouble: string, stands: boolean) => boolean} */
function hasLasted(trouble, stands) {
  if (!stands) began.delete(trouble);
  else if (!began.has(trouble)) began.set(trouble, performance.now());
  return performance.now() - (began.get(trouble) ?? Infinity) >= SETTLED_MS;
}

/** It must not say that calls ring if the service that takes them was on a lost machine. */
function noMajority() {
  const silent = town.alarms.some((each) => each.id === "service_down:sip");
  return h("p.banner.bad", { key: "majority" },
    h("b", `${silent ? "No telephone can call, and" : "Calls ring, but"} nothing is being stored.`),
    ` Too few of the town's machines are answering${silent ? "" : ", and some boxes may not ring"}.`,
    " Keep a paper record.");
}

export function machineWarnings() {
  const { machines, connected } = town;
  const majority = machines.some((each) => each.has_majority);
  const outvoted = hasLasted("majority", connected && machines.length > 0 && !majority);
  const lost = machines.filter(({ name, up }) => hasLasted(`lost ${name}`, !up)).map(({ name }) => name);
  // One that comes and goes before it is in step again is not news each time.
  for (const { name, in_step } of machines) if (in_step && dismissed.delete(name)) remember();
  const news = lost.filter((name) => !dismissed.has(name));
  const others = machines.filter((each) => each.up && !each.here);
  const dismiss = () => {
    for (const name of news) dismissed.add(name);
    remember();
  };
  return connected && [
    outvoted && noMajority(),
    majority && news.length > 0 && h("p.banner.warn", { key: "machines" },
      h("b", news.length > 1 ? `Machines ${news.join(" and ")} have stopped answering.`
        : `Machine ${news[0]} has stopped answering.`),
      " The others carry on, and so can you. Tell whoever looks after the computers. ",
      button("Dismiss", dismiss, { of: "the news of the lost machine" })),
    seat().position && others.length > 0 && others.every(isOutOfReach)
      && h("p.banner.warn", { key: "reach" }, h("b", "This browser cannot reach any other console."),
        " If this one fails, you will see no calls. Tell whoever looks after the computers."),
  ];
}
