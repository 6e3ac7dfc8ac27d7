// The buzzer. A pattern loops in the browser's audio thread, which a background tab does not slow.

/** A cycle is in seconds. Each note is its start, length and pitch. */
const PATTERNS = {
  call: { cycle: 2, gain: 0.3, notes: [[0, 0.2, 880], [0.25, 0.2, 660], [0.5, 0.3, 880]] },
  lost: { cycle: 3, gain: 0.3, notes: [[0, 0.3, 440], [0.3, 0.3, 330], [0.6, 0.5, 220]] },
  major: { cycle: 3, gain: 0.22, notes: [[0, 0.15, 520], [0.25, 0.15, 520]] },
  hold: { cycle: 6, gain: 0.22, notes: [[0, 0.15, 660], [0.2, 0.3, 990]] },
  minor: { cycle: 10, gain: 0.12, notes: [[0, 0.15, 520]] },
};
const RATE = 16000;

/** @typedef {keyof PATTERNS | ""} Pattern */

const audio = new AudioContext();
const volume = new GainNode(audio);
volume.connect(audio.destination);
/** @type {AudioBufferSourceNode | null} */
let playing = null;
/** @type {Pattern} */
let current = "";

// A browser allows sound once the page has been touched.
for (const gesture of ["pointerup", "keydown"]) addEventListener(gesture, () => audio.resume());

export const isBlocked = () => audio.state !== "running";

/**
 * @param {Pattern} pattern
 * @param {boolean} softly so as not to drown a caller
 */
export function sound(pattern, softly = false) {
  volume.gain.value = softly ? 0.15 : 1;
  if (pattern === current) return;
  current = pattern;
  playing?.stop();
  playing = pattern ? new AudioBufferSourceNode(audio, { buffer: tune(pattern), loop: true }) : null;
  playing?.connect(volume);
  playing?.start();
}

/** @param {keyof PATTERNS} pattern */
function tune(pattern) {
  const { cycle, gain, notes } = PATTERNS[pattern];
  const buffer = audio.createBuffer(1, cycle * RATE, RATE);
  const samples = buffer.getChannelData(0);
  for (const [start, length, pitch] of notes) {
    for (let step = 0; step < length * RATE; step += 1) {
      const at = step / RATE;
      const edge = Math.min(1, at * 100, (length - at) * 40); // Fading prevents a click.
      samples[Math.round(start * RATE) + step] = gain * edge * Math.sin(2 * Math.PI * pitch * at);
    }
  }
  return buffer;
}
