// Views are functions of the state. Drawing changes the page in place, so that it keeps the focus,
// a half-typed word and a click under way. Text can only ever become a text node.

/**
 * @typedef {Record<string, any>} Props
 * @typedef {{tag: string, props: Props, children: (View | string)[]}} View
 * @typedef {View | string | number | boolean | null | undefined | any[]} Child
 */

const SVG = "http://www.w3.org/2000/svg";
const LONGEST_PRESS_MS = 1000;
const FRAME_MS = 25;

/** @type {WeakMap<Node, View>} */
const drawn = new WeakMap();
let paint = () => {};
let isPainting = false;
let timer = 0;
let heldUntil = 0;

/**
 * An element, as in `h("li.call", {key: id}, text)`. The props may be left out. Of them, `key`
 * names it among its siblings, `style` sets properties, and `drawn` is called with the element.
 * @param {string} selector
 * @param {...(Props | Child)} rest
 * @returns {View}
 */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const first = /** @type {any} */ (rest[0]);
  const given = first && first.constructor === Object && !first.children ? rest.shift() : {};
  const props = { .../** @type {Props} */ (given) };
  props.class = [...classes, props.class].filter(Boolean).join(" ") || null;
  const children = /** @type {any[]} */ (rest)
    .flat(5)
    .filter((child) => child || child === 0)
    .map((child) => (typeof child === "object" ? child : String(child)));
  return { tag: tag || "div", props, children };
}

/** @param {() => Child} view */
export function mount(view) {
  const root = /** @type {Element} */ (document.querySelector("#app"));
  paint = () => {
    const focused = document.activeElement;
    const region = focused?.closest("section, main");
    isPainting = true;
    try {
      arrange(root, h("div", [view()]).children);
    } finally {
      isPainting = false;
    }
    if (region instanceof HTMLElement && focused && !focused.isConnected) {
      region.tabIndex = -1;
      region.focus({ preventScroll: true });
    }
  };
  // No row may move between a press and its release.
  addEventListener("pointerdown", () => (heldUntil = performance.now() + LONGEST_PRESS_MS));
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => (heldUntil = 0));
  paint();
}

export function redraw() {
  timer = timer || setTimeout(() => {
    timer = 0;
    if (performance.now() < heldUntil) redraw();
    else paint();
  }, FRAME_MS);
}

/** @param {boolean} [evenIfPressed] */
export function drawNow(evenIfPressed = false) {
  if (isPainting || (!evenIfPressed && performance.now() < heldUntil)) return redraw();
  clearTimeout(timer);
  timer = 0;
  paint();
}

/** @type {(views: (View | string | undefined)[]) => string[]} */
function identities(views) {
  /** @type {Record<string, number>} */
  const seen = {};
  return views.map((view) => {
    const sort = typeof view !== "object" ? "#text" : `${view.tag} ${view.props.key || ""}`;
    seen[sort] = (seen[sort] || 0) + 1;
    return `${sort} ${seen[sort]}`;
  });
}

/** @type {(parent: Element, views: (View | string)[]) => void} */
function arrange(parent, views) {
  const wanted = identities(views);
  const nodes = [...parent.childNodes];
  const kept = new Set(wanted);
  /** @type {Map<string, ChildNode>} */
  const present = new Map();
  identities(nodes.map((node) => drawn.get(node))).forEach((identity, index) => {
    if (kept.has(identity)) present.set(identity, nodes[index]);
    else nodes[index].remove();
  });
  let next = parent.firstChild;
  views.forEach((view, index) => {
    const node = present.get(wanted[index]) || create(parent, view);
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
    if (typeof view === "object") update(/** @type {HTMLElement} */ (node), view);
    else if (node.nodeValue !== view) node.nodeValue = view;
  });
}

/** @type {(parent: Element, view: View | string) => ChildNode} */
function create(parent, view) {
  if (typeof view === "string") return document.createTextNode("");
  const inSvg = view.tag === "svg" || parent.namespaceURI === SVG;
  return inSvg ? document.createElementNS(SVG, view.tag) : document.createElement(view.tag);
}

/** @type {(element: HTMLElement, view: View) => void} */
function update(element, view) {
  const before = drawn.get(element);
  const old = before ? before.props : {};
  drawn.set(element, view);
  arrange(element, view.children);
  // A list that had no options could not take its value then.
  const wasEmpty = view.tag === "select" && !before?.children.length;
  for (const name of Object.keys({ ...old, ...view.props })) {
    if (wasEmpty || old[name] !== view.props[name]) set(element, name, view.props[name]);
  }
  if (view.props.drawn) view.props.drawn(element);
}

/** @type {(element: HTMLElement, name: string, value: any) => void} */
function set(element, name, value) {
  if (name === "key" || name === "drawn") return;
  // Writing a field's own text back to it would end a character that is being composed.
  if (name === "value" && element instanceof HTMLInputElement && element.type !== "checkbox"
    && element.value === value) return;
  if (name.startsWith("on") || name === "value" || name === "checked") {
    /** @type {any} */ (element)[name] = value === undefined ? null : value;
  } else if (name === "style") {
    for (const property in value) element.style.setProperty(property, value[property]);
  } else if (value === null || value === undefined || (value === false && name !== "aria-pressed")) {
    element.removeAttribute(name);
  } else {
    element.setAttribute(name, String(value));
  }
}
