"""A town with a map, whose members all get their links at one receiver of notices."""

import json
import shutil
from contextlib import contextmanager

from websockets.sync.client import connect

from tests.system.peers.devices import Pager
from tests.system.peers.sip_peers import free_ports
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import PATIENCE, until
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control
from tocsin.plan.load import EXAMPLE_PLAN

PLAN = """
name = "Linkville"
headquarters = [{ name = "fire", positions = ["fire-1"] }]
direct_lines = [{ name = "downtown", boxes = "boxes.csv" }]
map = { files = ["riverton.geojson"] }
alert_group = [{ name = "engine-1", members = "engine-1.csv", needed = 3, needs = { driver = 1 } }]
[timers]
"""
TIMERS = {"hung": 120, "silence": 30, "confirm": 14, "command_life": 30, "escalation": 3600}
MEMBERS = {"Driver 1": "driver", "Firefighter 1": "", "Firefighter 2": "medic", "Officer 1": ""}
LIBRARY = {"location": "The library", "latitude": 41.5036, "longitude": -90.4203}


class LinkTown(CheckedTown):
    def call_out(self, **body):
        """Gives the alert's id, and the token of each member's link, in the order of MEMBERS."""
        name = self.post("/alerts", group="engine-1", **body)["id"]

        def tokens():
            words = (word for each in self.pager.notices for word in each["message"].split())
            found = sorted({word.partition("#")[2] for word in words if f"#{name}." in word})
            return len(found) == len(MEMBERS) and found

        return name, until(tokens, "every member's link")

    def fire(self, text="Smoke from the roof", **scene):
        self.get("/places?q=library")  # An alert has no address until the console has its map.
        incident = self.post("/incidents", type="structure-fire", **(scene or LIBRARY))["id"]
        return self.call_out(incident=incident, text=text)

    def respond(self, token, **body):
        return self.raw("POST", "/responses", json.dumps({"token": token, **body}), {})

    def with_link(self, token, path):
        return self.raw("GET", f"/responses/{path}", None, {"Authorization": f"Bearer {token}"})

    def delivery(self, alert, name, **fields):
        def found():
            rows = self.get(f"/alerts/{alert}")["members"]
            return next((r for r in rows if (fields | {"name": name}).items() <= r.items()), None)

        return until(found, f"{name} to have {fields}")

    def supervise(self, order, *names):
        """Unlike `strike`, it does not wait, and so needs no console."""
        for name in names:
            control.order(DataDir(self.data), order, name, True)

    def tidy(self):
        self.pager.status = 200
        for alert in self.get("/alerts"):
            if alert["state"] != "ended":
                self.post(f"/alerts/{alert['id']}/end")

    @contextmanager
    def stream(self, token, **options):
        url = f"{self.urls[0].replace('http', 'ws')}/api/v1/responses/events"
        offered = ["tocsin", f"bearer.{token}"]
        with connect(url, subprotocols=offered, proxy=None, close_timeout=1, **options) as socket:
            yield LinkStream(socket)


class LinkStream:
    def __init__(self, socket):
        self.socket, self.said, self.texts = socket, {}, []

    def until(self, condition):
        """Reads until the latest parts meet the condition, and gives them."""

        def read():
            self.texts.append(self.socket.recv(PATIENCE))
            self.said |= json.loads(self.texts[-1])
            return condition(self.said)

        if not (self.said and condition(self.said)):
            until(read, "the stream to say so", pause=0)
        return self.said


@contextmanager
def linkville(folder, **timers):
    pager = Pager(free_ports("pager")["pager"])
    pager.start()
    shutil.copy(EXAMPLE_PLAN.with_name("riverton.geojson"), folder)
    (folder / "boxes.csv").write_text("id,location\n0311,Main St & River Rd\n")
    rows = (
        f"{name},{skills},json://127.0.0.1:{pager.port}/secret{n}\n"
        for n, (name, skills) in enumerate(MEMBERS.items())
    )
    (folder / "engine-1.csv").write_text("name,skills,notify\n" + "".join(rows))
    settings = "".join(f"{name} = {value}\n" for name, value in (TIMERS | timers).items())
    (folder / "plan.toml").write_text(PLAN + settings)
    try:
        with LinkTown(folder, folder / "plan.toml") as town:
            town.pager = pager
            yield town
    finally:
        pager.stop()
