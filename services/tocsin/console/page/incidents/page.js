// The Incidents page: what has happened, to be looked up afterwards.

import { shiftLog } from "../dispatch/shift-log.js";
import { tabs } from "../lib/widgets.js";
import { calls } from "./calls.js";
import { list } from "./list.js";
import { record } from "./record.js";
import { reports } from "./reports.js";

/** @param {string} part */
export const incidentsPage = (part) => tabs("incidents", [
  ["list", "Incidents", part === "record" ? () => record(location.hash.split("/")[3] || "") : list],
  ["calls", "Calls", calls],
  ["reports", "Response times", reports],
  ["shift-log", "Shift log", shiftLog],
], part);
