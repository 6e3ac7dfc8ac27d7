// The link that opens a phone's own navigation.

import { h } from "../lib/view.js";

// An iPad says that it is a Macintosh. Neither has anything that opens `geo:`.
const isApple = () => /iPhone|iPad|iPod|Macintosh/.test(navigator.userAgent);

/**
 * It goes to the point, or else to the address. A dispatcher's own words would only mislead it.
 * @type {(alert: Api.Callout, town?: string) => import("../lib/view.js").Child}
 */
export function navigationLink({ latitude, longitude, address }, town = "") {
  const point = latitude === null ? "" : `${latitude.toFixed(6)},${longitude?.toFixed(6)}`;
  if (!point && !address) return null;
  const to = point || encodeURIComponent([address, town].filter(Boolean).join(", "));
  const href = isApple() ? `https://maps.apple.com/?daddr=${to}&dirflg=d` : `geo:${point || "0,0"}?q=${to}`;
  // The page must stay open behind it, to hear of a stand-down.
  return h("a.navigate", { href, rel: "noreferrer", target: isApple() && "_blank" },
    point ? "Navigate" : "Navigate by address");
}
