// Keeps a member's link on their phone, so that the page opens from the home screen.
//
// Android sends a manifest's start address to a server, so that address has no token, and the app
// finds the token in the storage that it shares with the browser. An app on iOS shares none. With no
// manifest, iOS keeps the page's whole address on the phone, and the token is in that.

import { YEAR_MS, keep, recall } from "../callout/kept.js";
import { h } from "../lib/view.js";

const KEPT = "personal link";
const isApple = "standalone" in navigator || /iPhone|iPad/.test(navigator.userAgent);
const isInstalled = /** @type {any} */ (navigator).standalone
  || matchMedia("(display-mode: standalone)").matches;

/**
 * A messaging app may take the full stop or bracket after a link for a part of it.
 * @param {string} text
 */
export const tokenIn = (text) => /(?:^|#)([0-9a-f]{32})(?![0-9a-f])/.exec(text.trim())?.[1] || "";

/**
 * An app on iOS always opens at its first link, so one that was pasted in its place comes first.
 * @returns {string}
 */
export function ownToken() {
  const given = tokenIn(location.hash);
  if (!location.hash) return recall(KEPT) || "";
  return recall(`${KEPT} after ${given}`) || given;
}

/** @param {string} token is known to be good */
export function keepToken(token) {
  keep(KEPT, token, YEAR_MS);
  const given = tokenIn(location.hash);
  if (given && token !== given) keep(`${KEPT} after ${given}`, token, YEAR_MS);
  if (isApple && !location.hash) history.replaceState(history.state, "", `#${token}`);
}

export function offerManifest() {
  const link = Object.assign(document.createElement("link"), { rel: "manifest", href: "member.webmanifest" });
  if (!isApple) document.head.append(link);
}

export const homeScreenHint = () => !isInstalled && h("p.quiet", "To keep this page on your home screen, ",
  isApple ? "press Share, and then Add to Home Screen."
    : "choose Add to Home screen in your browser's menu.");

/**
 * An app on the home screen has no address bar in which to open a new link.
 * @param {(token: string) => void} take
 */
export function pasteForm(take) {
  const onsubmit = (/** @type {any} */ event) => {
    event.preventDefault();
    const field = event.target.elements.link;
    const token = tokenIn(field.value);
    field.setCustomValidity(token ? "" : "That is not a whole personal link.");
    if (field.reportValidity()) take(token);
  };
  const oninput = (/** @type {any} */ { target }) => target.setCustomValidity("");
  return h("form.choices", { onsubmit },
    h("label", "Paste your link here", h("input", { name: "link", autocomplete: "off", oninput })),
    h("button.primary", "Open"));
}
