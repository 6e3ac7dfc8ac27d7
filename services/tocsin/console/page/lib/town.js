// The town's live state, kept by the event stream of whichever console is answering.

import { Refusal, connection, failOver, learnConsoles, openSocket, pause, request } from "./api.js";
import { findConsole, isCutOff, survey } from "./consoles.js";

const SILENCE_MS = 2000; // The stream sends at least one message a second.
// On several machines it sends four. A dead machine closes no socket, so we look elsewhere this soon.
const DOUBT_MS = 900;
const RETRY_MS = 500;
const REPORT_MS = 1000;
const RENEW_MS = 600000;
const KEPT_ANSWERS = 100;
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
  shiftLogVersion: 0,
  supervisionVersion: 0,
  ahead: 0, // How many ms the console's clock is ahead of ours.
  calls: /** @type {Map<string, Api.Call>} */ (new Map()),
  incidents: /** @type {Map<string, Api.IncidentSummary>} */ (new Map()), // These are open.
  incidentsStale: false,
  near: 0,
  crews: /** @type {Api.Crew[]} */ ([]),
  sites: /** @type {Map<number, Api.Site>} */ (new Map()),
  alarms: /** @type {Api.Alarm[]} */ ([]),
  machines: /** @type {Api.Machine[]} */ ([]),
  positions: /** @type {Api.Position[]} */ ([]),
  /** @type {Api.AlertingBoard} */
  alerting: { groups: [], alerts: [], fire_line: null, stations: [] },
  alertVersions: /** @type {Record<string, number>} */ ({}),
  answers: /** @type {Api.NewAnswer[]} */ ([]), // These bridge the time until a list is fetched again.
  tickets: /** @type {Api.Ticket[]} */ ([]), // The newest is first.
};

export const oldestFirst = () =>
  [...town.calls.values()].sort((a, b) => (a.since < b.since ? -1 : +(a.since > b.since)));

/** @param {string} [except] */
export const allHeadquarters = (except) =>
  [...new Set(town.positions.map((each) => each.headquarters))].filter((name) => name !== except);

/**
 * Follows the stream, and returns only when the token is refused.
 * @param {() => void} changed
 * @param {() => object} seat gives the position, which the console is told every second
 */
export async function follow(changed, seat) {
  for (let failures = 0; ; failures += 1) {
    const at = connection.at;
    try {
      // A WebSocket never says why it failed, so a request tries the token first.
      connection.bearer = await request("GET", "/session", undefined, SILENCE_MS);
      if (!connection.town) await learnConsoles();
      const { useful, better } = await listen(changed, seat);
      if (useful) failures = 0;
      if (better) {
        failOver(at, better);
        continue;
      }
    } catch (error) {
      if (error instanceof Refusal && error.status === 401) return;
    }
    if (town.connected || !town.lostAt) town.lostAt = Date.now();
    town.connected = false;
    changed();
    await connection.changing.catch(() => null);
    failOver(at, town.machines.length ? await findConsole() : "");
    if (failures >= connection.consoles.length - 1) await pause(RETRY_MS);
  }
}

/**
 * Says whether any event came, and gives the console to move to if it has found a better one.
 * @type {(changed: () => void, seat: () => object) => Promise<{useful: boolean, better: string}>}
 */
