// Times on a member's phone. They are in its own zone and form, like the clock at its top.

const DAY_MS = 20 * 3600000;

/** A wall screen sets the town's zone here, since nobody may have set its own. */
export const zone = { timeZone: /** @type {string | undefined} */ (undefined) };

/** @type {(at: string | number, now: number) => string} */
export function timeOfDay(at, now) {
  const isFar = Math.abs(now - new Date(at).getTime()) > DAY_MS;
  const day = /** @type {const} */ ({ month: "short", day: "numeric" });
  return new Date(at).toLocaleString([], { hour: "numeric", minute: "2-digit", ...zone, ...(isFar && day) })
    .replace(/ /g, "\u00a0");
}

/** @type {(at: string | number, now: number) => string} */
export function ago(at, now) {
  const minutes = Math.floor((now - new Date(at).getTime()) / 60000);
  if (minutes < 1) return "just now";
  return minutes < 120 ? `${minutes} min ago` : `${Math.floor(minutes / 60)} h ago`;
}

/** @type {(at: string | number, now: number) => string} */
export const when = (at, now) => `${timeOfDay(at, now)}, ${ago(at, now)}`;
