// Follows a live stream at whichever console serves it best, and knows when it has lost contact.

import { askOne, consoles, isFinal, learnConsoles, withBearer } from "./consoles.js";
import { keep, recall } from "./kept.js";

const TICK_MS = 250;
const SILENCE_MS = 7000; // The stream sends a message about every two seconds.
const DOUBT_MS = 4000;
const GRACE_MS = 1500; // A closed stream is usually open again within this.
const OPENING_MS = 15000;
const RETRY_MS = 2000;
const SLOW_RETRY_MS = 10000;
const SAVE_MS = 10000;

/**
 * @typedef {{now: string, town?: string, stale_since?: string | null, map?: Api.MapStatus}} Common
 * @typedef {{url: string, socket: WebSocket | null, parts: any, began: number, isShown: boolean}} Stream
 */

/** @template {Common} T */
export class Live {
  /**
   * @param {string} path of a route that `LiveStreams` serves
   * @param {string} token
   * @param {() => void} changed
   */
  constructor(path, token, changed) {
    this.path = path;
    this.token = token;
    this.changed = changed;
    const kept = recall(`${path} ${token}`);
    /** @type {T | null} The latest of each part. At first it may be from an earlier visit. */
    this.said = kept?.said || null;
    /** When it last heard a console, by this device's clock. */
    this.heardAt = Number(kept?.heardAt) || 0;
    /** How many ms the console's clock is ahead of ours. */
    this.ahead = Number(kept?.ahead) || 0;
    /** @type {"opening" | "live" | "lost"} */
    this.contact = "opening";
    /** @type {Api.Cause | null} Why the token is no good. */
    this.refusal = null;
    /** @type {Stream | null} */
    this.current = null;
    /** @type {Set<Stream>} */
    this.opening = new Set();
    this.lostAt = Date.now() + DOUBT_MS;
    this.tryAt = this.tries = this.savedAt = 0;
    this.timer = setInterval(() => this.tick(), TICK_MS);
    this.wake = this.wake.bind(this);
    for (const event of WAKINGS) addEventListener(event, this.wake);
    this.tick();
  }

  /** The time by the console's clock, in ms. */
  now() {
    return Date.now() + this.ahead;
  }

  stop() {
    clearInterval(this.timer);
    for (const event of WAKINGS) removeEventListener(event, this.wake);
    for (const stream of [...this.opening, this.current]) this.close(stream);
    this.changed = () => {};
    this.tryAt = Infinity;
  }

  /**
   * A phone that has slept, or changed its network, has a socket that only seems to be open.
   * @param {Event} event
   */
  wake(event) {
    if (event.type === "offline") this.lostAt = 0;
    if (document.hidden) return this.save();
    const isSound = event.type !== "online" && this.current && Date.now() - this.heardAt < DOUBT_MS;
    if (!isSound && this.contact !== "opening") this.open(consoles.at);
    this.tick();
  }

  tick() {
    const now = Date.now();
    // The second test notices a clock that has been set back.
    const isLost = now > this.lostAt || now < this.heardAt - SILENCE_MS;
    if (isLost && this.contact !== "lost") {
      this.contact = "lost";
      this.changed();
    }
    for (const stream of this.opening) if (Math.abs(now - stream.began) > OPENING_MS) this.close(stream);
    const isHeard = this.current && Math.abs(now - this.heardAt) < DOUBT_MS;
    if (isHeard && !this.current?.parts.stale_since) this.tries = 0;
    else if (now >= this.tryAt || this.tryAt - now > 2 * SLOW_RETRY_MS) {
      // Only this console may have lost `alerting`, so the others are tried for that too.
      const { urls, at } = consoles;
      const url = urls[(urls.indexOf(at) + this.tries) % urls.length];
      this.tries += 1;
      if (!(isHeard && url === at)) this.open(url, Boolean(isHeard || this.refusal));
    }
  }

