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

/** @param {string[]} urls */
async function copy(urls) {
  // The browser's own cache has what the page has just loaded, so this costs no traffic.
  await (await caches.open(PAGE)).addAll(urls.map((url) => new Request(url, { cache: "force-cache" })));
}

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
