// Makes typed or pasted text into what the API takes, so that a stray character costs no entry.

export const NOTE_CHARS = 2000;
export const LINE_CHARS = 200;

/** @param {string} text */
const printable = (text) => text.replace(/\r\n?|[\v\f\u0085\u2028\u2029]/g, "\n")
  .replace(/\p{Cs}/gu, "\ufffd").replace(/(?![\t\n])\p{Cc}/gu, " ").trim();

/** @param {string} text */
export const asLine = (text) => [...printable(text).replace(/\s+/g, " ")].slice(0, LINE_CHARS).join("");

/**
 * Gives no note for blank text, and several for text that is too long for one.
 * @param {string} text
 */
export function asNotes(text) {
  const letters = [...printable(text)];
  const notes = [];
  while (letters.length) {
    const space = letters.length > NOTE_CHARS ? letters.lastIndexOf(" ", NOTE_CHARS - 1) : -1;
    notes.push(letters.splice(0, space > NOTE_CHARS / 2 ? space : NOTE_CHARS).join("").trim());
  }
  return notes.filter(Boolean);
}
