// The token, requests and the event stream.

/**
 * @typedef {{name: string, service: string, positions: string[]}} Headquarters
 * @typedef {{id: string, box: string, location: string, service: string, headquarters: string,
 *   appearances: string[], state: "waiting" | "ringing" | "answered" | "held",
 *   position: ?string, display: ?string, verified: boolean, failure_pattern: boolean,
 *   off_hook: boolean, since: string, stale: boolean}} Call
 * @typedef {{seq: number, text: string, location: string}} Ticket
 * @typedef {{id: string, source: string, severity: string, class: string, text: string,
 *   acknowledged: boolean, stale: boolean}} Alarm
 * @typedef {{id: string, location: string, state: string, lockout: ?string, off_hook: boolean,
 *   ringing_tone: boolean, fault: ?string, stale: boolean}} Box
 * @typedef {{type: "snapshot" | "changes", town?: string, simulated?: boolean, calls: Call[],
 *   ended?: string[], tickets: Ticket[], alarms?: Alarm[]}} Update
 * @typedef {{joined: (all: Headquarters[]) => void, update: (update: Update) => void,
 *   lost: (why: string) => void, refused: () => void}} Listener
 */

const RETRY_MS = 1000;
const SILENCE_MS = 4000; // the stream speaks at least every two seconds
const REQUEST_MS = 10000; // the API itself gives up after five
const SENDABLE = /^[\w!#$%&'*+.^`|~-]+$/; // all that a WebSocket subprotocol may hold

class Refused extends Error {}

/**
 * A path with its ids encoded, as in route`/boxes/${id}`.
 * @param {TemplateStringsArray} parts
 * @param {string[]} ids
 */
export const route = (parts, ...ids) => String.raw(parts, ...ids.map(encodeURIComponent));

/**
 * A GET, or with a body a POST. What it throws has a message fit to show.
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function request(path, body) {
  const limit = new AbortController();
  setTimeout(() => limit.abort(), REQUEST_MS);
  let response, answer;
  try {
    response = await fetch(`/api/v1${path}`, {
      method: body ? "POST" : "GET",
      headers: { Authorization: `Bearer ${sessionStorage.token}` },
      body: JSON.stringify(body),
      signal: limit.signal,
    });
    answer = await response.json();
  } catch (_) {
    throw new Error(response ? `unreadable answer (${response.status})` : "no answer");
  }
  if (response.ok) return answer;
  throw new (response.status === 401 ? Refused : Error)(answer.error.message);
}

/**
 * Follows the town through every outage, until the token is refused.
 * @param {Listener} listener
 */
export async function follow(listener) {
  while (SENDABLE.test(sessionStorage.token)) {
    try {
      // A WebSocket never says why it failed, so a request tries the token first.
      listener.joined(await request("/headquarters"));
      listener.lost(await listen(listener));
    } catch (error) {
      if (error instanceof Refused) break;
      listener.lost(`Disconnected: ${/** @type {Error} */ (error).message}`);
    }
    await new Promise((resume) => setTimeout(resume, RETRY_MS));
  }
  listener.refused();
}

/**
 * @param {Listener} listener
 * @returns {Promise<string>} why the stream ended
 */
function listen(listener) {
  return new Promise((ended) => {
    const url = `${location.origin.replace("http", "ws")}/api/v1/events`;
    const socket = new WebSocket(url, ["tocsin", `bearer.${sessionStorage.token}`]);
    // A frozen peer never finishes closing, so this does not wait for it.
    const giveUp = () => {
      socket.close();
      ended("The console is silent");
    };
    let silence = setTimeout(giveUp, SILENCE_MS);
    socket.onclose = () => ended("Disconnected");
    socket.onmessage = (message) => {
      clearTimeout(silence);
      silence = setTimeout(giveUp, SILENCE_MS);
      listener.update(JSON.parse(message.data));
    };
  });
}
