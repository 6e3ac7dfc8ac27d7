"""A page that hears its console late, to find tests that act before the page is ready."""

import os

# A test may take the page's timers away, so this keeps its own.
_LATE = "const later = setTimeout, wait = (ms) => new Promise((wake) => later(wake, ms));"
# Events that arrive together are also drawn apart, as they are when a service is slow to commit.
_EVENTS = """
const real = Object.getOwnPropertyDescriptor(WebSocket.prototype, "onmessage");
const handlers = new WeakMap();
Object.defineProperty(WebSocket.prototype, "onmessage", { set(handler) {
  let [due, before] = [0, Promise.resolve()];
  handlers.set(this, handler);
  real.set.call(this, (event) => {
    const handle = () => this.readyState === WebSocket.OPEN && handlers.get(this)?.(event);
    if (typeof event.data !== "string") return handle();
    const now = performance.now(), at = due = Math.min(Math.max(due, now) + lag, now + 4 * lag);
    before = before.then(() => wait(at - performance.now())).then(handle).catch(reportError);
  });
} });
"""
_ANSWERS = """
const real = fetch;
window.fetch = (...request) => real(...request).then((answer) => wait(lag).then(() => answer));
"""


def lag_script(events_ms=0, answers_ms=0):
    """It must run before the page's own script."""
    parts = (events_ms, _EVENTS), (answers_ms, _ANSWERS)
    return "".join(f"{{ const lag = {ms}; {_LATE} {part} }}" for ms, part in parts if ms)


def lag_asked_for():
    return lag_script(*map(int, os.environ.get("TOCSIN_PAGE_LAG", "0").split(",")))
