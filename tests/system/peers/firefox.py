"""Debian's Firefox ESR, driven by WebDriver BiDi, since Playwright drives only its own build."""

import json
from contextlib import contextmanager, suppress
from itertools import count

from websockets.sync.client import connect

from tests import needs
from tests.system.peers.page_lag import lag_asked_for
from tests.system.peers.sip_peers import process
from tests.system.towns.town import PATIENCE, until

ALT, ENTER = "\ue00a", "\ue007"
BUTTON = """[...document.querySelectorAll("button:not([aria-disabled])")].find((each) =>
  (each.ariaLabel || each.firstChild?.data) === {})"""
# A banner can move the button from under the pointer. The page then sees nothing of that press.
AIM = """(() => {{
  const button = {}, over = new AbortController();
  if (!button) return null;
  button.scrollIntoView({{ block: "center" }});
  window.isHit = false;
  for (const type of ["pointerdown", "mousedown", "pointerup", "mouseup", "click"]) {{
    addEventListener(type, (event) => {{
      if (type === "pointerdown") isHit = button.contains(event.target) && !button.ariaDisabled;
      if (isHit) return over.abort();
      event.preventDefault();
      event.stopImmediatePropagation();
    }}, {{ capture: true, signal: over.signal }});
  }}
  window.aimed = over;
  const {{ x, y, width, height }} = button.getBoundingClientRect();
  return {{ x: Math.round(x + width / 2), y: Math.round(y + height / 2) }};
}})()"""


class Firefox:
    def __init__(self, socket):
        self._socket, self._ids = socket, count()
        self._do("session.new", capabilities={})
        self._tab = self._do("browsingContext.getTree")["contexts"][0]["context"]
        self.before_each_page(lag_asked_for())

    def before_each_page(self, script):
        self._do("script.addPreloadScript", functionDeclaration=f"() => {{ {script} }}")

    def goto(self, url):
        self._do("browsingContext.navigate", context=self._tab, url=url, wait="complete")

    def resize(self, width, height):
        size = {"width": width, "height": height}
        self._do("browsingContext.setViewport", context=self._tab, viewport=size)

    def evaluate(self, script):
        """As Playwright's: a function is called, and a promise is waited for."""
        called = f"((it) => (typeof it === 'function' ? it() : it))({script})"
        said = self._run(f"Promise.resolve({called}).then((it) => JSON.stringify(it ?? null))")
        return json.loads(said["value"])

    def shows(self, text):
        until(lambda: text in self.evaluate("document.body.innerText"), f"Firefox to show {text}")

    def press(self, name):
        """Puts the mouse down on a button, once it is there and can be used."""
        until(lambda: self._try_to_press(BUTTON.format(json.dumps(name))), f"the button {name}")

    def _try_to_press(self, button):
        if not (point := self.evaluate(AIM.format(button))):
            return False
        self._act(
            "pointer", [{"type": "pointerMove"} | point, {"type": "pointerDown", "button": 0}]
        )
        if self.evaluate("isHit"):
            return True
        self.let_go()
        self.evaluate("aimed.abort()")
        return False

    def let_go(self):
        self._act("pointer", [{"type": "pointerUp", "button": 0}])

    def click(self, name):
        self.press(name)
        self.let_go()

    def type(self, text, holding=""):
        steps = [("keyDown", key) for key in holding]
        steps += [(step, key) for key in text for step in ("keyDown", "keyUp")]
        steps += [("keyUp", key) for key in holding]
        self._act("key", [{"type": step, "value": key} for step, key in steps])

    def _act(self, device, steps):
        actions = [{"type": device, "id": device, "actions": steps}]
        self._do("input.performActions", context=self._tab, actions=actions)

    def _run(self, expression):
        target = {"context": self._tab}
        said = self._do("script.evaluate", expression=expression, target=target, awaitPromise=True)
        assert said["type"] == "success", said["exceptionDetails"]["text"]
        return said["result"]

    def _do(self, method, **params):
        asked = next(self._ids)
        self._socket.send(json.dumps({"id": asked, "method": method, "params": params}))
        while (said := json.loads(self._socket.recv(PATIENCE))).get("id") != asked:
            pass
        assert said["type"] == "success", said
        return said["result"]


@contextmanager
def firefox(folder, pitch, rate):
    """Its microphone hears `pitch`. Start it where there is only loopback: it calls home."""
    program = needs.program("firefox-esr", "firefox-esr")
    preferences = {
        "media.navigator.streams.fake": True,
        "media.navigator.permission.disabled": True,
        "media.navigator.audio.fake_frequency": pitch,
    }
    lines = (f'user_pref("{name}", {json.dumps(value)});\n' for name, value in preferences.items())
    (folder / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--no-remote", "--profile", folder]
    command += ["--remote-debugging-port", 0]
    home = "env", f"HOME={folder}"

    def port():
        with suppress(OSError, ValueError):
            return json.loads((folder / "WebDriverBiDiServer.json").read_text())["ws_port"]

    with (
        _sound_card(folder, rate) as server,
        process(folder / "firefox.log", *home, f"PULSE_SERVER={server}", *command),
    ):
        url = f"ws://127.0.0.1:{until(port, 'Firefox to listen')}/session"
        with connect(url, proxy=None, close_timeout=1) as socket:
            yield Firefox(socket)


@contextmanager
def _sound_card(folder, rate):
    """Without one, Firefox leaves every AudioContext suspended."""
    socket = folder / "sound"
    command = ["env", f"HOME={folder}", f"PULSE_RUNTIME_PATH={folder}/pulse"]
    command += [needs.program("pulseaudio", "pulseaudio"), "-n", "--exit-idle-time=-1"]
    command += ["--realtime=no", "--high-priority=no", "--disable-shm"]
    command += [f"--load=module-null-sink rate={rate} norewinds=1"]
    command += [f"--load=module-native-protocol-unix socket={socket} auth-anonymous=1"]
    with process(folder / "pulseaudio.log", *command):
        until(socket.exists, "the sound server")
        yield f"unix:{socket}"
