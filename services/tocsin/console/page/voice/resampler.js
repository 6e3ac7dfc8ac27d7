// Carries speech from one sample rate to another, through a low-pass filter for the telephone band.

const CUT_OFF_HERTZ = 3700;
const SPAN_SECONDS = 0.008; // A windowed sinc this long is flat to 3,400 Hz, and closed from 4,050.
const MOST_PHASES = 512;

/** @type {(a: number, b: number) => number} */
const commonDivisor = (a, b) => (b ? commonDivisor(b, a % b) : a);

/**
 * The weights of the inputs, oldest first, for an output that falls `phase` of the way between two.
 * @type {(rate: number, taps: number, phase: number) => Float32Array}
 */
function weights(rate, taps, phase) {
  const all = new Float32Array(taps).map((_, tap) => {
    const distance = taps / 2 - 1 - tap + phase;
    const [wave, edge] = [CUT_OFF_HERTZ / rate, 1 / taps].map((each) => 2 * Math.PI * distance * each);
    const blackman = 0.42 + 0.5 * Math.cos(edge) + 0.08 * Math.cos(2 * edge);
    return blackman * (wave ? Math.sin(wave) / wave : 1);
  });
  const sum = all.reduce((total, each) => total + each);
  return all.map((each) => each / sum);
}

export class Resampler {
  /**
   * @param {number} from samples a second
   * @param {number} to
   */
  constructor(from, to) {
    this.from = Math.round(from);
    this.to = Math.round(to);
    const phases = Math.min(this.to / commonDivisor(this.from, this.to), MOST_PHASES);
    this.taps = Math.ceil(from * SPAN_SECONDS);
    this.phases = Array.from({ length: phases }, (_, n) => weights(from, this.taps, n / phases));
    this.inputs = new Float32Array(2 * this.taps); // Each is kept twice, so that no sum wraps round.
    this.oldest = 0;
    this.ahead = this.to; // The next output is `ahead / to` input samples past the last input.
  }

  /** Call `put` while this is true, and otherwise `take`. */
  get needsInput() {
    return this.ahead >= this.to;
  }

  /** @param {number} sample */
  put(sample) {
    this.inputs[this.oldest] = this.inputs[this.oldest + this.taps] = sample;
    this.oldest = (this.oldest + 1) % this.taps;
    this.ahead -= this.to;
  }

  take() {
    const { inputs, oldest, phases } = this;
    const phase = phases[Math.floor((this.ahead * phases.length) / this.to)];
    let sum = 0;
    for (let tap = 0; tap < phase.length; tap += 1) sum += phase[tap] * inputs[oldest + tap];
    this.ahead += this.from;
    return sum;
  }
}