function listen(changed, seat) {
  return new Promise((ended) => {
    const socket = openSocket("events");
    let useful = false;
    let sent = "";
    let sentAt = 0;
    let silence = 0;
    let doubt = 0;
    let heardAt = 0;
    let lookAt = 0;
    // A frozen peer never finishes closing, so this does not wait for it.
    const end = (better = "") => {
      clearTimeout(silence);
      clearTimeout(doubt);
      socket.onmessage = socket.onclose = null;
      socket.close();
      ended({ useful, better });
    };
    /** @type {(joined: boolean, stillWanted: () => boolean) => Promise<void>} */
    const moveIfAble = async (joined, stillWanted) => {
      const better = await findConsole(joined);
      if (better && stillWanted()) end(better);
    };
    const onDoubt = () => moveIfAble(false, () => performance.now() - heardAt > DOUBT_MS / 2);
    // If this page was only busy, its messages arrive just after the timer, so it waits a little.
    const onSilence = () => (silence = setTimeout(() => end(), 100));
    silence = setTimeout(onSilence, SILENCE_MS);
    socket.onclose = () => end();
    // Messages drive all the work, because a browser slows a hidden page's timers.
    socket.onmessage = (message) => {
      clearTimeout(silence);
      silence = setTimeout(onSilence, SILENCE_MS);
      /** @type {Api.Event} */
      const event = JSON.parse(message.data);
      town.onBus = event.on_bus ?? town.onBus;
      if (!town.onBus) {
        useful = false; // A console with no bus has nothing to report.
        return end();
      }
      useful = true;
      applyEvent(event);
      heardAt = performance.now();
      clearTimeout(doubt);
      if (town.machines.length) doubt = setTimeout(onDoubt, DOUBT_MS);
      if (isOursCutOff() && heardAt > lookAt) {
        lookAt = heardAt + RETRY_MS;
        moveIfAble(true, isOursCutOff);
      }
      survey(town.machines);
      const report = JSON.stringify({ ...seat(), token: sessionStorage.token });
      if (report !== sent || performance.now() - sentAt > REPORT_MS) {
        socket.send((sent = report));
        sentAt = performance.now();
      }
      renew();
      changed();
    };
  });
}

const isOursCutOff = () => town.machines.some((each) => each.here && isCutOff(each));

/** @param {Api.Event} event */
function applyEvent(event) {
  if (event.type === "snapshot") {
    const { town: name, timezone, simulated, telephones, trunk, near } = event;
    Object.assign(town, { name, timezone, simulated, telephones, trunk, near });
    Object.assign(town, { console: event.console, tickets: [], answers: [] });
    town.known = town.connected = true;
    town.ahead = Date.parse(event.now || "") - Date.now();
    town.calls.clear();
    town.incidents.clear();
    town.sites.clear();
  }
  for (const call of event.calls) town.calls.set(call.id, call);
  for (const id of event.ended || []) town.calls.delete(id);
  for (const incident of event.incidents || []) town.incidents.set(incident.id, incident);
  for (const id of event.closed || []) town.incidents.delete(id);
  town.incidentsStale = event.incidents_stale ?? town.incidentsStale;
  town.crews = event.crews || town.crews;
  for (const site of event.sites || []) town.sites.set(site.id, site);
  town.alarms = event.alarms || town.alarms;
  town.alerting = event.alerting || town.alerting;
  town.alertVersions = event.alert_versions || town.alertVersions;
  if (event.answers) town.answers = [...town.answers, ...event.answers].slice(-KEPT_ANSWERS);
  town.machines = event.machines || town.machines;
  town.positions = event.positions || town.positions;
  town.shiftLogVersion = event.shift_log_version ?? town.shiftLogVersion;
  town.boxesVersion = event.boxes_version || town.boxesVersion;
  town.supervisionVersion = event.supervision_version || town.supervisionVersion;
  town.tickets = [...event.tickets.reverse(), ...town.tickets].slice(0, KEPT_TICKETS);
}

let renewAt = 0;

/** Renews the session, so that nobody is signed out in the middle of a shift. */
async function renew() {
  if (connection.bearer?.kind !== "session" || Date.now() < renewAt) return;
  renewAt = Date.now() + 10 * REPORT_MS;
  const token = sessionStorage.token;
  /** @type {Api.Session | null} */
  const session = await request("POST", "/session/renew", {}).catch(() => null);
  if (!session || token !== sessionStorage.token) return;
  sessionStorage.token = session.token;
  const life = Date.parse(session.expires) - Date.now() - town.ahead;
  renewAt = Date.now() + Math.min(life / 3, RENEW_MS);
}
