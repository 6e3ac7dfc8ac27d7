"""Alerts in a town that simulates nothing: hung servers, voicemail, nobody on duty, a full disk."""

import json
from contextlib import ExitStack, closing

import pytest

from tests.system.faults.test_disk import no_file_may_grow
from tests.system.peers.hung_servers import dripping
from tests.system.peers.phone import Phone
from tests.system.towns.alertville import member
from tests.system.towns.testville import CheckedTown, error
from tests.system.towns.town import until

PLAN = """\
name = "Pagerville"
headquarters = [{{ name = "fire", positions = ["fire-1"] }}]
direct_lines = [{{ name = "downtown", boxes = "boxes.csv" }}]
station = [{{ name = "one" }}]
alarms = {{ notify = {notify} }}
[timers]
notify_time_out = 300
alarm_extension = 0.1
alert_retry = 0.2
confirm = 2
cut_through = 1
hung = 120
disk_stall = 30
"""


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("delivery")
    with ExitStack() as stack:
        slow, quick, watch = (stack.enter_context(closing(dripping())) for _ in range(3))
        ann = stack.enter_context(closing(Phone(user="ann")))
        groups = {
            "hung": [f"Hung {n},,{slow.url(n)},yes" for n in range(60)],
            "large": [f"Large {n},,{slow.url(n)},yes" for n in range(100)],
            "beside": [f"Beside {n},,{slow.url(f'ok{n}')},yes" for n in range(3)],
            "healthy": [f"Healthy {n},,{quick.url(f'ok{n}')},yes" for n in range(3)],
            "away": [f"Away,,{quick.url('ok')},no"],
            "rung": [f"Ann,{ann.contact},,yes"],
        }
        notify = [*(watch.url(n) for n in range(19)), quick.url("ok")]
        plan = PLAN.format(notify=json.dumps(notify))
        for name, rows in groups.items():
            (folder / f"{name}.csv").write_text("\n".join(["name,sip,notify,on_duty", *rows]))
            plan += f'[[alert_group]]\nname = "{name}"\nmembers = "{name}.csv"\n'
        (folder / "boxes.csv").write_text("id,location\n1,Corner\n")
        (folder / "plan.toml").write_text(plan + 'stations = "one"\n')
        with CheckedTown(folder, folder / "plan.toml") as town:
            town.slow, town.quick, town.ann = slow, quick, ann
            host, port = json.loads((town.data / "run.json").read_text())["sip"].split(":")
            ann.server = host, int(port)
            yield town


@pytest.fixture
def town(_town):
    yield _town
    for each in _town.get("/alerts"):
        _town.post(f"/alerts/{each['id']}/end")
    until(lambda: _town.slow.let_go() or not _town.slow.held, "the slow server to be idle")


def alert(town, group, text, **more):
    return town.post("/alerts", group=group, text=text, **more)["id"]


def reaches(town, name, count):
    until(lambda: town.get(f"/alerts/{name}")["reached"] == count, f"{count} to be reached")


def test_a_healthy_server_is_reached_while_another_holds_every_notice(town):
    hung = alert(town, "hung", "Fire at the mill")
    until(lambda: town.slow.held)
    reaches(town, alert(town, "healthy", "Crash at Oak"), 3)
    assert town.get(f"/alerts/{hung}")["reached"] == 0


def test_a_real_alert_passes_a_test_that_its_own_server_holds(town):
    alert(town, "large", "Weekly", test=True)
    until(lambda: len(town.slow.held) >= 5)
    reaches(town, alert(town, "beside", "Barn fire"), 3)
    assert town.slow.held


def test_a_sixth_alert_passes_five_that_its_own_server_holds(town):
    for n in range(5):
        alert(town, "large", f"Storm {n}")
    reaches(town, alert(town, "beside", "House fire"), 3)
    until(lambda: all(town.slow.heard(f"Storm {n}") for n in range(5)), "each to have its share")


def test_nobody_on_duty_is_an_alarm_which_goes_out_past_addresses_that_hang(town):
    town.wait_for_alarm("too_few_coming", f"alert-{alert(town, 'away', 'Flood')}")
    until(lambda: town.quick.heard("nobody in away is on duty (Flood)"), "the alarm's notice")


def test_neither_voicemail_nor_a_station_with_no_speaker_is_reached(town):
    name = alert(town, "rung", "Smoke")
    voicemail = town.ann.rung().answer()
    until(lambda: member(town, name, "Ann")["state"] != "trying")
    shown = town.get(f"/alerts/{name}")
    assert (shown["reached"], shown["members"][0]["state"]) == (0, "unconfirmed")
    voicemail.hang_up()
    town.ann.rung().answer().press("1")
    member(town, name, "Ann", state="reached", response="coming")
    assert town.get(f"/alerts/{name}")["outlets"][0]["state"] == "trying"
    town.post("/stations/one/verify")
    until(lambda: town.get(f"/alerts/{name}")["outlets"][0]["state"] == "reached")


def test_with_a_full_disk_it_goes_out_once_and_says_that_it_is_not_stored(town):
    def start():
        return town.request("POST", "/alerts", {"group": "healthy", "text": "Chimney"})

    with no_file_may_grow(town.status()["alerting"]["pid"]):
        first = start()
        assert error(first) == (503, "not_stored")
        name, said = first[1]["error"]["id"], first[1]["error"]["message"]
        assert "went out" in said and "not stored" in said
        assert not town.get(f"/alerts/{name}")["stored"]
        town.console = 1
        assert start() == first
    until(lambda: town.get(f"/alerts/{name}")["stored"])
    assert start() == (200, {"id": name})
    reaches(town, name, 3)
    assert len(town.quick.heard("Chimney")) == 3
    assert alert(town, "healthy", "Chimney") != name
