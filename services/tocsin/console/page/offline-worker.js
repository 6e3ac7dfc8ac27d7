// A service worker that lets a member's page open with no network, or with its console down.
//
// The network always comes first, so an upgrade takes effect at the next visit. The copy is replaced
// whole, and a visit that begins with it goes on with it, so old and new scripts are never mixed.

const PATIENCE_MS = 3000;
const MAX_VISITS = 50;
const worker = /** @type {any} */ (self);
const PAGE = worker.registration.scope;
/** @type {string[]} These are the ids of the visits that began with the copy. */
const fromCopy = [];

worker.addEventListener("install", () => worker.skipWaiting());

worker.addEventListener("message", (/** @type {any} */ event) => {
  if (!fromCopy.includes(event.source?.id)) event.waitUntil(copy(event.data).catch(() => null));
});

worker.addEventListener("fetch", (/** @type {any} */ event) => {
  const { request } = event;
  if (request.method !== "GET" || request.url.includes("/api/")) return;
  if (request.mode === "navigate") event.respondWith(openPage(request, event.resultingClientId));
  else if (fromCopy.includes(event.clientId)) {
    event.respondWith(copyOf(request.url).then((kept) => kept || fetch(request)));
  } else event.respondWith(fetch(request).catch(async () => await copyOf(request.url) || Response.error()));
});

/**
 * The files are fetched one at a time, since hundreds of phones may be doing this during an alert.
 * @param {string[]} urls
 */
async function copy(urls) {
  const page = await whole(PAGE);
  const isSame = releaseOf(page) && releaseOf(page) === releaseOf(await copyOf(PAGE));
  /** @type {[string, Response][]} */
  const files = [];
  for (const url of urls.filter((each) => each !== PAGE)) {
    if (!(isSame && await copyOf(url))) files.push([url, await whole(url)]);
  }
  if (files.some(([, file]) => releaseOf(file) !== releaseOf(page))) return; // An upgrade is under way.
  if (!isSame) await caches.delete(PAGE);
  const cache = await caches.open(PAGE);
  for (const [url, file] of files) await cache.put(url, file);
  await cache.put(PAGE, page); // No copy is used until it has its page.
}

/**
 * A body that is left unread would hold one of the browser's few connections.
 * @param {string} url
 */
async function whole(url) {
  const answer = await fetch(url);
  if (!answer.ok) throw new Error(`error ${answer.status}`);
  await answer.clone().arrayBuffer();
  return answer;
}

/**
 * All the files of one release have the same tag. A proxy may mark it as weak.
 * @param {Response | undefined} file
 */
const releaseOf = (file) => file?.headers.get("ETag")?.replace(/^W\//, "");

/** @param {string} url */
const copyOf = (url) => caches.match(url, { cacheName: PAGE, ignoreVary: true });

/** @type {(request: Request, visit: string) => Promise<Response>} */
async function openPage(request, visit) {
  const fresh = fetch(request);
  const kept = await copyOf(PAGE).catch(() => null);
  if (!kept) return fresh;
  /** @type {Response | null} */
  const answer = await Promise.race([
    fresh.catch(() => null), new Promise((giveUp) => setTimeout(giveUp, PATIENCE_MS, null)),
  ]);
  if (answer && answer.status < 500) return answer;
  fromCopy.splice(0, fromCopy.push(visit) - MAX_VISITS);
  return kept;
}
