// The Alerting page and its tabs.

import { may } from "../lib/api.js";
import { town } from "../lib/town.js";
import { tabs } from "../lib/widgets.js";
import { alerts } from "./alerts.js";
import { attendance } from "./attendance.js";
import { fireLine } from "./fire-line.js";
import { members } from "./members.js";
import { display, stations } from "./stations.js";

/** @returns {[string, string, () => any, boolean][]} */
function parts() {
  const { groups, fire_line, stations: planned } = town.alerting;
  return [
    ["alerts", "Alerts", alerts, groups.length > 0],
    ["members", "Members", members, groups.length > 0],
    ["attendance", "Attendance", attendance, groups.length > 0],
    ["fire-line", fire_line?.has_line ? "Fire line" : "Sirens", fireLine, Boolean(fire_line)],
    ["stations", "Stations", stations, planned.length > 0],
    ["display", "Station display", display, planned.length > 0 && may("dispatcher")],
  ];
}

export const hasAlerting = () => parts().some(([, , , shown]) => shown);

/** @param {string} part */
export const alertingPage = (part) => tabs("alerting", parts(), part);
