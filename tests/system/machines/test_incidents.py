"""An incident outlasts the machine that kept it, disk and all."""

import pytest

from tests.needs import long_form, program
from tests.system.machines.test_takeovers import insist
from tests.system.towns.machines import SMALL_PLAN, Machines
from tests.system.towns.town import until

pytestmark = pytest.mark.machines
PLAN = f'{SMALL_PLAN}\n[[crew]]\nname = "engine-1"\n'


def read(town, path):
    status, answer = town.request("GET", path)
    return answer if status == 200 else None


def found(town, words):
    return [each["id"] for each in read(town, f"/incidents?q={words}") or ()]


@long_form
def test_an_incident_and_its_search_outlast_each_machine_with_its_disk(tmp_path):
    program("etcd", "etcd-server")
    with Machines(tmp_path, PLAN) as town:
        town.wait_until_in_step()
        town.wait_until_whole()
        old = insist(town, "/incidents", type="medical", location="The quay")["id"]
        insist(town, f"/incidents/{old}/notes", text="Sprained ankle")
        insist(town, f"/incidents/{old}/close", outcome="Treated")
        call = insist(town, "/field/boxes/1001/lift")["call"]
        insist(town, "/field/boxes/1001/hang-up")
        insist(town, f"/calls/{call}/answer", position="fire-1")
        fire = insist(town, "/incidents", type="structure-fire", call=call)["id"]
        insist(town, f"/incidents/{fire}/crews/engine-1", status="on_scene")

        # The second loss leaves only one copy that was never wiped.
        for word in ("paraffin", "acetylene"):
            before = insist(town, f"/incidents/{fire}/notes", text=f"There is {word} in the shed")
            (lost := town.where("incidents")).kill()
            lost.wipe()
            town.where("incidents", other_than=lost)
            after = until(lambda: read(town, f"/incidents/{fire}"), "the incident")
            assert after["log"][: len(before["log"])] == before["log"]
            assert (after["number"], after["crews"]) == (before["number"], before["crews"])
            until(lambda w=word: found(town, w) == [fire], "the open incident to be found")
            until(lambda: found(town, "ankle") == [old], "the closed incident to be found")
            lost.start()
            town.wait_until_in_step()
            town.wait_until_whole()

        insist(town, f"/calls/{call}/release", position="fire-1")
        until(lambda: town.get(f"/incidents/{fire}")["log"][-1]["kind"] == "ended", "its end")
        assert town.get(f"/calls/{call}/record")["position"] == "fire-1"
        number = insist(town, "/incidents", type="unknown", location="The mill")["number"]
        assert number > after["number"]
        assert not [kind for kind, _ in town.alarms() if kind.startswith("journal_")]
        assert town.handler_errors() == []
