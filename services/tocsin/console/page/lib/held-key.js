// A key that acts only while it is held, by a pointer or by the keyboard.

import { h, redraw } from "./view.js";

/** @type {((down: boolean) => void) | null} */
let held = null;

function release() {
  const was = held;
  held = null;
  if (was) was(false);
  redraw();
}

// One that is never seen to come up must not stay down.
for (const event of ["blur", "hashchange", "pointerup", "pointercancel", "keyup"]) {
  addEventListener(event, () => held && release());
}

/** @type {(label: string, work: (down: boolean) => void, down: boolean, kind: string) => any} */
export function heldKey(label, work, down, kind) {
  const press = (/** @type {Event} */ event) => {
    event.stopPropagation(); // or the page would hold still while it is down
    if (held) return;
    held = work;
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
