// Alerting's pages.

import { may } from "../lib/api.js";
import { town } from "../lib/town.js";
import { tabs } from "../lib/widgets.js";
import { alerts } from "./alerts.js";
import { fireLine } from "./fire-line.js";
import { members } from "./members.js";
import { display, stations } from "./stations.js";

/** @returns {[string, string, () => any][]} */
export function alertingParts() {
  const { groups, fire_line, stations: planned } = town.alerting;
  /** @type {[unknown, [string, string, () => any]][]} */
  const parts = [
    [groups.length, ["alerts", "Alerts", alerts]],
    [groups.length, ["members", "Members", members]],
    [fire_line, ["fire-line", "Fire line", fireLine]],
    [planned.length, ["stations", "Stations", stations]],
    [planned.length && may("dispatcher"), ["display", "Station display", display]],
  ];
  return parts.filter(([has]) => has).map(([, part]) => part);
}

/** @param {string} part */
export const alertingPage = (part) => tabs("alerting", alertingParts(), part);
