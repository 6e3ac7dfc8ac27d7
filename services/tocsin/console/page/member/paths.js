// The ways in which a member is reached, each one's last result, and a test of them.

import { timeOfDay } from "../callout/times.js";
import { h } from "../lib/view.js";
import { pathName, verdict } from "./path-words.js";

/** @type {(paths: Api.PathResult[], test: import("./asking.js").MemberRequest, now: number) => any} */
export function pathsPanel(paths, test, now) {
  const isTesting = paths.some((each) => each.testing);
  const onclick = () => isTesting || test.send();
  const hasPhone = paths.some((each) => each.path === "sip");
  return h("section", { "aria-label": "How you are reached" }, h("h2", "How you are reached"),
    !paths.length ? h("p.warn", "No telephone or address is listed for you. Ask a supervisor to add one.") : [
      h("ul.paths", { "aria-live": "polite" }, paths.map((path) => {
        const [tone, words] = verdict(path);
        const when = !path.testing && path.at
          && `${path.real ? "Alert" : "Test"}, ${timeOfDay(path.at, now)}`;
        return h("li", h("b", pathName(path)), h("span", { class: tone }, words),
          when && h("span.quiet", when));
      })),
      h("p.quiet", hasPhone && "When your telephone rings, answer it and press 1. ",
        paths.some((each) => each.path === "notify")
          && "Sent means that the server took the message. Check that it came."),
      h("button", { type: "button", "aria-disabled": isTesting || null, onclick },
        isTesting ? "Testing" : "Send me a test"),
      test.view(),
    ]);
}
