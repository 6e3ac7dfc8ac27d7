// Listening to an announcement, and making one.

import { may } from "../lib/api.js";
import { holdButton } from "../lib/hold-button.js";
import { attempt, button } from "../lib/widgets.js";
import { alertingJack, switchOn } from "../voice/headset.js";

/** @type {(service: string, call: string) => boolean} */
export const isJoined = (service, call) =>
  alertingJack.plug.service === service && alertingJack.plug.call === call;

/** @type {(service: string, call: string) => any} */
export function listenButton(service, call) {
  const joined = isJoined(service, call);
  const toggle = () => {
    alertingJack.plug = joined ? {} : { service, call };
    return switchOn(true);
  };
  return may("dispatcher") && button(joined ? "Stop listening" : "Listen", toggle);
}

/** @type {(service: string, call: string) => any} What is said goes out live, and is then repeated. */
export function announceButton(service, call) {
  const speak = (/** @type {boolean} */ talk) => {
    alertingJack.plug = { service, call, talk };
    if (talk) attempt("Speak", () => switchOn());
  };
  return may("dispatcher")
    && holdButton("Hold to announce", speak, Boolean(isJoined(service, call) && alertingJack.plug.talk), "");
}
