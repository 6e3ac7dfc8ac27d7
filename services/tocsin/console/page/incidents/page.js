// The Incidents page: what has happened, to be looked up afterwards.

import { shiftLog } from "../dispatch/shift-log.js";
import { tabs } from "../lib/widgets.js";
import { list } from "./list.js";
import { record } from "./record.js";

/** @param {string} part */
export const incidentsPage = (part) => tabs("incidents", [
  ["list", "Incidents", part === "record" ? () => record(location.hash.split("/")[3] || "") : list],
  ["shift-log", "Shift log", shiftLog],
], part);