  /** @param {string} url */
  open(url, isSlow = false) {
    // Pages that all lost one console should not all come to the next at once.
    this.tryAt = Date.now() + (isSlow ? SLOW_RETRY_MS : RETRY_MS) * (0.75 + Math.random() / 2);
    /** @type {Stream} */
    const stream = { url, socket: null, parts: {}, began: Date.now(), isShown: false };
    this.opening.add(stream);
    try {
      const socket = stream.socket = new WebSocket(`${url.replace("http", "ws")}/api/v1${this.path}`,
        ["tocsin", `bearer.${this.token}`]);
      socket.onmessage = ({ data }) => this.hear(stream, parsed(data));
      socket.onclose = () => this.closed(stream);
    } catch (_) {
      this.closed(stream);
    }
  }

  /** @param {Stream} stream */
  async closed(stream) {
    stream.socket = null;
    if (stream === this.current) {
      this.current = null;
      this.lostAt = Math.min(this.lostAt, Date.now() + GRACE_MS);
    } else if (this.opening.has(stream)) {
      // Some networks carry no WebSocket. The page then asks again and again.
      const said = await askOne(stream.url, this.path, withBearer(this.token));
      if (this.opening.has(stream) && said) this.hear(stream, said);
      this.opening.delete(stream);
    }
  }

  /** @param {Stream | null} stream */
  close(stream) {
    if (!stream) return;
    this.opening.delete(stream);
    if (stream === this.current) this.current = null;
    if (stream.socket) Object.assign(stream.socket, { onmessage: null, onclose: null }).close();
  }

  /** @param {Stream} stream @param {any} message */
  hear(stream, message) {
    if (message?.error || !Date.parse(message?.now)) return this.refused(stream, message?.error);
    if (stream !== this.current && !this.adopt(stream, message)) return;
    const [isNews, now] = [Object.keys(message).length > 1 || this.contact !== "live", Date.now()];
    Object.assign(stream.parts, message);
    const { stale_since: stale } = stream.parts;
    // A console that lost `alerting` before we last heard of it knows less than we do.
    const knownAt = this.said?.stale_since || this.said?.now;
    const isBehind = !stream.isShown && stale && knownAt && stale < knownAt;
    const news = isBehind ? { stale_since: knownAt } : stream.isShown ? message : stream.parts;
    stream.isShown = !isBehind;
    this.said = { ...this.said, ...news };
    Object.assign(this, { contact: "live", refusal: null, heardAt: now, lostAt: now + SILENCE_MS });
    // The console's clock comes in whole seconds, so small differences would only make times jitter.
    const ahead = Date.parse(message.now) + 500 - now;
    if (Math.abs(ahead - this.ahead) > 2000) this.ahead = ahead;
    if (isNews || now - this.savedAt > SAVE_MS) this.save();
    if (isNews) this.changed();
  }

  /** @param {Stream} stream @param {Common} first its first message */
  adopt(stream, first) {
    const isNoBetter = first.stale_since && this.current && Date.now() - this.heardAt < DOUBT_MS;
    if (isNoBetter) return this.close(stream);
    for (const other of [...this.opening, this.current]) if (other !== stream) this.close(other);
    this.opening.delete(stream);
    this.current = stream.socket && stream;
    if (!first.stale_since) this.tries = 0;
    consoles.at = stream.url;
    learnConsoles();
    return true;
  }

  /** @param {Stream} stream @param {Api.Cause | undefined} error */
  refused(stream, error) {
    this.close(stream);
    if (!error || !isFinal(error)) return;
    this.close(this.current);
    Object.assign(this, { refusal: error, said: null, tryAt: Date.now() + SLOW_RETRY_MS });
    this.save();
    this.changed();
  }

  save() {
    const { said, heardAt, ahead } = this;
    this.savedAt = Date.now();
    keep(`${this.path} ${this.token}`, said && { said, heardAt, ahead });
  }
}

const WAKINGS = ["visibilitychange", "pageshow", "online", "offline"];

/** @param {string} text */
function parsed(text) {
  try {
    return JSON.parse(text);
  } catch (_) {
    return null;
  }
}
