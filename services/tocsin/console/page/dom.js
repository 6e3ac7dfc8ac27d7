// Drawing in place: an element that is replaced loses its focus, and any click under way.

/** @type {(selector: string, within?: ParentNode) => HTMLElement} */
export const find = (selector, within = document) =>
  /** @type {HTMLElement} */ (within.querySelector(selector));

/** @type {(selector: string, text: string, within?: ParentNode) => void} */
export function write(selector, text, within = document) {
  const element = find(selector, within);
  if (element.textContent !== text) element.textContent = text;
}

/** @type {(parts: unknown[], separator?: string) => string} */
export const phrase = (parts, separator = " · ") => parts.filter(Boolean).join(separator);

/**
 * Makes the list `#name` show these items, each in a lasting copy of the template `#name-row`.
 * @template T
 * @param {string} name
 * @param {T[]} items
 * @param {(item: T) => string} keyOf
 * @param {(row: HTMLElement, item: T) => void} fill
 */
export function drawList(name, items, keyOf, fill) {
  const list = find(`#${name}`);
  const template = /** @type {HTMLTemplateElement} */ (find(`#${name}-row`));
  const wanted = new Set(items.map(keyOf));
  /** @type {Map<string, HTMLElement>} */
  const rows = new Map();
  for (const row of list.querySelectorAll("li")) {
    if (wanted.has(row.dataset.key || "")) {
      rows.set(row.dataset.key || "", row);
    } else {
      if (row.contains(document.activeElement)) {
        find(`#${name}-title`).focus({ preventScroll: true });
      }
      row.remove();
    }
  }
  let next = list.firstElementChild;
  for (const item of items) {
    const row = rows.get(keyOf(item)) || document.importNode(find("li", template.content), true);
    row.dataset.key = keyOf(item);
    fill(row, item);
    if (row === next) next = row.nextElementSibling;
    else list.insertBefore(row, next);
  }
}

/**
 * Gives a button its work and shows any failure. A `disabled` button would drop the focus.
 * @type {(button: HTMLElement, enabled: boolean, work: () => Promise<unknown>) => void}
 */
export function wire(button, enabled, work) {
  button.setAttribute("aria-disabled", String(!enabled));
  button.onclick = () => {
    if (!enabled) return;
    const name = button.textContent;
    showError("");
    work().catch((error) => showError(`${name}: ${error.message}`));
  };
}

/** @param {string} text */
export function showError(text) {
  find("#error").hidden = !text;
  write("#error-text", text);
}

/**
 * Holds `draw` back while a pointer is down, so that no row moves between press and release.
 * @param {() => void} draw
 */
export function betweenClicks(draw) {
  const LONGEST_PRESS_MS = 1500;
  let heldUntil = 0;
  let timer = 0;
  const check = () => {
    timer = performance.now() < heldUntil ? setTimeout(check, 20) : 0;
    if (!timer) draw();
  };
  addEventListener("pointerdown", () => (heldUntil = performance.now() + LONGEST_PRESS_MS));
  addEventListener("pointerup", () => (heldUntil = 0));
  addEventListener("pointercancel", () => (heldUntil = 0));
  return () => {
    timer = timer || setTimeout(check, 20);
  };
}
