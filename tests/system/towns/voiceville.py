"""A town with telephones: boxes on 127.0.0.1, a PBX on 127.0.0.2 and the trunk on 127.0.0.3."""

import json
import urllib.request
from contextlib import contextmanager

from tests.system.peers.phone import Phone
from tests.system.peers.sound import Headset
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import until
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control

PBX, TRUNK = "127.0.0.2", "127.0.0.3"
BOXES = """\
headquarters = [{ name = "fire", positions = ["fire-1", "fire-2"] }, { name = "police" }]
concentrator = [{ name = "north", boxes = "north.csv", trunks = { fire = 100, police = 2 } }]
"""
RADIO = """\
radio = { units = "units.csv", groups = "groups.csv" }
[[site]]
id = 1
channels = 4
downlinks = 1
tu = false
acu = false
guardog = false
[site.interconnect]
lines = [{ number = "5550101" }, { number = "5550102", group = 101 }]
toll = { 1 = ["!5559", "555X", "911"] }
"""
UNITS = "id,name,toll_level,inbound\n1,Dispatcher,,\n7,Engine 7,1,yes\n8,Engine 8,,\n9,Medic 9,,\n"
GROUPS = "id,name\n101,Fire\n102,Medical\n"
TIMERS = {"delayed_answer": 3600, "hung": 120, "disk_stall": 30, "line_drop": 0, "dial_tone": 30}
SIP = """
police = "112"
fallback = "5550199"
incoming = ["1029", "1030"]
keyed = "1028"
exchange = "555xxxx"
"""
CALLER, DESK, FAR = 700, 1100, 1500
AT = {"position": "fire-1"}


class VoiceTown(CheckedTown):
    def start(self):
        super().start()
        host, port = json.loads((self.data / "run.json").read_text())["sip"].split(":")
        self.sip = self.trunk.server = host, int(port)

    def kept(self, thing):
        self.things.append(thing)
        return thing

    def phone(self, box, **options):
        """A box's telephone, registered."""
        status, login = self.insist("PUT", f"/phones/{box}", options)
        assert status == 200, login
        phone = self.kept(Phone(self.sip, login["user"], login["password"]))
        assert phone.register().status == 200
        return phone

    def pbx(self):
        return self.kept(Phone(self.sip, host=PBX))

    def headset(self, pitch=0, **options):
        return self.kept(Headset(self, pitch, **options))

    def voice(self, call, **fields):
        def found():
            voice = self.get(f"/calls/{call}")["voice"]
            far = {f"far_{key}": value for key, value in (voice["extension"] or {}).items()}
            return fields.items() <= (voice | far).items() and voice

        return until(found, f"the voice of {call} to have {fields}")

    def restart(self, name):
        """Kill it, and return once its next process has been started."""
        before = self.status()[name]["pid"]
        control.order(DataDir(self.data), "kill", name, False)
        until(lambda: self.status()[name]["pid"] not in (before, None), f"another {name}")

    def recording(self, call, token=None):
        url = f"{self.urls[self.console]}/api/v1/recordings/{call}.wav"
        headers = {"Authorization": f"Bearer {token or self.token}"}
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(urllib.request.Request(url, headers=headers), timeout=30) as response:
            return response.read()

    def tidy(self):
        self.revive()
        self.console, self.trunk.on_call = 0, None
        for call in self.get("/calls"):
            position = self.answer(call["id"])["position"]
            self.insist("POST", f"/calls/{call['id']}/release", {"position": position})
        for phone in self.get("/phones"):
            self.insist("DELETE", f"/phones/{phone['box']}")
        while self.things:
            self.things.pop().close()
        self.trunk.unanswered.clear()


@contextmanager
def voiceville(folder, sections, sip="", boxes=30, point=",", **timers):
    """Every box is at `point`, which is a latitude and a longitude."""
    trunk = Phone(host=TRUNK)
    north = "id,location,latitude,longitude\n"
    north += "".join(f"{1001 + n},Corner {n},{point}\n" for n in range(boxes))
    for name, text in (("north", north), ("units", UNITS), ("groups", GROUPS)):
        (folder / f"{name}.csv").write_text(text)
    settings = "".join(f"{name} = {value}\n" for name, value in (TIMERS | timers).items())
    (folder / "plan.toml").write_text(
        f'name = "Voiceville"\n{sections}\n[timers]\n{settings}[sip]\ntrusted = "{PBX}"\n{sip}\n'
        f'trunk = {{ host = "{TRUNK}", port = {trunk.port}, user = "town", password = "secret" }}\n'
    )
    town = VoiceTown(folder, folder / "plan.toml")
    town.trunk, town.things = trunk, []
    try:
        with town:
            yield town
    finally:
        for thing in (trunk, *town.things):
            thing.close()


def talk(town, phone, **quirks):
    """A call that is answered, and heard both ways."""
    line = phone.dial(pitch=CALLER, **quirks)
    call = town.call_from(quirks.get("user") or phone.user)
    town.answer(call)
    desk = town.headset(DESK).plug(call=call, **AT)
    line.answered().hears(DESK)
    desk.hears(CALLER)
    return call, line, desk
