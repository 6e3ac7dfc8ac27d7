// This page's microphone and earpiece. They have a jack each for calls, radio and alerting.

import { Jack } from "./jack.js";
import { Microphone } from "./microphone.js";

/** @typedef {{call?: string, position?: string, echo?: boolean}} Plug */

const STALLED_MS = 2000;
const QUIET_MS = 5000;

export const headset = {
  on: false,
  testing: false,
  mouth: 0, // its level, from 0 to 1
  /** @type {() => Plug} */
  wanted: () => ({}),
};

export const telephoneJack = new Jack();
export const radioJack = new Jack();
export const alertingJack = new Jack();

/** @type {AudioContext | null} */
let audio = null;
/** @type {AudioNode | null} where a microphone joins all three jacks */
let mouthpiece = null;
/** @type {Microphone | null} */
let microphone = null;
let framedAt = 0; // when the audio thread last gave a frame
let soundAt = 0; // and when one last had any sound in it

// A page that is reloaded opens its headset before it has been touched.
for (const gesture of ["pointerup", "keydown"]) addEventListener(gesture, () => audio && audio.resume());
if (navigator.mediaDevices) {
  navigator.mediaDevices.addEventListener("devicechange", () => isMicrophoneLost() && switchOn());
}

/** It has carried nothing either way for some time, whatever the browser says of it. */
export const isStalled = () => headset.on && performance.now() - framedAt > STALLED_MS;
export const isSilenced = () => Boolean(audio && audio.state !== "running") || isStalled();
export const isMicrophoneLost = () => Boolean(microphone && microphone.isLost);
/** Not even a hiss, as from a mute switch. Some sound headsets are so between words. */
export const isMicrophoneQuiet = () => performance.now() - soundAt > QUIET_MS;
export const microphoneTrouble = () =>
  (microphone ? microphone.trouble : "the headset was switched on only to listen");

/**
 * One that is on already is mended, as far as it can be.
 * @param {boolean} toListen alone, so that a wall display asks for no microphone
 */
export async function switchOn(toListen = false) {
  if (!isSecureContext) throw new Error("a browser gives its microphone only to HTTPS or localhost");
  const speaks = !toListen || Boolean(microphone);
  if (isStalled()) switchOff();
  const started = audio ? null : start();
  sessionStorage.headset = speaks ? "on" : "listening";
  if (audio && mouthpiece && speaks && (!microphone || microphone.isLost)) {
    if (microphone) microphone.close();
    microphone = new Microphone(audio, mouthpiece);
    soundAt = performance.now();
  }
  await started;
}

async function start() {
  // At the sound card's own rate, since some releases of Firefox join a microphone to no other.
  const context = (audio = new AudioContext({ latencyHint: "interactive" }));
  const mono = (mouthpiece = new GainNode(context, { channelCount: 1, channelCountMode: "explicit" }));
  // Otherwise a radio would stay keyed, and a station's display would seem to be listening.
  context.onstatechange = () => audio === context && context.state !== "running" && unplug();
  headset.on = true;
  framedAt = performance.now();
  try {
    await context.audioWorklet.addModule("voice/worklet.js");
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

const unplug = () => [telephoneJack, radioJack, alertingJack].forEach((jack) => jack.unplug());

export function switchOff() {
  if (microphone) microphone.close();
  if (audio) audio.close();
  unplug();
  audio = mouthpiece = microphone = null;
  Object.assign(headset, { on: false, testing: false, mouth: 0 });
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
  headset.mouth = Math.max(Jack.level(frame), headset.mouth - 0.03);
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
