// The System Manager's page.

import { may } from "../lib/api.js";
import { town } from "../lib/town.js";
import { tabs } from "../lib/widgets.js";
import { activity } from "./activity.js";
import { backup } from "./backup.js";
import { boxes } from "./boxes.js";
import { phones } from "./phones.js";
import { sites } from "./sites.js";
import { subscribers } from "./subscribers.js";
import { audit, users } from "./users.js";

/** @param {string} part */
export function managerPage(part) {
  const radio = town.sites.size > 0;
  return tabs("manager", [
    ["boxes", "Boxes", boxes, town.positions.length > 0 || !radio],
    ["phones", "Telephones", phones, town.telephones],
    ["units", "Radio units", () => subscribers("unit"), radio],
    ["groups", "Talkgroups", () => subscribers("group"), radio],
    ["sites", "Radio sites", sites, radio],
    ["activity", "Radio calls", activity, radio],
    ["backup", "Backup", backup, may("administrator")],
    ["users", "Users and tokens", users, may("administrator")],
    ["audit", "Audit trail", audit, may("supervisor")],
  ], part);
}
