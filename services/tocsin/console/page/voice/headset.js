// This page's microphone and earpiece, joined to a call through whichever console it is on.

import { link } from "../lib/api.js";
import { redraw } from "../lib/view.js";

/** @typedef {{call?: string, position?: string, echo?: boolean}} Plug */

const RETRY_MS = 300;
const UNSENT_BYTES = 5 * 320; // past this a frame is dropped, since it would come too late

export const headset = {
  on: false,
  trouble: "", // why there is no microphone
  testing: false,
  mouth: 0, // levels, from 0 to 1
  ear: 0,
  heardAt: 0,
  /** @type {() => Plug} */
  wanted: () => ({}),
};

/** @type {AudioContext | null} */
let audio = null;
/** @type {MediaStream | null} */
let microphone = null;
/** @type {WebSocket | null} */
let socket = null;
let [openedAt, plugged, attached] = [0, "", ""];

// A page that is reloaded opens its headset before it has been touched.
for (const gesture of ["pointerup", "keydown"]) addEventListener(gesture, () => audio && audio.resume());

export const isSilenced = () => Boolean(audio && audio.state !== "running");

/** @param {ArrayBuffer} frame @returns {number} its peak, on a scale of 60 dB */
function level(frame) {
  const peak = Math.max(1, ...new Int16Array(frame).map(Math.abs));
  return Math.max(0, 1 + Math.log10(peak / 32768) / 3);
}

export async function switchOn() {
  if (headset.on) return;
  if (!isSecureContext) throw new Error("a browser gives its microphone only to HTTPS or localhost");
  Object.assign(headset, { on: true, trouble: "" });
  sessionStorage.headset = "on";
  const context = (audio = new AudioContext({ sampleRate: 8000, latencyHint: "interactive" }));
  await context.audioWorklet.addModule("voice/worklet.js");
  const node = new AudioWorkletNode(context, "headset", { outputChannelCount: [1] });
  node.connect(context.destination);
  node.port.onmessage = ({ data }) => speak(data, node.port);
  try {
    // Noise suppression would take the sounds behind a voice, and a test tone, for noise.
    const wish = { echoCancellation: true, autoGainControl: true, noiseSuppression: false };
    const stream = await navigator.mediaDevices.getUserMedia({ audio: wish });
    if (audio !== context) return stream.getTracks().forEach((track) => track.stop());
    context.createMediaStreamSource((microphone = stream)).connect(node);
    stream.getTracks()[0].onended = () => (headset.trouble = "the microphone was unplugged");
  } catch (error) {
    headset.trouble = /** @type {Error} */ (error).message; // it can still listen
  }
  redraw();
}

export function switchOff() {
  if (microphone) microphone.getTracks().forEach((track) => track.stop());
  if (audio) audio.close();
  if (socket) socket.close();
  audio = microphone = socket = null;
  Object.assign(headset, { on: false, testing: false, mouth: 0, ear: 0 });
  sessionStorage.removeItem("headset");
}

/**
 * The audio thread calls this, so it goes on in a background tab.
 * @type {(frame: ArrayBuffer, earpiece: MessagePort) => void}
 */
function speak(frame, earpiece) {
  headset.mouth = Math.max(level(frame), headset.mouth - 0.03);
  headset.ear = Math.max(headset.ear - 0.03, 0);
  if (!headset.on || !sessionStorage.token) return;
  const moved = attached !== link.at;
  if (!socket || moved || socket.readyState > WebSocket.OPEN) {
    if (moved || performance.now() - openedAt > RETRY_MS) connect(earpiece);
    return;
  }
  if (socket.readyState !== WebSocket.OPEN) return;
  const wanted = headset.wanted();
  const plug = wanted.call || !headset.testing ? wanted : { echo: true };
  const saying = JSON.stringify({ ...plug, token: sessionStorage.token });
  if (saying !== plugged) socket.send((plugged = saying));
  if ((plug.call || plug.echo) && socket.bufferedAmount < UNSENT_BYTES) socket.send(frame);
}

/** @param {MessagePort} earpiece */
function connect(earpiece) {
  if (socket) socket.close();
  [openedAt, plugged, attached] = [performance.now(), "", link.at];
  const url = `${link.at.replace("http", "ws")}/api/v1/headset`;
  socket = new WebSocket(url, ["tocsin", `bearer.${sessionStorage.token}`]);
  socket.binaryType = "arraybuffer";
  socket.onmessage = ({ data }) => {
    Object.assign(headset, { ear: Math.max(level(data), headset.ear), heardAt: performance.now() });
    earpiece.postMessage(data);
  };
}
