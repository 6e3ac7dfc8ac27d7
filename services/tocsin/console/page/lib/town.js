// The town as the event stream tells it, followed from one console to the other.

import { Refusal, learnConsoles, link, moveOn, pause, request } from "./api.js";

const SILENCE_MS = 2000; // the stream speaks at least once a second
const RETRY_MS = 500;
const SAY_MS = 1000;
const RENEW_MS = 600000;
const KEPT_TICKETS = 40;

export const town = {
  known: false,
  connected: false,
  lostAt: 0,
  onBus: true,
  name: "",
  console: "",
  timezone: "UTC",
  simulated: false,
  telephones: false,
  trunk: false,
  boxesVersion: 0,
  supervisionVersion: 0,
  ahead: 0, // the console's clock over ours, in ms
  calls: /** @type {Map<string, Api.Call>} */ (new Map()),
  sites: /** @type {Map<number, Api.Site>} */ (new Map()),
  alarms: /** @type {Api.Alarm[]} */ ([]),
  positions: /** @type {Api.Position[]} */ ([]),
  /** @type {Api.AlertingBoard} */
  alerting: { groups: [], alerts: [], fire_line: null, stations: [] },
  tickets: /** @type {Api.Ticket[]} */ ([]), // newest first
};

export const oldestFirst = () =>
  [...town.calls.values()].sort((a, b) => (a.since < b.since ? -1 : +(a.since > b.since)));

/**
 * Returns only when the token is refused.
 * @param {() => void} changed
 * @param {() => object} seat what to tell the console, again and again
 */
export async function follow(changed, seat) {
  for (let failures = 0; ; failures += 1) {
    const at = link.at;
    try {
      // A WebSocket never says why it failed, so a request tries the token first.
      link.bearer = await request("GET", "/session", undefined, SILENCE_MS);
      if (!link.town) await learnConsoles();
      if (await listen(changed, seat)) failures = 0;
    } catch (error) {
      if (error instanceof Refusal && error.status === 401) return;
    }
    if (town.connected || !town.lostAt) town.lostAt = Date.now();
    town.connected = false;
    changed();
    await link.changing.catch(() => null);
    moveOn(at);
    if (failures >= link.consoles.length - 1) await pause(RETRY_MS);
  }
}

/** @type {(changed: () => void, seat: () => object) => Promise<boolean>} whether it was of use */
function listen(changed, seat) {
  return new Promise((ended) => {
    const url = `${link.at.replace("http", "ws")}/api/v1/events`;
    const socket = new WebSocket(url, ["tocsin", `bearer.${sessionStorage.token}`]);
    let useful = false;
    let said = "";
    let saidAt = 0;
    let silence = 0;
    // A frozen peer never finishes closing, so this does not wait for it.
    const end = () => {
      clearTimeout(silence);
      socket.onmessage = socket.onclose = null;
      socket.close();
      ended(useful);
    };
    // If it was this page that was busy, the messages are just behind the timer.
    const doubt = () => (silence = setTimeout(end, 100));
    silence = setTimeout(doubt, SILENCE_MS);
    socket.onclose = end;
    // All is done from here, since a browser slows a hidden page's timers but not its messages.
    socket.onmessage = (message) => {
      clearTimeout(silence);
      silence = setTimeout(doubt, SILENCE_MS);
      /** @type {Api.Event} */
      const event = JSON.parse(message.data);
      town.onBus = event.on_bus === undefined ? town.onBus : event.on_bus;
      if (!town.onBus) {
        useful = false; // a console with no bus knows nothing new
        return end();
      }
      useful = true;
      take(event);
      const saying = JSON.stringify({ ...seat(), token: sessionStorage.token });
      if (saying !== said || performance.now() - saidAt > SAY_MS) {
        socket.send((said = saying));
        saidAt = performance.now();
      }
      renew();
      changed();
    };
  });
}

/** @param {Api.Event} event */
function take(event) {
  if (event.type === "snapshot") {
    const { town: name, timezone, simulated, telephones, trunk } = event;
    Object.assign(town, { name, timezone, simulated, telephones, trunk });
    Object.assign(town, { console: event.console, tickets: [] });
    town.known = town.connected = true;
    town.ahead = Date.parse(event.now || "") - Date.now();
    town.calls.clear();
    town.sites.clear();
  }
  for (const call of event.calls) town.calls.set(call.id, call);
  for (const id of event.ended || []) town.calls.delete(id);
  for (const site of event.sites || []) town.sites.set(site.id, site);
  town.alarms = event.alarms || town.alarms;
  town.alerting = event.alerting || town.alerting;
  town.positions = event.positions || town.positions;
  town.boxesVersion = event.boxes_version || town.boxesVersion;
  town.supervisionVersion = event.supervision_version || town.supervisionVersion;
  town.tickets = [...event.tickets.reverse(), ...town.tickets].slice(0, KEPT_TICKETS);
}

let renewAt = 0;

/** So that nobody is signed out in the middle of a shift. */
async function renew() {
  if (!link.bearer || link.bearer.kind !== "session" || Date.now() < renewAt) return;
  renewAt = Date.now() + 10 * SAY_MS;
  const token = sessionStorage.token;
  /** @type {Api.Session | null} */
  const session = await request("POST", "/session/renew", {}).catch(() => null);
  if (!session || token !== sessionStorage.token) return;
  sessionStorage.token = session.token;
  const life = Date.parse(session.expires) - Date.now() - town.ahead;
  renewAt = Date.now() + Math.min(life / 3, RENEW_MS);
}
