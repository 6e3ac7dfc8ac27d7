// What surrounds every page: the navigation, the alarm lamps, warnings and messages.

import { alarmLamps, alarmSound } from "./alarms.js";
import { holdWarning } from "./dispatch/handover/calls.js";
import { warnBeforeSigningOut } from "./dispatch/handover/leaving.js";
import { unsentWarning } from "./incidents/entering/unsent.js";
import { connection, may } from "./lib/api.js";
import { isBlocked } from "./lib/buzzer.js";
import { dialog, openDialog } from "./lib/dialog.js";
import { isLoading } from "./lib/poll.js";
import { ringing, seat } from "./lib/position.js";
import { preferences } from "./lib/preferences.js";
import { town } from "./lib/town.js";
import { h } from "./lib/view.js";
import { button, control, lamp, notice, notify } from "./lib/widgets.js";
import { clock, count, duration, now, title } from "./lib/words.js";
import { machineWarnings } from "./machine-warnings.js";
import { changePassword, signOut } from "./sign-in.js";
import { headsetWarning } from "./voice/headset-card.js";
import { headset, switchOn } from "./voice/headset.js";

/** @typedef {{name: string, label: string, view: (part: string) => any}} Page */

/** @type {(pages: Page[], page: Page, part: string) => any} */
export function layout(pages, page, part) {
  const content = page.view(part);
  const calls = ringing().length;
  const skip = () => /** @type {HTMLElement} */ (document.querySelector("main")).focus();
  return h(".layout", { class: !town.connected && "offline" },
    h(".head",
      h("header.top",
        button("Skip to the page", skip, { kind: "skip" }),
        h(".brand", h("img", { src: "icon.svg", alt: "" }), h("b", town.name)),
        h("nav", { "aria-label": "Pages" }, pages.map(({ name, label }) =>
          h("a", { href: `#/${name}`, "aria-current": name === page.name && "page" }, label,
            name === "dispatch" && calls > 0 && h("span.count", lamp("flashing"), calls,
              h("span.screen-reader", " ringing"))))),
        alarmLamps(),
        h("time.clock", clock(now())),
        button(connection.bearer?.name || "Account", account, { kind: "plain account" })),
      h("section", { "aria-label": "Warnings" }, h(".warnings", { role: "alert" },
        warnings(), holdWarning(page.name === "dispatch")))),
    h("main", { key: page.name, class: page.name, tabindex: -1, "data-loading": isLoading() },
      h("h1.screen-reader", page.label), [content]),
    h("aside.notice", { "aria-label": "Messages" }, h("", { role: "status" }, message())),
    dialog());
}

function warnings() {
  const lost = town.onBus ? "No connection." : "No connection: both message buses are down.";
  const unheard = town.connected && headsetWarning();
  const wanted = seat().position || (may("dispatcher") && town.alarms.length > 0);
  return [
    !town.connected && h("p.banner.bad.lost", { key: "lost" }, h("b", lost),
      " What you see is out of date, and new calls will not show. Trying every console… ",
      h("span", { "aria-hidden": true }, duration((Date.now() - town.lostAt) / 1000))),
    machineWarnings(),
    unsentWarning(),
    unheard && h("p.banner.bad", { key: "headset" }, h("b", unheard),
      !headset.on && button("Switch it on", switchOn)),
    wanted && isBlocked() && h("p.banner.warn", { key: "sound" },
      h("b", "The browser has blocked sound."), " The buzzer cannot be heard. ",
      button("Allow sound", () => null)),
  ];
}

function message() {
  if (!notice.text || Date.now() > notice.until) return null;
  return h("p", { class: notice.failed && "failed" }, h("span", notice.text),
    button("Dismiss", () => notify("")));
}

function account() {
  const who = /** @type {Api.Bearer} */ (connection.bearer);
  openDialog({
    title: who.name || "The town's token",
    body: () => [
      h("p.quiet", `${title(who.role)}, connected to ${town.console}, `,
        `one of ${count(connection.consoles.length, "address", "addresses")}.`),
      control("Theme", preferences, "theme",
        [["system", "Same as this computer"], ["light", "Light"], ["dark", "Dark"]]),
      control("Use single-letter shortcuts for calls", preferences, "shortcuts", "checkbox"),
      control("Sound alarms on this page", alarmSound, "on", "checkbox"),
      h(".row", who.kind === "session" && button("Change password", changePassword),
        button("Sign out", () => warnBeforeSigningOut(signOut))),
    ],
  });
}
