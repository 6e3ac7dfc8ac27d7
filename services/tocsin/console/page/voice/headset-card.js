// The headset's card, and which call the headset is in.

import { may } from "../lib/api.js";
import { currentCall, ourPositions } from "../lib/position.js";
import { town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, smallButton, tag } from "../lib/widgets.js";
import {
  JACKS, alertingJack, headset, isMicrophoneLost, isMicrophoneQuiet, isSilenced, isStalled,
  microphoneTrouble, radioJack, switchOff, switchOn, telephoneJack,
} from "./headset.js";

const UNHEARD_MS = 1500;
const STOPPED = "Your headset has stopped: you can neither hear nor be heard. Press any key.";

let monitored = "";
let plugged = { call: "", at: 0 };

/** @type {(call: Api.Call, state: string) => Api.Position | undefined} our end of its tie line */
export function tiePosition({ voice }, state) {
  const tie = voice?.extension;
  if (!tie || tie.state !== state) return undefined;
  return ourPositions().find((each) =>
    (tie.position ? each.name === tie.position : each.headquarters === tie.headquarters));
}

headset.wanted = () => {
  const [own, calls] = [currentCall(), [...town.calls.values()]];
  const tied = calls.find((call) => tiePosition(call, "connected"));
  const far = tied && tiePosition(tied, "connected");
  if (own) return !own.voice ? {} : { call: own.id, position: own.position || "" };
  if (tied && far) return { call: tied.id, position: far.name };
  return town.calls.has(monitored) ? { call: monitored } : {};
};

/** @param {Api.Call} call */
export function monitorButton(call) {
  const toggle = () => {
    monitored = monitored === call.id ? "" : call.id;
    return switchOn();
  };
  const label = monitored === call.id ? "Stop listening" : "Listen";
  return call.voice && call.position && may("dispatcher") && smallButton(label, toggle, `to box ${call.box}`);
}

/** Returns the warning that every page shows in a banner, if there is one. */
export const headsetWarning = () => callerWarning() || (isStalled() ? STOPPED : speakerWarning());

function speakerWarning() {
  if (!radioJack.plug.keyed && !alertingJack.plug.talk) return "";
  if (!headset.on) return "Your headset is off, so nobody can hear you.";
  return microphoneTrouble() && `Nobody can hear you: ${microphoneTrouble()}.`;
}

/** Says why the dispatcher and the caller cannot hear each other, if they cannot. */
function callerWarning() {
  const { call = "" } = headset.wanted();
  if (call !== plugged.call) plugged = { call, at: performance.now() };
  const live = town.calls.get(call);
  if (!live?.voice || live.voice.state === "cut_off") return "";
  if (!headset.on) return "Your headset is off, so the caller cannot be heard.";
  if (isSilenced()) return STOPPED;
  if (microphoneTrouble()) return `The caller cannot hear you: ${microphoneTrouble()}.`;
  const quiet = performance.now() - Math.max(telephoneJack.heardAt, plugged.at);
  return quiet > UNHEARD_MS ? "No sound is reaching your headset." : "";
}

/** @type {(name: string, read: () => number) => any} */
const meter = (name, read) => h("label.level", h("span.quiet", name), h("meter", {
  "aria-label": `${name} level`,
  drawn(/** @type {HTMLMeterElement & {timer?: number}} */ element) {
    element.timer = element.timer || setInterval(() =>
      (element.isConnected ? (element.value = isSilenced() ? 0 : read())
        : clearInterval(element.timer)), 80);
  },
}));

/** Shows what is wrong with a headset that is on. */
export function headsetFault() {
  const [stopped, trouble] = [isSilenced(), microphoneTrouble()];
  const fault = stopped ? tag("bad", "No sound either way: the browser has stopped the headset")
    : trouble ? tag("bad", `No microphone: ${trouble}`)
    : isMicrophoneQuiet() && tag("warn", "The microphone hears nothing. Is it muted?");
  const again = (isStalled() || isMicrophoneLost())
    && smallButton("Try again", () => switchOn(true), "with the headset");
  return headset.on && fault && h("p.tags", { key: "fault" }, fault, again);
}

export const levels = () => [
  h(".levels",
    meter("Microphone", () => headset.sentLevel),
    meter("Earpiece", () => Math.max(...JACKS.map((jack) => jack.heardLevel)))),
  headsetFault(),
];

export function headsetCard() {
  if (!town.telephones || !may("dispatcher")) return null;
  const test = () => void (headset.testing = !headset.testing);
  return h("section.card", { key: "headset", "aria-label": "Headset" },
    h(".row.apart", h("h2", "Headset"), h(".tools",
      headset.on && smallButton(headset.testing ? "End the test" : "Test", test, "of the headset"),
      headset.on ? smallButton("Switch off", switchOff)
        : button("Switch on", switchOn, { kind: "small primary" }))),
    headset.on && levels(),
    headset.testing && h("p.quiet", "Speak. The exchange sends your voice back half a second later."));
}

if (sessionStorage.headset) switchOn(sessionStorage.headset === "listening").catch(switchOff);
