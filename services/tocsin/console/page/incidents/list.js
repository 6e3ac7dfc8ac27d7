// The list of incidents.

import { poll } from "../lib/poll.js";
import { h } from "../lib/view.js";
import { card, loaded, table } from "../lib/widgets.js";
import { dateTime } from "../lib/words.js";

export const list = () =>
  card("Incidents", null, loaded(poll("/incidents", 5), (/** @type {Api.IncidentSummary[]} */ rows) =>
    table("Incidents, newest first", rows, {
      Number: (each) => h("b.number", each.number),
      Opened: (each) => dateTime(each.opened),
      Type: (each) => each.title,
      Location: (each) => each.location,
    }, "No incident matches.", (each) => each.id)));
