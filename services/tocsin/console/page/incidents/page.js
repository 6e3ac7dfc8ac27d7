// The Incidents page: what has happened, to be looked up afterwards.

import { tabs } from "../lib/widgets.js";
import { list } from "./list.js";

/** @param {string} part */
export const incidentsPage = (part) => tabs("incidents", [
  ["list", "Incidents", list],
], part);
