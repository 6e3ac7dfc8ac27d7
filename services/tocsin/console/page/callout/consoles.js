// The town's consoles, as a page without a sign-in knows them, and a request to whichever answers.

import { YEAR_MS, keep, recall } from "./kept.js";

const REQUEST_MS = 10000;
const HEAD_START_MS = 2000;
const HERE = new URL(".", location.href).href.slice(0, -1);

/** @param {unknown} urls */
const usable = (urls) => [...new Set([HERE, ...(Array.isArray(urls) ? urls : [])])]
  .filter((url) => String(url).startsWith(`${location.protocol}//`));

// They are remembered, since this page may next be opened while its own console is down.
export const consoles = { urls: usable(recall("consoles")), at: HERE, isLearnt: false };

export async function learnConsoles() {
  if (consoles.isLearnt) return;
  consoles.isLearnt = true;
  const reply = await askOne(consoles.at, "/consoles");
  consoles.isLearnt = Boolean(reply?.urls);
  if (reply?.urls) keep("consoles", consoles.urls = usable(reply.urls), YEAR_MS);
}

/**
 * Returns one console's reply, which may be an `error`, or null if another try may do better.
 * @type {(url: string, path: string, request?: RequestInit, limit?: AbortController) => Promise<any>}
 */
export async function askOne(url, path, request = {}, limit = new AbortController()) {
  const timer = setTimeout(() => limit.abort(), REQUEST_MS);
  try {
    const reply = await fetch(`${url}/api/v1${path}`, { ...request, signal: limit.signal });
    const said = await reply.json();
    return reply.ok || isFinal(said.error) ? said : null;
  } catch (_) {
    return null;
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Whether a refusal would be the same later, or at another console.
 * @param {Api.Cause | undefined} error
 */
export const isFinal = (error) => typeof error?.code === "string"
  && !["unavailable", "expired", "busy", "throttled", "no_such_route", "foreign_origin"].includes(error.code);

/**
 * The other consoles are asked too if the present one fails or is slow, and the first reply counts.
 * The request must be harmless to repeat.
 * @type {(path: string, request?: RequestInit) => Promise<any>}
 */
export async function askAny(path, request = {}) {
  const [limit, first] = [new AbortController(), consoles.at];
  let timer = 0;
  const reply = await new Promise((replied) => {
    const send = async (/** @type {string} */ url) => {
      const said = !limit.signal.aborted && await askOne(url, path, request, limit);
      if (!said) return;
      replied(said);
      limit.abort();
    };
    const own = send(first);
    const slow = new Promise((resume) => (timer = setTimeout(resume, HEAD_START_MS)));
    Promise.race([own, slow])
      .then(() => Promise.all([own, ...consoles.urls.filter((url) => url !== first).map(send)]))
      .then(() => replied(null));
  });
  clearTimeout(timer);
  return reply;
}

/** @param {string} token */
export const withBearer = (token) => ({ headers: { Authorization: `Bearer ${token}` } });
