// What a phone keeps between visits. A browser may refuse to keep anything, and the page still works.

const PREFIX = "tocsin.callout.";
const KEPT_MS = 2 * 86400000;

/** @type {(name: string) => any} */
export function recall(name) {
  try {
    return JSON.parse(localStorage.getItem(PREFIX + name) || "null")?.value ?? null;
  } catch (_) {
    return null;
  }
}

/**
 * Says whether it was kept. Null forgets it.
 * @type {(name: string, value: unknown, ms?: number) => boolean}
 */
export function keep(name, value, ms = KEPT_MS) {
  try {
    if (value === null) localStorage.removeItem(PREFIX + name);
    else localStorage.setItem(PREFIX + name, JSON.stringify({ value, until: Date.now() + ms }));
    return true;
  } catch (_) {
    return false;
  }
}

export const YEAR_MS = 365 * 86400000;

/** An old alert, with its place and its names, should not stay on a phone. */
export function forgetOld() {
  try {
    for (const key of Object.keys(localStorage).filter((each) => each.startsWith(PREFIX))) {
      const until = Number(/"until":(\d+)}$/.exec(localStorage.getItem(key) || "")?.[1]);
      if (!(until > Date.now())) localStorage.removeItem(key);
    }
  } catch (_) {
    // Nothing can have been kept.
  }
}
