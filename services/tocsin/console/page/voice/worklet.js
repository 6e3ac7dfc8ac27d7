// On the audio thread: cuts the microphone into 20 ms frames, and plays those that arrive.

/* global globalThis */
const FRAME = 160;
const BEGIN_AT = 2 * FRAME; // samples that are gathered before playing
const MOST = 7 * FRAME; // past this the oldest are dropped
const TRIM_EVERY = 8000;
const scope = /** @type {any} */ (globalThis);

class Headset extends scope.AudioWorkletProcessor {
  constructor() {
    super();
    /** @type {number[]} */
    this.queue = [];
    this.playing = false;
    this.frame = new Int16Array(FRAME);
    this.filled = 0;
    this.played = 0;
    this.least = MOST;
    this.port.onmessage = (/** @type {MessageEvent<ArrayBuffer>} */ { data }) => {
      this.queue.push(...new Int16Array(data));
      if (this.queue.length > MOST) this.queue.splice(0, this.queue.length - BEGIN_AT);
    };
  }

  /** @type {(inputs: Float32Array[][], outputs: Float32Array[][]) => boolean} */
  process([[heard]], [[out]]) {
    for (let index = 0; index < out.length; index += 1) {
      this.frame[this.filled] = 32767 * Math.max(-1, Math.min(1, heard ? heard[index] : 0));
      this.filled = (this.filled + 1) % FRAME;
      if (!this.filled) this.port.postMessage(this.frame.buffer);
    }
    this.playing = this.queue.length >= (this.playing ? out.length : BEGIN_AT);
    if (this.playing) out.set(this.queue.splice(0, out.length).map((sample) => sample / 32768));
    this.trim(out.length);
    return true;
  }

  /**
   * What has not been needed for a whole second is only delay.
   * @param {number} samples
   */
  trim(samples) {
    this.least = Math.min(this.least, this.queue.length);
    this.played += samples;
    if (this.played < TRIM_EVERY) return;
    this.queue.splice(0, Math.max(this.least - FRAME, 0));
    [this.played, this.least] = [0, MOST];
  }
}

scope.registerProcessor("headset", Headset);
