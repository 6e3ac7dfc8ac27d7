// The page that the link in a member's notification opens.

import { keepForOffline } from "../callout/offline.js";
import { AlertPage, mapLoaded, refused } from "../callout/page.js";
import { mount, redraw } from "../lib/view.js";

// A messaging app may take the full stop or bracket after a link for a part of it.
const TOKEN = /^[\w-]{1,80}\.\d{1,5}\.[0-9a-f]{24}(?![0-9a-f])/;
/** @type {AlertPage | null} */
let page = null;

/** A phone may open the next alert's link in the same tab. */
function followLink() {
  const token = TOKEN.exec(location.hash.slice(1))?.[0];
  page?.stop();
  page = token ? new AlertPage(token) : null;
  scrollTo(0, 0);
  redraw();
}

followLink();
mount(() => (page ? page.view() : refused("this link is not whole. Open it again from your message")));
addEventListener("hashchange", followLink);
mapLoaded.then((isWhole) => {
  if (isWhole) keepForOffline();
});
