// Has the browser keep this page's files, so that it opens with no network. See `../offline-worker.js`.

/**
 * Call it once the page has loaded all its modules. Only HTTPS and localhost allow a service worker.
 * @param {string[]} [more] files that the page needs, and has not itself fetched
 */
export async function keepForOffline(more = []) {
  try {
    const { trustedTypes } = /** @type {any} */ (window);
    const file = new URL("../offline-worker.js", import.meta.url).href;
    const script = trustedTypes?.createPolicy("worker", { createScriptURL: () => file }).createScriptURL("");
    // Its scope is this one page, so it never has a say in a dispatcher's console.
    const registration = await navigator.serviceWorker.register(script || file, { scope: location.pathname });
    const loaded = performance.getEntriesByType("resource").map((each) => each.name)
      .filter((url) => url.startsWith(`${location.origin}/`) && /\.(js|css|svg)$/.test(url));
    const files = [location.pathname, ...loaded, ...more].map((url) => new URL(url, location.href).href);
    const worker = registration.installing || registration.waiting || registration.active;
    worker?.postMessage([...new Set(files)]);
  } catch (_) {
    // The page works without one, though it cannot then be opened with no network.
  }
}
