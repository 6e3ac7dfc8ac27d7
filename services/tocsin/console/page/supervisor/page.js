// The supervisor's page.

import { tabs } from "../lib/widgets.js";
import { lines } from "./lines.js";
import { overview } from "./overview.js";
import { tickets, troubleRecords } from "./records.js";
import { reports } from "./reports.js";
import { testFrame } from "./test-frame.js";

/** @param {string} part */
export const supervisorPage = (part) => tabs("supervisor", [
  ["overview", "Overview", overview],
  ["lines", "Lines", lines],
  ["tests", "Test frame", testFrame],
  ["trouble", "Trouble records", troubleRecords],
  ["reports", "Reports", reports],
  ["tickets", "Tickets", tickets],
], part);
