// The page that the link in a member's notification opens.

import { keepForOffline } from "../callout/offline.js";
import { AlertPage, mapLoaded, refused } from "../callout/page.js";
import { mount } from "../lib/view.js";

// A messaging app may take the full stop or bracket after a link for a part of it.
const token = /^[\w-]{1,80}\.\d{1,5}\.[0-9a-f]{24}(?![0-9a-f])/.exec(location.hash.slice(1))?.[0];
const page = token && new AlertPage(token);

mount(() => (page ? page.view() : refused("this link is not whole. Open it again from your message")));
addEventListener("hashchange", () => location.reload());
mapLoaded.then((isWhole) => {
  if (isWhole) keepForOffline();
});
