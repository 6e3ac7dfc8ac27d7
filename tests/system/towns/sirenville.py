"""A town that is not simulated, with two sirens on HTTP relays, and no fire line unless asked."""

import json
import threading
from contextlib import ExitStack, contextmanager, suppress

from tests.system.peers.devices import SirenRelay
from tests.system.peers.sip_peers import free_ports
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import until

PLAN = """
name = "Sirenville"
simulate = false
headquarters = [{{ name = "fire", positions = ["fire-1"] }}]
direct_lines = [{{ name = "north", boxes = "north.csv" }}]
alert_group = [
  {{ name = "engine-1", members = "crew.csv", sirens = ["hall"] }},
  {{ name = "engine-2", members = "crew.csv" }},
]
siren = [
  {{ name = "hall", url = "http://127.0.0.1:{hall}/secret" }},
  {{ name = "tower", url = "http://127.0.0.1:{tower}/secret" }},
]
timers = {{ siren_run = 300, siren_wait = 120, hung = 120, station_lease = 60, ring_time = 600 }}
"""


class FaultyRelay(SirenRelay):
    """With a `fault` it obeys nothing, and will "hang", or "lie" that it is on."""

    def __init__(self, port):
        super().__init__(port)
        self.fault, self.mended = "", threading.Event()

    def make(self, address):
        server, relay = super().make(address), self

        class Order(server.RequestHandlerClass):
            def do_POST(self):
                if not (fault := relay.fault):
                    return super().do_POST()
                self.rfile.read(int(self.headers["Content-Length"]))
                if fault == "hang":
                    return relay.mended.wait(10)
                with suppress(ConnectionError):
                    self.send_response(200)
                    self.end_headers()
                    self.wfile.write(json.dumps({"on": True}).encode())
                return None

        server.RequestHandlerClass = Order
        return server

    def stop(self):
        self.mended.set()
        super().stop()


@contextmanager
def sirenville(folder, more=""):
    ports = free_ports("hall", "tower")
    (folder / "north.csv").write_text("id,location\n0315,Mill St\n")
    (folder / "crew.csv").write_text("name,sip\nDriver 1,\n")
    (folder / "plan.toml").write_text(PLAN.format(**ports) + more)
    with ExitStack() as stack:
        hall, tower = relays = [FaultyRelay(ports[name]) for name in ("hall", "tower")]
        for relay in relays:
            relay.start()
            stack.callback(relay.stop)
        town = stack.enter_context(CheckedTown(folder, folder / "plan.toml"))
        town.hall, town.tower = hall, tower
        yield town


def quieten(town):
    """Leave the town whole, with its sirens still and in good order."""
    town.revive()
    town.console, town.hall.fault, town.tower.fault = 0, "", ""
    for alert in town.get("/alerts"):
        town.post(f"/alerts/{alert['id']}/end")
    town.post("/sirens/silence")

    def passes():
        sirens = town.post("/sirens/test")["sirens"]
        return {(s["test"], s["state"], s["failed"]) for s in sirens} == {("passed", "still", None)}

    until(passes, "the sirens to pass their test")
