// Orders to alerting, which obeys them even while its disk fails.

import { insist, Refusal } from "../lib/api.js";
import { tell } from "../lib/widgets.js";

/**
 * An order that was obeyed and not stored must not look like one to give again.
 * @param {string} path
 * @param {object} body
 * @returns {Promise<any>}
 */
export async function command(path, body, key = "") {
  try {
    return await insist(path, body, key);
  } catch (error) {
    if (!(error instanceof Refusal && error.message.includes("it is not stored"))) throw error;
    tell(error.message.replace(/^./, (first) => first.toUpperCase()), true);
    return null;
  }
}
