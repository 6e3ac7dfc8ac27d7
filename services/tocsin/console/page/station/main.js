// The page that a station's display link opens, for a screen on the wall that nobody attends.

import { learnConsoles } from "../callout/consoles.js";
import { forgetOld } from "../callout/kept.js";
import { keepForOffline } from "../callout/offline.js";
import { mount, redraw } from "../lib/view.js";
import { StationDisplay } from "./display.js";
import { refused, wall } from "./wall.js";

const CLOCK_MS = 500;
const [, name, token] = /^#([\w-]{1,80})\.(\w{1,200})$/.exec(location.hash) || [];
const display = name ? new StationDisplay(name, token) : null;

/** A browser lets go of the lock whenever the page is hidden. */
const stayAwake = () => /** @type {any} */ (navigator).wakeLock?.request("screen").catch(() => null);

mount(() => (display ? wall(display) : refused("The link is not whole. Open it again as it was given.")));
setInterval(redraw, CLOCK_MS);
addEventListener("hashchange", () => location.reload());
addEventListener("visibilitychange", stayAwake);
stayAwake();
forgetOld();
learnConsoles();
keepForOffline();
