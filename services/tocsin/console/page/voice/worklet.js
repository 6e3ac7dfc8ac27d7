// Runs on the audio thread. It cuts the microphone into 20 ms frames, and plays those that arrive.
// Frames are at 8 kHz, and the thread runs at the sound card's rate.

import { Resampler } from "./resampler.js";

/* global globalThis */
const RATE = 8000;
const FRAME = 160;
const BEGIN_AT = 2 * FRAME; // Playing begins once this many samples are queued.
const MOST = 7 * FRAME; // Past this many, the oldest are dropped.
const TRIM_EVERY = RATE;
const scope = /** @type {any} */ (globalThis);

class Headset extends scope.AudioWorkletProcessor {
  constructor() {
    super();
    /** @type {number[]} */
    this.queue = [];
    this.playing = false;
    this.fromMicrophone = new Resampler(scope.sampleRate, RATE);
    this.toEarpiece = new Resampler(RATE, scope.sampleRate);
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
      this.fromMicrophone.put(heard ? heard[index] : 0);
      while (!this.fromMicrophone.needsInput) this.say(this.fromMicrophone.take());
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
      for (; this.toEarpiece.needsInput; used += 1) {
        this.toEarpiece.put(this.playing ? this.queue[used] / 32768 : 0);
      }
      out[index] = this.toEarpiece.take();
    }
    if (this.playing) this.queue.splice(0, used);
    this.trim(used);
  }

  /**
   * Drops the part of the queue that went unused for a whole second, because it only adds delay.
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
