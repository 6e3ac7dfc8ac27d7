// Whether a member is on duty, and how they go off duty until a time.

import { h, redraw } from "../lib/view.js";
import { MemberRequest } from "./asking.js";

const HOUR_MS = 3600000;
const MORNING = 7;
const DAY_AND_TIME = /** @type {const} */ ({
  weekday: "short", month: "short", day: "numeric", hour: "numeric", minute: "2-digit",
});

/** @type {(at: string | number, timeZone?: string) => string} */
const dayAndTime = (at, timeZone) => new Date(at).toLocaleString([], { ...DAY_AND_TIME, timeZone });

/**
 * A member who is away may have a phone in another zone than the town's.
 * @type {(at: string | number, townZone: string) => string}
 */
function inBothZones(at, townZone) {
  const here = new Date(at).toLocaleString([], { ...DAY_AND_TIME, timeZoneName: "short" });
  const there = dayAndTime(at, townZone);
  return there === dayAndTime(at) ? here : `${here} (${there} in town)`;
}

/** @type {(now: number) => [string, number][]} */
function quickChoices(now) {
  const morning = new Date(now);
  if (morning.getHours() >= MORNING - 1) morning.setDate(morning.getDate() + 1);
  morning.setHours(MORNING, 0, 0, 0);
  const minute = Math.ceil(now / 60000) * 60000;
  return [
    ["2 hours", minute + 2 * HOUR_MS],
    ["8 hours", minute + 8 * HOUR_MS],
    ["Until morning", morning.getTime()],
    ["1 week", minute + 168 * HOUR_MS],
  ];
}

/** @type {(group: Api.OwnGroup) => import("../lib/view.js").Child} */
function shortWarning({ name, on_duty: isOn, short_without: short }) {
  const counts = short.map(({ skill, needed, on_duty: left }) =>
    `${left} on duty${skill ? ` with the skill ${skill}` : ""}, and ${needed} needed`);
  const lead = isOn ? `This leaves ${name} short` : `${name} is short without you`;
  return short.length > 0 && h("p.banner.warn", { key: name }, h("b", `${lead}: `), `${counts.join("; ")}.`);
}

export class DutyPanel {
  /** @param {string} token */
  constructor(token) {
    this.request = new MemberRequest("/member/duty", token);
    this.isChoosing = false;
    this.typed = "";
  }

  /** @param {boolean} isChoosing */
  choose(isChoosing) {
    this.isChoosing = isChoosing;
    this.request.trouble = "";
    redraw();
  }

  /** @param {number} [until] without it, they come back on duty */
  async set(until) {
    const body = until ? { on_duty: false, until: new Date(until).toISOString() } : { on_duty: true };
    if (await this.request.send(body)) Object.assign(this, { isChoosing: false, typed: "" });
  }

  /** @param {Api.Person} member @param {number} now @param {boolean} isSure that this is so now */
  view(member, now, isSure) {
    const { groups, until, timezone } = member;
    const on = groups.filter((each) => each.on_duty);
    const isAllOn = on.length === groups.length;
    const staysOff = groups.filter((each) => !each.listed_on_duty).map((each) => each.name);
    /** @type {(label: string, onclick: () => unknown, kind?: string) => import("../lib/view.js").View} */
    const action = (label, onclick, kind) =>
      h("button", { key: label, type: "button", class: kind, onclick }, label);
    return h("section.duty", { "aria-label": "Duty" },
      h(".standing", { class: !isSure ? "idle" : on.length ? "good" : "warn", "aria-live": "polite" },
        h("strong", on.length ? "On duty" : "Off duty", !isSure && ", when last heard"),
        on.length > 0 && !isAllOn && h("p", `For ${on.map((each) => each.name).join(", ")} only.`),
        until && h("p", `Until ${inBothZones(until, timezone)}.`),
        !on.length && h("p", "Alerts will not call you."),
        !on.length && until && staysOff.length > 0
          && h("p", `You are listed as off duty in ${staysOff.join(", ")}, and stay so afterwards.`)),
      groups.filter((each) => this.isChoosing || !each.on_duty).map(shortWarning),
      member.has_namesake
        ? h("p.quiet", "Another group lists your name with other addresses, and duty goes by name. "
          + "Ask a supervisor to change your duty.")
        : this.isChoosing ? [this.choices(timezone, now), action("Cancel", () => this.choose(false))]
          : [
            !isAllOn && action("Go on duty", () => this.set(), "answer"),
            action(on.length ? "Go off duty" : "Change the time", () => this.choose(true)),
          ],
      this.request.view());
  }

  /** @param {string} townZone @param {number} now */
  choices(townZone, now) {
    const typedAt = new Date(this.typed).getTime();
    const oninput = (/** @type {any} */ { target }) => {
      this.typed = target.value;
      redraw();
    };
    const onsubmit = (/** @type {Event} */ event) => {
      event.preventDefault();
      if (typedAt) this.set(typedAt);
    };
    const zone = Intl.DateTimeFormat().resolvedOptions().timeZone.replace(/_/g, " ");
    return [
      h(".quick", { role: "group", "aria-label": "How long" }, quickChoices(now).map(([label, until]) =>
        h("button", { key: label, type: "button", onclick: () => this.set(until) },
          label, h("span", dayAndTime(until))))),
      h("form.choices", { onsubmit },
        h("label", `Or until a date and time, by this phone's clock (${zone})`,
          h("input", { type: "datetime-local", required: true, value: this.typed, oninput })),
        h("button.primary", `Off duty until ${typedAt ? inBothZones(typedAt, townZone) : "then"}`)),
    ];
  }
}
