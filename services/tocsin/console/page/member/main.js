// The page that a member's lasting personal link opens.

import { Live } from "../callout/live.js";
import { keepForOffline } from "../callout/offline.js";
import { mapLoaded } from "../callout/page.js";
import { when } from "../callout/times.js";
import { h, mount, redraw } from "../lib/view.js";
import { OwnAlerts } from "./alerts.js";
import { MemberRequest } from "./asking.js";
import { DutyPanel } from "./duty.js";
import { homeScreenHint, keepToken, offerManifest, ownToken, pasteForm } from "./home-screen.js";
import { pathsPanel } from "./paths.js";

const CLOCK_MS = 10000;

class PersonalPage {
  /** @param {string} token */
  constructor(token) {
    this.token = token;
    this.duty = new DutyPanel(token);
    this.test = new MemberRequest("/member/test", token);
    this.alerts = new OwnAlerts(token);
    /** @type {Live<Api.PersonalEvent>} */
    this.live = new Live("/member/events", token, () => this.heard());
  }

  stop() {
    this.live.stop();
    this.alerts.stop();
  }

  heard() {
    const { said, contact, refusal } = this.live;
    if (refusal) this.alerts.close();
    else if (contact === "live" && said?.member) {
      keepToken(this.token);
      this.alerts.heard(said.member.alerts);
    }
    redraw();
  }

  contactWarning() {
    const { contact, said, heardAt, ahead } = this.live;
    const staleSince = said?.stale_since && Date.parse(said.stale_since);
    const since = when(Math.min(heardAt + ahead, staleSince || Infinity), this.live.now());
    const DOUBT = "There may be an alert that this page does not show.";
    const [lead, rest] = !said ? contact === "lost" ? ["No contact.", "Still trying."] : []
      : contact === "opening" ? ["Connecting.", `This is as it was at ${since}.`]
        : contact === "lost" ? [`No contact since ${since}.`, DOUBT]
          : staleSince ? [`No news from dispatch since ${since}.`, DOUBT] : [];
    return h(".contact", { role: "alert" }, lead && h("p.banner.warn", h("b", lead), " ", rest));
  }

  view() {
    const { live, alerts } = this;
    if (live.refusal) return withoutLink("This link does not work", "It is not known, or has been revoked.");
    const [member, now] = [live.said?.member, live.now()];
    const open = alerts.openView(member?.alerts || [], now);
    if (open) return open;
    document.title = "Tocsin";
    const isSure = live.contact === "live" && !live.said?.stale_since;
    const underWay = member?.alerts.filter((each) => each.state !== "ended") || [];
    return h("main.callout.personal", { key: "personal", "data-contact": live.contact },
      this.contactWarning(),
      !member ? h("h1", "Loading your page") : [
        h("header", h("h1", member.name),
          h("p.quiet", `${live.said?.town} · ${member.groups.map((each) => each.name).join(", ")}`)),
        alerts.list("Under way", underWay, now) || (isSure && h("p", "No alert is under way for you.")),
        this.duty.view(member, now, isSure),
        pathsPanel(member.paths, this.test, now),
        alerts.list("Recent alerts", member.alerts.filter((each) => each.state === "ended"), now),
        h("footer", homeScreenHint(),
          h("p.quiet", "This page does not ring or wake your phone. ",
            "Anybody who has its link can act as you.")),
      ]);
  }
}

/** @type {PersonalPage | null} */
let page = null;

/** @param {string} token */
function begin(token) {
  page?.stop();
  page = token ? new PersonalPage(token) : null;
  redraw();
}

/** @type {(title: string, cause: string) => import("../lib/view.js").View} */
function withoutLink(title, cause) {
  document.title = title;
  return h("main.callout.personal", { key: "no link" }, h("h1", title),
    h("p", { role: "status" }, cause, " Ask a supervisor for your personal link."), pasteForm(begin));
}

begin(ownToken());
offerManifest();
mount(() => (page ? page.view() : withoutLink("This page needs your link", "It has no whole link.")));
addEventListener("hashchange", () => location.reload());
setInterval(redraw, CLOCK_MS);
mapLoaded.then((isWhole) => {
  if (isWhole) keepForOffline();
});
