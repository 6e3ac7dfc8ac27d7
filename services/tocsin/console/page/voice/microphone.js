// The headset's microphone, and what is known to be wrong with it.

import { redraw } from "../lib/view.js";

// Noise suppression would take the sounds behind a voice, and a test tone, for noise.
const WISH = { echoCancellation: true, autoGainControl: true, noiseSuppression: false };
/** @type {Record<string, string>} */
const FAILURES = {
  NotAllowedError: "the browser was not allowed to use the microphone",
  NotFoundError: "no microphone is plugged in",
  NotReadableError: "the microphone is broken, or another program has it",
};

export class Microphone {
  /**
   * @param {AudioContext} audio
   * @param {AudioNode} into
   */
  constructor(audio, into) {
    this.failure = "";
    this.closed = false;
    /** @type {MediaStreamAudioSourceNode | null} */
    this.source = null;
    /** @type {MediaStreamTrack | null} */
    this.track = null;
    this.open(audio, into);
  }

  /** Says why nobody would hear this microphone, or is empty if it works. */
  get trouble() {
    if (this.failure) return this.failure;
    if (!this.track) return "the browser is asking whether it may use the microphone";
    if (this.track.readyState === "ended") return "the microphone was unplugged";
    return this.track.muted ? "this computer has muted the microphone" : "";
  }

  /** A lost microphone works again only if it is reopened. */
  get isLost() {
    return Boolean(this.failure || this.track?.readyState === "ended");
  }

  /** @type {(audio: AudioContext, into: AudioNode) => Promise<void>} */
  async open(audio, into) {
    try {
      const stream = await navigator.mediaDevices.getUserMedia({ audio: WISH });
      [this.track] = stream.getAudioTracks();
      if (this.closed) return this.close();
      this.source = audio.createMediaStreamSource(stream);
      this.source.connect(into);
    } catch (error) {
      const { name, message } = /** @type {Error} */ (error);
      this.failure = FAILURES[name] || `the microphone failed (${message || name})`;
    }
    redraw();
  }

  close() {
    this.closed = true;
    this.track?.stop();
    this.source?.disconnect();
  }
}
