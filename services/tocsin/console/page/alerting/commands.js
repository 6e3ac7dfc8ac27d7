// Commands to the alerting service, which obeys them even while its disk fails.

import { Refusal, postWithRetry } from "../lib/api.js";
import { notify } from "../lib/widgets.js";
import { capital } from "../lib/words.js";

/**
 * A command that was obeyed but not stored only warns, so that nobody gives it again.
 * @type {(path: string, body: object, key?: string) => Promise<any>}
 */
export async function command(path, body, key = "") {
  try {
    return await postWithRetry(path, body, key);
  } catch (error) {
    if (!(error instanceof Refusal && error.message.includes("it is not stored"))) throw error;
    notify(capital(error.message), true);
    return { id: error.id };
  }
}
