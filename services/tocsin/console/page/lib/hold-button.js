// A button that acts only while it is held down, by a pointer or by the keyboard.

import { h, redraw } from "./view.js";

/** @type {((down: boolean) => void) | null} */
let held = null;
let heldBy = ""; // This is empty for a pointer.

function release() {
  const was = held;
  held = null;
  was?.(false);
  redraw();
}

// The button must not stay down if the page misses its release.
for (const event of ["blur", "hashchange", "pointerup", "pointercancel"]) {
  addEventListener(event, () => held && release());
}
addEventListener("keyup", ({ key }) => held && key === heldBy && release());

/** @type {(label: string, work: (down: boolean) => void, down: boolean, kind: string) => any} */
export function holdButton(label, work, down, kind) {
  const press = (/** @type {Event} */ event) => {
    event.stopPropagation(); // Otherwise drawing would pause while the button is down.
    if (held) return;
    held = work;
    heldBy = event instanceof KeyboardEvent ? event.key : "";
    work(true);
    redraw();
  };
  return h("button.hold-button", {
    type: "button",
    class: kind,
    "aria-pressed": down,
    onpointerdown: press,
    onkeydown(/** @type {KeyboardEvent} */ event) {
      if (![" ", "Enter"].includes(event.key)) return;
      event.preventDefault();
      if (!event.repeat) press(event);
    },
    onblur: () => held === work && release(),
    oncontextmenu: () => false,
  }, label);
}
