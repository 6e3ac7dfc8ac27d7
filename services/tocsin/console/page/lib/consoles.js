// Choosing among the town's consoles. All are asked at once, so that a dead one costs no wait.

import { connection } from "./api.js";

const ASK_MS = 3000;
const SURVEY_MS = 20000;

/** @type {Map<string, Promise<Api.Machine | undefined>>} A dead console is left one question at a time. */
const asking = new Map();

/**
 * Gives a console's own machine, if the town has several. It fails unless the console answers.
 * @param {string} url
 */
function ask(url) {
  const answer = asking.get(url) || fetchMachine(url).finally(() => asking.delete(url));
  asking.set(url, answer);
  return answer;
}

/** @type {(url: string) => Promise<Api.Machine | undefined>} */
async function fetchMachine(url) {
  const headers = { Authorization: `Bearer ${sessionStorage.token}` };
  const limit = new AbortController();
  setTimeout(() => limit.abort(), ASK_MS);
  const answer = await fetch(`${url}/api/v1/machines`, { headers, signal: limit.signal });
  if (!answer.ok) throw new Error(`error ${answer.status}`);
  return (await answer.json()).find((/** @type {Api.Machine} */ each) => each.here);
}

/**
 * A console that is cut off from other machines still answers, but sees only some of the calls.
 * @param {Api.Machine} machine
 */
export const isCutOff = (machine) => !machine.has_majority || machine.cut_off;

/**
 * Gives the first other console to answer, or "" if none does.
 * @param {boolean} joined leaves out those that are cut off
 * @returns {Promise<string>}
 */
export function findConsole(joined = false) {
  return new Promise((found) => {
    const tries = connection.consoles.filter((url) => url !== connection.at).map((url) =>
      ask(url).then((its) => !(joined && its && isCutOff(its)) && found(url), () => null));
    Promise.all(tries).then(() => found(""));
  });
}

/** For each machine, this counts the surveys in a row in which it was up but did not answer us. */
const misses = /** @type {Map<string, number>} */ (new Map());
let surveyAt = 0;

/**
 * Tries every console now and then. A firewall or an untrusted certificate would otherwise be found
 * only when the page had to move.
 * @param {Api.Machine[]} machines
 */
export async function survey(machines) {
  if (!machines.length || connection.balanced || performance.now() < surveyAt) return;
  surveyAt = performance.now() + SURVEY_MS;
  const reached = await Promise.all(connection.consoles.map((url) =>
    ask(url).then((its) => its?.name, () => "")));
  for (const { name, up, here } of machines) {
    misses.set(name, up && !here && !reached.includes(name) ? (misses.get(name) || 0) + 1 : 0);
  }
  if ([...misses.values()].includes(1)) surveyAt = performance.now() + ASK_MS;
}

/** @param {Api.Machine} machine */
export const isOutOfReach = ({ name, up, here }) => up && !here && (misses.get(name) || 0) > 1;
