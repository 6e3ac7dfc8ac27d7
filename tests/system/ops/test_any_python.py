"""A town on a Python without `os.memfd_create`. `.ci/newest-python` runs it on a real one."""

import json
import os
import shutil
from contextlib import closing

from tests.system.peers.phone import Phone
from tests.system.towns.testville import CheckedTown
from tests.system.towns.voiceville import VoiceTown, talk
from tocsin.plan.load import EXAMPLE_PLAN

WITHOUT = "import os\nvars(os).pop('memfd_create', None)\n"


class ExampleTown(VoiceTown):
    def start(self):
        CheckedTown.start(self)
        host, port = json.loads((self.data / "run.json").read_text())["sip"].split(":")
        self.sip, self.things = (host, int(port)), []


def test_the_example_town_carries_speech_and_reads_an_upload(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(WITHOUT)
    plan = shutil.copytree(EXAMPLE_PLAN.parent, tmp_path / "town") / "plan.toml"
    plan.write_text(f"{plan.read_text()}\n[timers]\nhung = 120\ndisk_stall = 30\nsilence = 30\n")
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    with ExampleTown(tmp_path, plan, ["--tls"], env=env) as town:
        login = town.insist("PUT", "/phones/1011", {})[1]
        with closing(Phone(town.sip, login["user"], login["password"])) as phone:
            assert phone.register().status == 200
            call, line, desk = talk(town, phone)
            desk.close()
            town.press(call, "release")
            line.hung_up_on()
        town.assert_ticketed(call)

        listed = plan.with_name("north.csv")
        assert "0 added, 0 changed" in town.cli("import-boxes", listed, "--line-set", "north")
        town.post("/users", name="ann", role="viewer", password="a long enough password")
        assert town.post("/session", name="ann", password="a long enough password")["token"]
        assert [name for name, each in town.status().items() if each["restarts"]] == []
