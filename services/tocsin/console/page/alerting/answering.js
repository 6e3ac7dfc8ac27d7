// Sends a member's answer from their link. It is harmless to repeat, so it is sent until it arrives.

const REQUEST_MS = 10000;
const RETRY_MS = 2000;
const HEAD_START_MS = 2000;
const PATIENCE_MS = 120000;

/**
 * Returns one console's reply, or null if another try may do better.
 * @type {(url: string, body: object, signal: AbortSignal) => Promise<any>}
 */
async function tell(url, body, signal) {
  try {
    const request = { method: "POST", body: JSON.stringify(body), signal };
    const reply = await fetch(`${url}api/v1/responses`, request);
    const said = await reply.json();
    const passing = reply.status >= 500 || reply.status === 429;
    return passing && said.error?.code !== "not_stored" ? null : said;
  } catch (_) {
    return null;
  }
}

/**
 * The other consoles are told too if this page's own fails or is slow, and the first reply counts.
 * @type {(body: object, others: string[]) => Promise<any>}
 */
async function once(body, others) {
  const limit = new AbortController();
  const timers = [setTimeout(() => limit.abort(), REQUEST_MS)];
  const reply = await new Promise((replied) => {
    const send = async (/** @type {string} */ url) => {
      const said = !limit.signal.aborted && await tell(url, body, limit.signal);
      if (!said) return;
      replied(said);
      limit.abort();
    };
    const own = send("");
    const slow = new Promise((resume) => timers.push(setTimeout(resume, HEAD_START_MS)));
    Promise.race([own, slow])
      .then(() => Promise.all([own, ...others.map((url) => send(`${url}/`))]))
      .then(() => replied(null));
  });
  timers.forEach(clearTimeout);
  return reply;
}

/**
 * @param {() => void} changed
 * @param {string[]} others the addresses of the other consoles, which may be filled in later
 */
export function answering(changed, others = []) {
  let wanted = { token: "", response: /** @type {string | undefined} */ (undefined), until: 0 };
  let busy = false;
  const state = {
    /** @type {Api.Summons | null} */
    alert: null,
    /** @type {"done" | "sending" | "retrying" | "given_up"} */
    progress: "done",
    refusal: "",
    unstored: false,
    ask,
  };

  /** @param {any} said */
  function take(said) {
    state.progress = "done";
    state.unstored = said.error?.code === "not_stored";
    if (state.unstored && state.alert) state.alert = { ...state.alert, response: said.error.response };
    else if (said.error) state.refusal = said.error.message;
    else state.alert = said;
  }

  /**
   * One request is out at a time, so that an earlier answer cannot overtake a later one.
   * @param {string} token
   * @param {string} [response]
   */
  async function ask(token, response) {
    if (token !== wanted.token) state.alert = null;
    wanted = { token, response, until: Date.now() + PATIENCE_MS };
    Object.assign(state, { progress: "sending", refusal: "", unstored: false });
    changed();
    if (busy) return;
    busy = true;
    for (;;) {
      const sent = wanted;
      const said = await once({ token: sent.token, response: sent.response }, others);
      if (sent !== wanted) continue;
      if (said) take(said);
      else state.progress = Date.now() < sent.until ? "retrying" : "given_up";
      busy = state.progress === "retrying";
      changed();
      if (!busy) return;
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
  }

  return state;
}
