// Keeps a phone's screen on, where its browser can. A page that is not on the screen hears nothing.

let isWanted = false;
/** @type {Promise<{release: () => Promise<void>} | null> | undefined} */
let lock;

/** @param {boolean} wanted */
export function keepScreenOn(wanted) {
  if (wanted === isWanted) return;
  isWanted = wanted;
  renew();
}

function renew() {
  lock?.then((held) => held?.release());
  const { wakeLock } = /** @type {any} */ (navigator);
  lock = isWanted && !document.hidden ? wakeLock?.request("screen").catch(() => null) : undefined;
}

// A browser takes the lock away whenever the page is hidden.
addEventListener("visibilitychange", renew);
