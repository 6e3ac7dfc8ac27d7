// On the audio thread: cuts the microphone into 20 ms frames, and plays those that arrive.
// Frames are at 8 kHz, and the thread runs at the sound card's rate.

import { Resampler } from "./resampler.js";

/* global globalThis */
const RATE = 8000;
const FRAME = 160;
const BEGIN_AT = 2 * FRAME; // samples that are gathered before playing
const MOST = 7 * FRAME; // past this the oldest are dropped
const TRIM_EVERY = RATE;
const scope = /** @type {any} */ (globalThis);

class Headset extends scope.AudioWorkletProcessor {
  constructor() {
    super();
    /** @type {number[]} */
    this.queue = [];
    this.playing = false;
    this.mouth = new Resampler(scope.sampleRate, RATE);
    this.ear = new Resampler(RATE, scope.sampleRate);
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
      this.mouth.put(heard ? heard[index] : 0);
      while (!this.mouth.needsInput) this.say(this.mouth.take());
    }
    this.play(out);
    return true;
  }

  /** @param {number} sample */
  say(sample) {
    this.frame[this.filled] = 32767 * Math.max(-1, Math.min(1, sample));
    this.filled = (this.filled + 1) % FRAME;
    if (!this.filled) this.port.postMessage(this.frame.buffer);
  }

  /** @param {Float32Array} out */
  play(out) {
    const needed = Math.ceil((out.length * RATE) / scope.sampleRate);
    this.playing = this.queue.length >= (this.playing ? needed : BEGIN_AT);
    let used = 0;
    for (let index = 0; index < out.length; index += 1) {
      for (; this.ear.needsInput; used += 1) this.ear.put(this.playing ? this.queue[used] / 32768 : 0);
      out[index] = this.ear.take();
    }
    if (this.playing) this.queue.splice(0, used);
    this.trim(used);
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
