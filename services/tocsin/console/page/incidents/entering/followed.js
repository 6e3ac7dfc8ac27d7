// The logs of the incidents that this page has lately worked on, kept up to date by the event stream.

import { request, route } from "../../lib/api.js";
import { town } from "../../lib/town.js";
import { drawNow } from "../../lib/view.js";
import { isProvisional, onStored } from "./outbox.js";

/** @typedef {{record: Api.Incident | null, error: string, busy: boolean, askedAt: number}} Followed */

const KEPT = 20;
const RETRY_MS = 1000;
const CLOSED_MS = 3000; // The stream says nothing of a closed incident, so it is asked for this often.

/** @type {Map<string, Followed>} The least lately used is first. */
const followed = new Map();
/** @type {Set<string>} These are read afresh after an outage, which a restore may have ended. */
let doubted = new Set();

/** @param {string} id */
export const recordOf = (id) => followed.get(id)?.record || null;

/** @param {string} id */
export const troubleWith = (id) => followed.get(id)?.error || "";

/** @param {string} id */
function use(id) {
  const kept = followed.get(id) || { record: null, error: "", busy: false, askedAt: -Infinity };
  followed.delete(id);
  followed.set(id, kept);
  for (const old of [...followed.keys()].slice(0, -KEPT)) followed.delete(old);
  return kept;
}

/**
 * Takes an answer, which has the whole log or only its latest entries.
 * @param {Api.Incident} answer
 */
function learn(answer) {
  const kept = use(answer.id);
  if (kept.record && kept.record.entries > answer.entries) return;
  const first = answer.log[0]?.seq ?? Infinity;
  const strikes = new Map(answer.log.map((entry) => [entry.strikes, entry.seq]));
  const earlier = (kept.record?.log || []).filter((entry) => entry.seq < first).map((entry) =>
    (strikes.has(entry.seq) ? { ...entry, struck: true, struck_by: strikes.get(entry.seq) || 0 } : entry));
  Object.assign(kept, { record: { ...answer, log: [...earlier, ...answer.log] }, error: "" });
}

onStored((answer, entry) => entry.path.startsWith("/incidents") && learn(answer));

/**
 * Asks for whatever an incident's log has gained.
 * @param {string} id
 */
export async function catchUp(id) {
  if (isProvisional(id)) return;
  if (!town.connected || town.incidentsStale) return void (doubted = new Set(followed.keys()));
  const [kept, summary] = [use(id), town.incidents.get(id)];
  const { record } = kept;
  const waited = performance.now() - kept.askedAt;
  const isBehind = !record || doubted.has(id) || (summary ? summary.entries > record.entries
    : waited > (record.state === "open" ? RETRY_MS : CLOSED_MS));
  if (kept.busy || !isBehind || (kept.error && waited < RETRY_MS)) return;
  Object.assign(kept, { busy: true, askedAt: performance.now() });
  try {
    const after = doubted.has(id) ? 0 : record?.entries || 0;
    const answer = await request("GET", route`/incidents/${id}?after=${after}`);
    if (doubted.delete(id) && !after && kept.record === record) kept.record = null;
    learn(answer);
  } catch (error) {
    kept.error = /** @type {Error} */ (error).message;
  }
  kept.busy = false;
  drawNow();
}
