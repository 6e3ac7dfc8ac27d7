// This page's microphone and earpiece. They have a jack each for calls, radio and alerting.

import { redraw } from "../lib/view.js";
import { Jack } from "./jack.js";

/** @typedef {{call?: string, position?: string, echo?: boolean}} Plug */

export const headset = {
  on: false,
  trouble: "", // why there is no microphone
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
/** @type {MediaStream | null} */
let microphone = null;
let listening = false;

// A page that is reloaded opens its headset before it has been touched.
for (const gesture of ["pointerup", "keydown"]) addEventListener(gesture, () => audio && audio.resume());

export const isSilenced = () => Boolean(audio && audio.state !== "running");

/** @param {boolean} toListen alone, so that a wall display asks for no microphone */
export async function switchOn(toListen = false) {
  if (headset.on && (toListen || !listening)) return;
  if (headset.on) switchOff();
  listening = toListen;
  if (!isSecureContext) throw new Error("a browser gives its microphone only to HTTPS or localhost");
  Object.assign(headset, { on: true, trouble: "" });
  sessionStorage.headset = toListen ? "listening" : "on";
  const context = (audio = new AudioContext({ sampleRate: 8000, latencyHint: "interactive" }));
  await context.audioWorklet.addModule("voice/worklet.js");
  if (audio !== context) return;
  const nodes = [speakToCaller, speakOnRadio, announce].map((speak) => {
    const node = new AudioWorkletNode(context, "headset", { outputChannelCount: [1] });
    node.connect(context.destination);
    // The audio thread calls this, so it goes on in a background tab.
    node.port.onmessage = ({ data }) => audio === context && speak(data, node.port);
    return node;
  });
  if (toListen) return void ((headset.trouble = "it was switched on only to listen"), redraw());
  try {
    // Noise suppression would take the sounds behind a voice, and a test tone, for noise.
    const wish = { echoCancellation: true, autoGainControl: true, noiseSuppression: false };
    const stream = await navigator.mediaDevices.getUserMedia({ audio: wish });
    if (audio !== context) return stream.getTracks().forEach((track) => track.stop());
    const source = context.createMediaStreamSource((microphone = stream));
    nodes.forEach((node) => source.connect(node));
    stream.getTracks()[0].onended = () => (headset.trouble = "the microphone was unplugged");
  } catch (error) {
    headset.trouble = /** @type {Error} */ (error).message; // it can still listen
  }
  redraw();
}

export function switchOff() {
  if (microphone) microphone.getTracks().forEach((track) => track.stop());
  if (audio) audio.close();
  [telephoneJack, radioJack, alertingJack].forEach((jack) => jack.unplug());
  audio = microphone = null;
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
