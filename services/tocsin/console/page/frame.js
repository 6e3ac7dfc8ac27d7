// What surrounds every page: the way to the others, the alarm lamps, and what cannot wait.

import { alarmLamps, alarmSound } from "./alarms.js";
import { ringing, seat } from "./dispatch/seat.js";
import { link, may } from "./lib/api.js";
import { isBlocked } from "./lib/buzzer.js";
import { ask, dialog } from "./lib/dialog.js";
import { isLoading } from "./lib/poll.js";
import { town } from "./lib/town.js";
import { h } from "./lib/view.js";
import { button, control, lamp, notice, tell } from "./lib/widgets.js";
import { clock, count, now, span, title } from "./lib/words.js";
import { changePassword, signOut } from "./sign-in.js";
import { headset, switchOn } from "./voice/headset.js";
import { headsetWarning } from "./voice/panel.js";

/** @typedef {{name: string, label: string, view: (part: string) => any}} Page */

export const preferences = {
  get theme() {
    return localStorage.theme || "system";
  },
  set theme(name) {
    document.documentElement.dataset.theme = localStorage.theme = name;
  },
  get shortcuts() {
    return localStorage.shortcuts !== "false";
  },
  set shortcuts(on) {
    localStorage.shortcuts = on;
  },
};
document.documentElement.dataset.theme = preferences.theme;

/** @type {(pages: Page[], page: Page, part: string) => any} */
export function frame(pages, page, part) {
  const who = link.bearer;
  const content = page.view(part);
  const calls = ringing().length;
  const skip = () => /** @type {HTMLElement} */ (document.querySelector("main")).focus();
  return h(".frame", { class: !town.connected && "offline" },
    h(".head",
      h("header.top",
        button("Skip to the page", skip, { kind: "skip" }),
        h(".brand", h("img", { src: "icon.svg", alt: "" }), h("b", town.name)),
        h("nav", { "aria-label": "Pages" }, pages.map(({ name, label }) =>
          h("a", { href: `#/${name}`, "aria-current": name === page.name && "page" }, label,
            name === "dispatch" && calls > 0 && h("span.count", lamp("flashing"), calls,
              h("span.unseen", " ringing"))))),
        alarmLamps(),
        h("time.clock", clock(now())),
        button((who && who.name) || "Account", account, { kind: "plain account" })),
      h("section", { "aria-label": "Warnings" }, h(".warnings", { role: "alert" }, warnings()))),
    h("main", { key: page.name, class: page.name, tabindex: -1, "data-loading": isLoading() },
      h("h1.unseen", page.label), [content]),
    h("aside.notice", { "aria-label": "Messages" }, h("", { role: "status" }, told())),
    dialog());
}

function warnings() {
  const lost = town.onBus ? "No connection." : "No connection: both message buses are down.";
  const unheard = town.connected && headsetWarning();
  const wanted = seat().position || (may("dispatcher") && town.alarms.length > 0);
  return [
    !town.connected && h("p.banner.bad.lost", { key: "lost" }, h("b", lost),
      " What you see is out of date, and new calls will not show. Trying every console… ",
      h("span", { "aria-hidden": true }, span((Date.now() - town.lostAt) / 1000))),
    unheard && h("p.banner.bad", { key: "headset" }, h("b", unheard),
      !headset.on && button("Switch it on", switchOn)),
    wanted && isBlocked() && h("p.banner.warn", { key: "sound" },
      h("b", "The browser has blocked sound."), " The buzzer cannot be heard. ",
      button("Allow sound", () => null)),
  ];
}

function told() {
  if (!notice.text || Date.now() > notice.until) return null;
  return h("p", { class: notice.failed && "failed" }, h("span", notice.text),
    button("Dismiss", () => tell("")));
}

function account() {
  const who = /** @type {Api.Bearer} */ (link.bearer);
  ask({
    title: who.name || "The town's token",
    body: () => [
      h("p.quiet", `${title(who.role)}, connected to ${town.console}, `,
        `one of ${count(link.consoles.length, "address", "addresses")}.`),
      control("Theme", preferences, "theme",
        [["system", "Same as this computer"], ["light", "Light"], ["dark", "Dark"]]),
      control("Use single-letter shortcuts for calls", preferences, "shortcuts", "checkbox"),
      control("Sound alarms on this page", alarmSound, "on", "checkbox"),
      h(".row", who.kind === "session" && button("Change password", changePassword),
        button("Sign out", signOut)),
    ],
  });
}
