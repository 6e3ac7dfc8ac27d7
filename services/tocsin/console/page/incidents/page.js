// The Incidents page: what has happened, to be looked up afterwards.

import { tabs } from "../lib/widgets.js";
import { calls } from "./calls.js";
import { list } from "./list.js";
import { record } from "./record/record.js";
import { reports } from "./reports.js";

/** @param {() => any} shiftLog is given, since Dispatch's folder imports this one */
export const incidentsPage = (shiftLog) => (/** @type {string} */ part) => tabs("incidents", [
  ["list", "Incidents", part === "record" ? () => record(location.hash.split("/")[3] || "") : list],
  ["calls", "Calls", calls],
  ["reports", "Response times", reports],
  ["shift-log", "Shift log", shiftLog],
], part);
