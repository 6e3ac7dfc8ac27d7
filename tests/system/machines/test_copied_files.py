"""The files beside the journals, when their machine is lost with its disk."""

import urllib.request
from contextlib import closing

import pytest

from tests.needs import long_form, program
from tests.system.peers.phone import Phone
from tests.system.peers.sound import Headset, pitches_of_wav
from tests.system.towns.machines import SMALL_PLAN, Machines
from tests.system.towns.town import until
from tests.system.towns.voiceville import CALLER, DESK, FAR
from tocsin.ops.data.folder import DataDir
from tocsin.voice.recording.files import FOLDER

pytestmark = pytest.mark.machines
PLAN = f'{SMALL_PLAN}\n[sip]\ntrusted = "127.0.0.1"\n'


def sizes(machine):
    return {path.name: path.stat().st_size for path in machine.data.glob(f"recorder/{FOLDER}/*")}


def pitches(machine, call):
    url = f"{machine.url}/api/v1/recordings/{call}.wav"
    request = urllib.request.Request(url, headers={"Authorization": f"Bearer {machine.token}"})
    try:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(request, timeout=30) as response:
            return pitches_of_wav(response.read())
    except OSError:
        return set()


def roll(machine):
    path = machine.data / "printer-fire/roll.txt"
    return path.read_text() if path.exists() else ""


@long_form
def test_a_recording_and_the_roll_outlast_their_machines(tmp_path):
    program("etcd", "etcd-server")
    with Machines(tmp_path, PLAN) as town:
        lost = town.where("recorder")
        desk, other = (machine for machine in town if machine is not lost)
        host, port = DataDir(desk.data).read_run().sip.split(":")
        with closing(Phone((host, int(port)))) as phone, closing(Headset(desk, DESK)) as headset:
            line = phone.dial(user="1001", pitch=CALLER)
            call = until(lambda: desk.get("/calls"), "the call")[0]["id"]
            desk.wait_for(call, state="ringing")
            desk.press(call, "answer")
            headset.plug(call=call, position="fire-1")
            line.answered()
            until(lambda: pitches(desk, call) == {CALLER, DESK}, "both voices to be recorded")
            line.pitch = 0  # The caller's first words are now only in what has been recorded.
            recorded = sum(sizes(lost).values())
            until(lambda: all(sum(sizes(m).values()) >= recorded for m in town), "the copies")

            lost.kill()
            lost.wipe()
            town.where("recorder")
            line.pitch = FAR
            until(lambda: pitches(desk, call) == {CALLER, DESK, FAR}, "the whole call", pause=0.5)
            listed = until(lambda: (said := desk.request("GET", "/recordings"))[0] == 200 and said)
            assert [each["call"] for each in listed[1]] == [call]
            release = "POST", f"/calls/{call}/release", {"position": "fire-1"}
            until(lambda: desk.request(*release)[0] != 503, "the release")
            line.hung_up_on()

        lost.start()
        until(lambda: sizes(lost) == sizes(desk) == sizes(other), "the empty machine to be filled")
        printer = town.where("printer-fire")
        printed = until(lambda: "1001" in roll(printer) and roll(printer), "the ticket")
        town.wait_until_in_step()
        printer.kill()
        successor = town.where("printer-fire")
        until(lambda: roll(successor).startswith(printed), "the roll on the next machine")
        assert town.handler_errors() == []
