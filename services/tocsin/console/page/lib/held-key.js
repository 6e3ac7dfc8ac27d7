// A key that acts only while it is held, by a pointer or by the keyboard.

import { h, redraw } from "./view.js";

/** @type {((down: boolean) => void) | null} */
let held = null;
let heldBy = ""; // the keyboard's key, or none for a pointer

function release() {
  const was = held;
  held = null;
  if (was) was(false);
  redraw();
}

// One that is never seen to come up must not stay down.
for (const event of ["blur", "hashchange", "pointerup", "pointercancel"]) {
  addEventListener(event, () => held && release());
}
addEventListener("keyup", ({ key }) => held && key === heldBy && release());

/** @type {(label: string, work: (down: boolean) => void, down: boolean, kind: string) => any} */
export function heldKey(label, work, down, kind) {
  const press = (/** @type {Event} */ event) => {
    event.stopPropagation(); // or the page would hold still while it is down
    if (held) return;
    held = work;
    heldBy = event instanceof KeyboardEvent ? event.key : "";
    work(true);
    redraw();
  };
  return h("button.held", {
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
