// What this browser keeps for the user who is signed in. Each item has a key of its own, so that
// two tabs never overwrite each other's.

import { connection } from "./api.js";
import { town } from "./town.js";
import { redraw } from "./view.js";

/** @template T */
export class UserStorage {
  /** @param {string} name @param {(item: any) => boolean} isSound leaves out what cannot be used */
  constructor(name, isSound) {
    this.name = name;
    this.isSound = isSound;
    /** @type {Map<string, T>} The browser would not store these, so they last only as long as the tab. */
    this.unsaved = new Map();
    /** @type {{prefix: string, items: Map<string, T>} | null} */
    this.cache = null;
    addEventListener("storage", ({ key }) => {
      if (key !== null && !key.startsWith(this.prefix)) return;
      this.cache = null;
      redraw();
    });
    addEventListener("beforeunload", (event) => this.unsaved.size > 0 && event.preventDefault());
  }

  get prefix() {
    const { kind, name } = connection.bearer || {};
    return `${JSON.stringify([this.name, town.name, kind, name])} `;
  }

  /** @returns {Map<string, T>} */
  get items() {
    const { prefix } = this;
    if (this.cache?.prefix === prefix) return this.cache.items;
    const items = new Map();
    for (const key of [...Object.keys(localStorage), ...this.unsaved.keys()]) {
      const item = key.startsWith(prefix) && (this.unsaved.get(key) || parsed(localStorage.getItem(key)));
      if (item && this.isSound(item)) items.set(key.slice(prefix.length), item);
    }
    this.cache = { prefix, items };
    return items;
  }

  /** @param {string} name @param {T} item */
  set(name, item) {
    const key = this.prefix + name;
    try {
      localStorage.setItem(key, JSON.stringify(item));
      this.unsaved.delete(key);
    } catch (_) {
      this.unsaved.set(key, item);
    }
    this.cache = null;
  }

  /** @param {string} name */
  delete(name) {
    localStorage.removeItem(this.prefix + name);
    this.unsaved.delete(this.prefix + name);
    this.cache = null;
  }
}

/** @param {string | null} text */
export function parsed(text) {
  try {
    return JSON.parse(text || "null");
  } catch (_) {
    return null;
  }
}
