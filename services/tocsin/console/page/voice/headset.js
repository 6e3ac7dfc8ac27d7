// This page's microphone and earpiece. They have a jack each for calls, radio and alerting.

import { connection } from "../lib/api.js";
import { Jack } from "./jack.js";
import { Microphone } from "./microphone.js";

/** @typedef {{call?: string, position?: string, echo?: boolean}} Plug */

const STALLED_MS = 2000;
const QUIET_MS = 5000;

export const headset = {
  on: false,
  testing: false,
  sentLevel: 0, // The level runs from 0 to 1.
  /** @type {() => Plug} */
  wanted: () => ({}),
};

export const telephoneJack = new Jack();
export const radioJack = new Jack();
export const alertingJack = new Jack();
export const JACKS = [telephoneJack, radioJack, alertingJack];

/** @type {AudioContext | null} */
let audio = null;
/** @type {AudioNode | null} where a microphone joins all three jacks */
let mouthpiece = null;
/** @type {Microphone | null} */
let microphone = null;
let framedAt = 0; // The audio thread last gave a frame at this time.
let soundAt = 0; // A frame last had any sound in it at this time.

// A page that is reloaded opens its headset before it has been touched.
for (const gesture of ["pointerup", "keydown"]) addEventListener(gesture, () => audio?.resume());
navigator.mediaDevices?.addEventListener("devicechange", () => isMicrophoneLost() && switchOn());

/** The audio thread can stop giving frames while the browser says that it runs. */
export const isStalled = () => headset.on && performance.now() - framedAt > STALLED_MS;
export const isSilenced = () => Boolean(audio && audio.state !== "running") || isStalled();
export const isMicrophoneLost = () => Boolean(microphone?.isLost);
/** Pure silence suggests a mute switch, though some working headsets give it between words. */
export const isMicrophoneQuiet = () => performance.now() - soundAt > QUIET_MS;
export const microphoneTrouble = () =>
  (microphone ? microphone.trouble : "the headset was switched on only to listen");

/**
 * Switches the headset on, or restarts the parts of it that have failed.
 * @param {boolean} toListen leaves the microphone alone, as a wall display needs
 */
export async function switchOn(toListen = false) {
  if (!isSecureContext) throw new Error("a browser gives its microphone only to HTTPS or localhost");
  const speaks = !toListen || Boolean(microphone);
  if (isStalled()) switchOff();
  const started = audio ? null : start();
  sessionStorage.headset = speaks ? "on" : "listening";
  if (audio && mouthpiece && speaks && (!microphone || microphone.isLost)) {
    microphone?.close();
    microphone = new Microphone(audio, mouthpiece);
    soundAt = performance.now();
  }
  await started;
}

async function start() {
  // It runs at the sound card's rate, because some releases of Firefox refuse a microphone at any other.
  const context = (audio = new AudioContext({ latencyHint: "interactive" }));
  const mono = (mouthpiece = new GainNode(context, { channelCount: 1, channelCountMode: "explicit" }));
  // Otherwise a radio would stay keyed, and a station's display would seem to be listening.
  context.onstatechange = () => audio === context && context.state !== "running" && unplug();
  headset.on = true;
  framedAt = performance.now();
  try {
    // The console that served this page may since have been lost.
    await context.audioWorklet.addModule(`${connection.at}/voice/worklet.js`);
  } catch (error) {
    if (audio !== context) return;
    switchOff();
    throw new Error(`the headset did not start (${/** @type {Error} */ (error).message})`);
  }
  if (audio !== context) return;
  for (const speak of [speakToCaller, speakOnRadio, announce]) {
    const node = new AudioWorkletNode(context, "headset", { outputChannelCount: [1] });
    mono.connect(node);
    node.connect(context.destination);
    // The audio thread calls this, so it goes on in a background tab.
    node.port.onmessage = ({ data }) => audio === context && speak(data, node.port);
  }
}

const unplug = () => JACKS.forEach((jack) => jack.unplug());

export function switchOff() {
  microphone?.close();
  audio?.close();
  unplug();
  audio = mouthpiece = microphone = null;
  Object.assign(headset, { on: false, testing: false, sentLevel: 0 });
  sessionStorage.removeItem("headset");
}

/** @param {number} hertz */
export function beep(hertz) {
  if (!audio) return;
  const tone = new OscillatorNode(audio, { frequency: hertz });
  tone.connect(new GainNode(audio, { gain: 0.1 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.1);
}

/** @type {(frame: ArrayBuffer, earpiece: MessagePort) => void} */
function speakToCaller(frame, earpiece) {
  headset.sentLevel = Math.max(Jack.level(frame), headset.sentLevel - 0.03);
  framedAt = performance.now();
  if (new Int16Array(frame).some(Boolean)) soundAt = framedAt;
  const wanted = headset.wanted();
  const plug = wanted.call || !headset.testing ? wanted : { echo: true };
  // What is said on the radio, or to volunteers, is not for the caller.
  const said = radioJack.plug.keyed || alertingJack.plug.talk ? new ArrayBuffer(frame.byteLength) : frame;
  telephoneJack.plug = plug;
  telephoneJack.carry(plug.call || plug.echo ? said : null, earpiece);
}

/** @type {(frame: ArrayBuffer, earpiece: MessagePort) => void} */
function speakOnRadio(frame, earpiece) {
  if (radioJack.plug.radio) radioJack.carry(radioJack.plug.keyed ? frame : null, earpiece);
  else radioJack.unplug();
}

/** @type {(frame: ArrayBuffer, earpiece: MessagePort) => void} */
function announce(frame, earpiece) {
  if (alertingJack.plug.service) alertingJack.carry(frame, earpiece);
  else alertingJack.unplug();
}
