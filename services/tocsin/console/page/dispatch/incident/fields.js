// The fields of the incident in hand. A field that is being typed in shows its draft, and one that
// has the focus keeps what it showed, so that nobody else's change can disturb it.

import { NOWHERE, addNote, placeOf, setCaller, setScene, setType } from "../../incidents/entering/entries.js";
import { LINE_CHARS, asLine } from "../../incidents/entering/text.js";
import { UNKNOWN, typesMatching } from "../../incidents/types.js";
import { withQuery } from "../../lib/api.js";
import { combobox, holding, wasLeft } from "../../lib/combobox.js";
import { poll } from "../../lib/poll.js";
import { MODIFIER } from "../../lib/typing.js";
import { h } from "../../lib/view.js";
import { notify } from "../../lib/widgets.js";
import { focusField, resolve, setDraft } from "./in-hand.js";

/** @typedef {import("./in-hand.js").Sheet} Sheet */

const QUERY_CHARS = 100;
const DRAFT_CHARS = 100000;

/** @param {string} letter */
export const hint = (letter) => h("kbd", { "aria-hidden": true }, `${MODIFIER}+${letter}`);

/**
 * A draft outlives a reload, and must not then pass for what is stored.
 * @type {(sheet: Sheet, name: string) => any}
 */
const draftMark = (sheet, name) => sheet.draft[name] !== undefined
  && document.activeElement?.id !== `incident-${name}` && h("b.warn", "Not entered");

/** @type {(sheet: Sheet, name: string, stored: string) => string} */
function textOf(sheet, name, stored) {
  const field = document.activeElement;
  const hasFocus = field instanceof HTMLInputElement && field.id === `incident-${name}`
    && field.dataset.sheet === sheet.key;
  return sheet.draft[name] ?? (hasFocus ? /** @type {HTMLInputElement} */ (field).value : stored);
}

/**
 * Enters a field's draft. If that fails, the draft stays where it is.
 * @type {(sheet: Sheet, name: string, enter: (typed: string | undefined) => unknown) => boolean}
 */
function commit(sheet, name, enter) {
  try {
    sheet.id = resolve(sheet).id;
    enter(sheet.draft[name]);
    setDraft(sheet, name, null);
    return true;
  } catch (error) {
    notify(`Not entered: ${/** @type {Error} */ (error).message}`, true);
    return false;
  }
}

/** @type {(sheet: Sheet, name: string) => void} */
function cancel(sheet, name) {
  setDraft(sheet, name, null);
  focusField("note");
}

/** @param {Sheet} sheet */
export function enterNote(sheet) {
  return !sheet.draft.note || commit(sheet, "note", (typed) => addNote(sheet, typed || ""));
}

/** @param {Sheet} sheet */
function noteField(sheet) {
  const onkeydown = (/** @type {KeyboardEvent} */ event) => {
    const field = /** @type {HTMLTextAreaElement} */ (event.target);
    if (event.isComposing) return;
    if (event.key === "Escape") field.blur();
    if (event.key !== "Enter" || event.shiftKey) return;
    event.preventDefault();
    if (enterNote(sheet)) field.value = "";
  };
  return h(".field.notes", { key: "note" },
    h("label", { for: "incident-note" }, "Notes", hint("N")),
    h("textarea", {
      id: "incident-note",
      rows: 2,
      maxlength: DRAFT_CHARS,
      placeholder: "Type what you are told. Enter adds it to the log.",
      "aria-keyshortcuts": `${MODIFIER}+N`,
      ...holding(sheet.draft.note || "", (text) => setDraft(sheet, "note", text)),
      onkeydown,
    }));
}

/** @param {Sheet} sheet */
function typeField(sheet) {
  const { incident } = resolve(sheet);
  return combobox({
    id: "incident-type",
    label: "Type",
    hint: [hint("Y"), draftMark(sheet, "type")],
    text: textOf(sheet, "type", incident && incident.type !== UNKNOWN ? incident.title : ""),
    firstByDefault: true,
    onText: (text) => setDraft(sheet, "type", text),
    choices: () => typesMatching(sheet.draft.type || "")
      .map(({ name, title }) => ({ key: name, label: title, value: name })),
    onDone(choice, byBlur) {
      const typed = sheet.draft.type?.trim();
      // An emptied field lists every type, and leaving it must not choose the first of them.
      const type = byBlur && !typed ? undefined : choice?.value;
      if (typed && !type) {
        notify(`No type matches "${typed}", so the type is unchanged.`, true);
        if (!byBlur) return;
      }
      commit(sheet, "type", () => type && type !== resolve(sheet).incident?.type && setType(sheet, type));
      if (!byBlur) focusField("note");
    },
    onCancel: () => cancel(sheet, "type"),
    more: {
      "data-sheet": sheet.key,
      "aria-keyshortcuts": `${MODIFIER}+Y`,
      placeholder: "Not known yet",
      onfocus: (/** @type {any} */ { target }) => target.select(),
    },
  });
}

