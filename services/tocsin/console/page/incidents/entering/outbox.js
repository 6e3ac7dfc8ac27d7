// Entries on their way to `incidents`. Each is kept in the browser before it is sent, and until the
// API has stored it. It always goes with the same Idempotency-Key, so any tab may send it, any
// number of times. An entry that is refused stays until its user discards it.

import { Refusal, idempotencyKey, may, send } from "../../lib/api.js";
import { refresh } from "../../lib/poll.js";
import { UserStorage } from "../../lib/storage.js";
import { town } from "../../lib/town.js";
import { redraw } from "../../lib/view.js";
import { now } from "../../lib/words.js";

/**
 * @typedef {object} Entry
 * @property {string} queue Entries of one queue are stored in order. It is often an incident's id.
 * @property {string} path to POST to. `{id}` in it stands for the queue's incident.
 * @property {Record<string, any>} body gains `at`, unless `untimed`
 * @property {string} text is what the user is shown while it waits
 * @property {string} [about] says what it belongs to
 * @property {boolean} [untimed]
 * @property {string} [group] of the alert that it links
 * @property {boolean} [opens] Its answer's `id` replaces the provisional id that names its queue.
 * @property {Record<string, any>} [fallback] is sent instead if `body` names something that is gone
 * @property {Partial<Api.IncidentSummary>} [scene] says where an incident is until it is stored
 * @typedef {Entry & {key: string, at: number, refused?: string}} Queued
 */

const MOST_ENTRIES = 500;
const MOST_IDS = 200;
const AT_ONCE = 2; // A browser opens only six connections, and call keys must always find one.
const RETRY_MS = 1000;
const PASSING = [0, 401, 408, 429]; // So is each status from 500.
const PROVISIONAL = "new:";

/** @type {UserStorage<Queued>} */
const entries = new UserStorage("outbox", (each) =>
  [each.key, each.queue, each.path, each.text].every((part) => typeof part === "string")
  && Number.isFinite(each.at) && Boolean(each.body));
/** @type {UserStorage<{id: string, at: number}>} */
const storedIds = new UserStorage("opened", (each) => typeof each.id === "string");
/** @type {Set<Queued>} */
const sending = new Set();
/** @type {Map<string, {cause: string, until: number}>} A key is an entry's. */
const setbacks = new Map();
/** @type {((answer: any, entry: Queued) => void)[]} */
const listeners = [];
let latest = 0;

/** Names an incident until it is stored. */
export const provisionalId = () => PROVISIONAL + idempotencyKey();

/** @param {string} id */
export const isProvisional = (id) => id.startsWith(PROVISIONAL);

/** @param {string} id which may be provisional */
export const storedId = (id) => (isProvisional(id) && storedIds.items.get(id)?.id) || id;

/**
 * Lists what is not yet stored, oldest first.
 * @param {string} [queue]
 */
export const unsent = (queue) => [...entries.items.values()]
  .filter((each) => queue === undefined || storedId(each.queue) === storedId(queue))
  .sort((a, b) => a.at - b.at || (a.key < b.key ? -1 : 1));

/** @param {Queued} entry */
export const setbackOf = (entry) => setbacks.get(entry.key)?.cause || "";

/** Whether closing this tab would lose an entry, because the browser would not store it. */
export const isOnlyInTab = () => entries.unsaved.size > 0;

/** @param {(answer: any, entry: Queued) => void} listener hears of each entry that this tab stores */
export const onStored = (listener) => void listeners.push(listener);

/**
 * Throws unless the outbox can take so many more.
 * @param {number} more
 */
export function requireRoom(more) {
  if (entries.items.size + more <= MOST_ENTRIES) return;
  throw new Error(`this browser keeps only ${MOST_ENTRIES} entries that are not yet stored`);
}

/**
 * Keeps an entry and begins to send it. If this throws, the caller must leave the text in its field.
 * @param {Entry} entry
 * @param {number} [after] a time that it is known to follow, whatever this computer's clock says
 */
export function enqueue(entry, after = 0) {
  requireRoom(1);
  latest = Math.max(Math.round(now()), 1 + Math.max(after, latest, ...unsent().map((each) => each.at)));
  const key = idempotencyKey();
  entries.set(key, { ...entry, key, at: latest });
  sendWaiting();
  redraw();
}

/** @param {Queued} entry */
export function retry(entry) {
  if (entries.items.has(entry.key)) entries.set(entry.key, { ...entry, refused: "" });
  setbacks.delete(entry.key);
  sendWaiting();
}

/** @param {Queued} entry */
export function discard(entry) {
  entries.delete(entry.key);
  setbacks.delete(entry.key);
  redraw();
}

/** Sends the first entry of each queue. Each event of the stream calls this, so it needs no timer. */
export function sendWaiting() {
  if (!town.known || !town.connected || town.incidentsStale || !may("dispatcher")) return;
  const taken = new Set([...sending].map((each) => storedId(each.queue)));
  for (const entry of unsent()) {
    const queue = storedId(entry.queue);
    if (entry.refused || taken.has(queue) || (isProvisional(queue) && !entry.opens)) continue;
    taken.add(queue);
    // Incidents are opened one at a time, so that their numbers are in order.
    const mustWait = (entry.opens && [...sending].some((each) => each.opens))
      || performance.now() < (setbacks.get(entry.key)?.until || 0);
    if (!mustWait && sending.size < AT_ONCE) deliver(entry);
  }
}

/** @param {Queued} entry */
async function deliver(entry) {
  const owner = entries.prefix;
  sending.add(entry);
  const [answer, error] = await post(entry).then((said) => [said], (fault) => [null, fault]);
  sending.delete(entry);
  if (owner !== entries.prefix) return; // Another user has signed in. Its own will send it again.
  if (!error) {
    if (entry.opens) keepId(entry.queue, answer.id);
    discard(entry);
    for (const listener of listeners) listener(answer, entry);
    if (!entry.path.startsWith("/incidents")) refresh();
  } else if (!(error instanceof Refusal) || error.status >= 500 || PASSING.includes(error.status)) {
    setbacks.set(entry.key, { cause: error.message, until: performance.now() + RETRY_MS });
  } else if (entries.items.has(entry.key)) {
    const { fallback, ...rest } = entry;
    entries.set(entry.key, fallback && error.status === 404 ? { ...rest, body: fallback }
      : { ...entry, refused: error.message });
  }
  sendWaiting();
  redraw();
}

/** @param {Queued} entry */
async function post({ path, queue, body, untimed, at, key }) {
  const whole = untimed ? body : { at: new Date(at).toISOString(), ...body };
  const to = path.replace("{id}", encodeURIComponent(storedId(queue)));
  return (await send("POST", to, whole, undefined, { "Idempotency-Key": key })).json();
}

/** @type {(provisional: string, id: string) => void} */
function keepId(provisional, id) {
  storedIds.set(provisional, { id, at: Date.now() });
  const needed = new Set(unsent().map((each) => each.queue));
  const newestFirst = [...storedIds.items].sort(([, a], [, b]) => b.at - a.at);
  for (const [old] of newestFirst.slice(MOST_IDS)) if (!needed.has(old)) storedIds.delete(old);
}
