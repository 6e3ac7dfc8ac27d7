// Requests to whichever console is answering.

const REQUEST_MS = 10000; // The API itself gives up after 5 s.
const UPLOAD_MS = 300000;
const ROLES = ["viewer", "dispatcher", "supervisor", "administrator"];

export class Refusal extends Error {
  /** @param {number} status 0 for no answer @param {string} message @param {any} said by the API */
  constructor(status, message, said = {}) {
    super(message);
    this.status = status;
    this.code = said.code;
    this.id = said.id;
  }
}

export const connection = {
  consoles: [location.origin],
  at: location.origin,
  town: "",
  /** The town offers only this address, so a load balancer must be choosing the console. */
  balanced: false,
  /** @type {Api.Bearer | null} */
  bearer: null,
  /** A change of password ends the old token first, so reconnecting waits for this. */
  changing: Promise.resolve(),
  /** Aborts every request to a console that has failed. */
  lost: new AbortController(),
};

/** @param {string} role */
export const may = (role) => ROLES.indexOf(connection.bearer?.role || "") >= ROLES.indexOf(role);

/**
 * A path with its ids encoded, as in route`/boxes/${id}`.
 * @type {(parts: TemplateStringsArray, ...ids: (string | number)[]) => string}
 */
export const route = (parts, ...ids) => String.raw(parts, ...ids.map(encodeURIComponent));

/** @type {(path: string, parameters: Record<string, any>) => string} */
export function withQuery(path, parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value);
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export async function learnConsoles() {
  /** @type {Api.Consoles} */
  const found = await request("GET", "/consoles");
  const usable = found.urls.filter((url) => url.startsWith(`${location.protocol}//`));
  connection.consoles = [...new Set([location.origin, ...usable])];
  connection.balanced = found.urls.every((url) => url === location.origin)
    && !["localhost", "127.0.0.1"].includes(location.hostname); // A forwarded port leads to one pod.
  connection.town = found.town;
}

/**
 * @param {string} from the console that has failed
 * @param {string} [to] one that is known to answer, or else the next is tried
 */
export function failOver(from, to) {
  if (connection.at !== from) return;
  connection.at = to
    || connection.consoles[(connection.consoles.indexOf(from) + 1) % connection.consoles.length];
  connection.lost.abort();
  connection.lost = new AbortController();
}

/** @type {(method: string, path: string, body?: any, ms?: number, more?: object) => Promise<Response>} */
export async function send(method, path, body, ms = REQUEST_MS, more = {}) {
  const limit = new AbortController();
  const giveUp = () => limit.abort();
  const upload = body instanceof Blob;
  const timer = setTimeout(giveUp, upload ? UPLOAD_MS : ms);
  const lost = connection.lost.signal;
  lost.addEventListener("abort", giveUp);
  let response;
  try {
    response = await fetch(`${connection.at}/api/v1${path}`, {
      method,
      headers: { ...more, ...(sessionStorage.token && { Authorization: `Bearer ${sessionStorage.token}` }) },
      body: upload ? body : JSON.stringify(body),
      signal: limit.signal,
    });
  } catch (_) {
    throw new Refusal(0, "the console did not answer");
  } finally {
    clearTimeout(timer);
    lost.removeEventListener("abort", giveUp);
  }
  if (response.ok) return response;
  const said = await response.json().catch(() => null);
  throw new Refusal(response.status, said?.error?.message || `error ${response.status}`, said?.error);
}

/** @type {(method: string, path: string, body?: any, ms?: number) => Promise<any>} */
export const request = async (method, path, body, ms) => (await send(method, path, body, ms)).json();

/** @type {(path: string, body?: object) => Promise<any>} */
export const post = (path, body = {}) => request("POST", path, body);

/**
 * Sends a POST that is harmless to repeat, and tries again if no console answers.
 * @type {(path: string, body: object, key?: string) => Promise<any>}
 */
export async function postWithRetry(path, body, key = "") {
  for (let tries = 1; ; tries += 1) {
    try {
      const once = key ? { "Idempotency-Key": key } : {};
      return await (await send("POST", path, body, REQUEST_MS, once)).json();
    } catch (error) {
      if (!(error instanceof Refusal) || error.status !== 0 || tries === 4) throw error;
      await pause(300);
    }
  }
}

/** @param {string} name */
export const openSocket = (name) =>
  new WebSocket(`${connection.at.replace("http", "ws")}/api/v1/${name}`,
    ["tocsin", `bearer.${sessionStorage.token}`]);

export const idempotencyKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/** @type {(name: string, content: Blob) => void} */
export function save(name, content) {
  const anchor = document.createElement("a");
  anchor.href = URL.createObjectURL(content);
  anchor.download = name;
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), UPLOAD_MS);
}

/** @type {(name: string, path: string) => Promise<void>} */
export const download = async (name, path) =>
  save(name, await (await send("GET", path, undefined, UPLOAD_MS)).blob());

/** @param {number} ms */
export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