/**
 * Words that add to the location, or change only what follows its first comma, keep its point. Any
 * others may mean another place.
 * @type {(sheet: Sheet, location: string) => import("../../incidents/entering/entries.js").Scene | null}
 */
function typedScene(sheet, location) {
  const { incident } = resolve(sheet);
  const before = incident || (sheet.call && { ...sheet.call, address: null });
  if (!location || location === before?.location) return null;
  if (!before) return { location };
  const [typed, stored] = [location.toLowerCase(), before.location.toLowerCase()];
  if (!typed.includes(stored) && typed.split(",")[0] !== stored.split(",")[0]) {
    if (before.latitude !== null) notify("This is now off the map. Choose a listed place, or a point.");
    return { location };
  }
  const { latitude, longitude } = before;
  const address = incident?.address_is_nearest ? "" : before.address; // The console finds that again.
  const point = latitude !== null && longitude !== null && { latitude, longitude };
  return { location, address: address || "", ...point };
}

/**
 * A house number that the map lacks is kept. The street's own point would send crews to another house.
 * @type {(place: Api.MapPlace, typed: string) => import("../../incidents/entering/entries.js").Scene}
 */
function sceneOf({ name, address, latitude, longitude, kind }, typed) {
  const [, number, digits] = /^((\d+)[a-z]?)\s/i.exec(typed) || [];
  if (kind === "street" && number && !name.match(/\d+/g)?.includes(digits)) {
    notify(`The map has no number ${number} there, so this is off the map. You can choose a point.`);
    return { location: asLine(`${number} ${name}`) };
  }
  return { location: asLine(name), address: asLine(address), latitude, longitude };
}

/** @type {(sheet: Sheet, place?: Api.MapPlace) => boolean} */
export const enterLocation = (sheet, place = undefined) => commit(sheet, "location", (typed) => {
  const line = asLine(typed || "");
  const scene = place ? sceneOf(place, line) : typedScene(sheet, line);
  if (scene) setScene(sheet, scene);
});

/** @param {Sheet} sheet */
function locationField(sheet) {
  const { incident } = resolve(sheet);
  const stored = incident?.location || (sheet.call ? placeOf(sheet.call) : "");
  return combobox({
    id: "incident-location",
    label: "Location",
    hint: [hint("W"), draftMark(sheet, "location") || (incident?.address && !stored.includes(incident.address)
      && h("span.clipped", incident.address))],
    text: textOf(sheet, "location", stored === NOWHERE ? "" : stored),
    onText: (text) => setDraft(sheet, "location", text),
    choices() {
      const q = asLine(sheet.draft.location || "").slice(0, QUERY_CHARS);
      /** @type {Api.MapPlace[]} */
      const places = (q && poll(withQuery("/places", { q, limit: 8 }), 600).data) || [];
      return places.map((place) => ({
        key: JSON.stringify(place),
        label: place.name,
        note: place.box ? `Box ${place.box}` : place.address === place.name ? "" : place.address,
        value: place,
      }));
    },
    onDone(choice, byBlur) {
      if (enterLocation(sheet, choice?.value) && !byBlur) focusField("note");
    },
    onCancel: () => cancel(sheet, "location"),
    more: {
      "data-sheet": sheet.key,
      "aria-keyshortcuts": `${MODIFIER}+W`,
      maxlength: LINE_CHARS,
      placeholder: "An address, a place or a box",
    },
  });
}

/** @type {(sheet: Sheet, part: "name" | "number") => any} */
function callerField(sheet, part) {
  const stored = () => resolve(sheet).incident?.caller?.[part] || "";
  const enter = () => commit(sheet, part, (typed) => {
    const text = asLine(typed || "");
    if (text && text !== stored()) setCaller(sheet, part, text);
    else if (typed !== undefined && !text && stored()) notify("To remove it, strike out its entry.");
  });
  return h(".field", { key: part, class: `caller-${part}` },
    h("label", { for: `incident-${part}` }, `Caller's ${part}`, draftMark(sheet, part)),
    h("input", {
      id: `incident-${part}`,
      type: part === "number" ? "tel" : "text",
      maxlength: LINE_CHARS,
      "data-sheet": sheet.key,
      ...holding(textOf(sheet, part, stored()), (text) => setDraft(sheet, part, text)),
      onblur: (/** @type {FocusEvent} */ event) => void (wasLeft(event) && enter()),
      onkeydown(/** @type {KeyboardEvent} */ event) {
        if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
        event.preventDefault();
        if (event.key === "Escape") cancel(sheet, part);
        else if (enter()) focusField(part === "name" ? "number" : "note");
      },
    }));
}

/** @param {Sheet} sheet */
export const incidentFields = (sheet) => h(".incident-fields", { key: sheet.key },
  noteField(sheet), typeField(sheet), locationField(sheet),
  callerField(sheet, "name"), callerField(sheet, "number"));
