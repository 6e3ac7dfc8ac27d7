"""Every fault that `field` can inject, and the plant's routes, on real processes."""

import csv
import io
import json
from contextlib import ExitStack

import pytest

from tests.system.peers.devices import OFFLINE, ONLINE, NetworkPrinter, Pager
from tests.system.towns.testville import STEADY, CheckedTown, error, refused, write_plan
from tests.system.towns.town import fetch, until
from tocsin.ops.supervisor.ports import reserve
from tocsin.wire.lines import FAULTS, LINE_DEFECTS, TRUNK_DEFECTS

FRAME = "/test-frames/north"
TIMERS = STEADY | {
    "permanent_signal": 1,
    "retest": 1,
    "short_time_out": 2,
    "silence": 120,
    "settle": 0.5,
    "test_step": 0.01,
    "print_time_out": 1.5,
    "printer_poll": 0.3,
    "alarm_extension": 1,
    "webhook_longest": 1,
}
ALARMS = """
[alarms]
notify = ["json://127.0.0.1:{port}/hush-hush"]
input = [{{ id = "mains", name = "Mains power", kind = "power" }}]
"""
FORMULA = '=HYPERLINK("x")'


class PlantTown(CheckedTown):
    def box(self, box):
        return self.get(f"/boxes/{box}")

    def wait_for_box(self, box, **fields):
        until(lambda: fields.items() <= self.box(box).items(), f"box {box} to have {fields}")

    def ended(self, run):
        path = f"{FRAME}/tests/{run['id']}"
        return until(lambda: (now := self.get(path))["ended"] and now, "the test to end")

    def tested(self, test, **only):
        return self.ended(self.post(f"{FRAME}/tests", test=test, **only))

    def troubles(self, box):
        return [t["trouble"] for t in self.get("/tickets") if (t["box"], t["class"]) == (box, "T")]

    def table(self, path):
        auth = {"Authorization": f"Bearer {self.token}"}
        status, text = fetch(f"{self.urls[0]}/api/v1{path}", headers=auth)
        assert status == 200, text
        return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    with ExitStack() as stack:
        ports = reserve(["fire", "police", "pager"], 0, stack)
        printers = {name: NetworkPrinter(ports[name]) for name in ("fire", "police")}
        pager = Pager(ports["pager"])
        for server in (*printers.values(), pager):
            server.start()
            stack.callback(server.stop)
        plan = write_plan(folder, **TIMERS)
        text = plan.read_text() + ALARMS.format(port=ports["pager"])
        for name, form in (("fire", "escpos"), ("police", "text")):
            printer = f'printer = {{ host = "127.0.0.1", port = {ports[name]}, format = "{form}" }}'
            text = text.replace(f'service = "{name}"', f'service = "{name}"\n{printer}')
        plan.write_text(text)
        town = stack.enter_context(PlantTown(folder, plan))
        town.printers, town.pager = printers, pager
        yield town
        assert not any("hush" in log.read_text() for log in town.data.glob("logs/*"))


@pytest.mark.parametrize(("box", "kind"), list(enumerate(LINE_DEFECTS, 1001)))
def test_each_fault_of_a_line_is_found_by_its_part_shown_and_cleared(town, box, kind):
    box, alarm = str(box), f"line_{kind}"
    town.post(f"/field/boxes/{box}/fault", kind=kind)
    if kind == "off_hook":
        town.finish(town.call_from(box))
    elif kind not in FAULTS:
        alarm = "line_test"
        town.carry(box)  # by now supervision would have spoken
        assert town.box(box)["fault"] is None
        assert town.tested("line", box=box)["last"]["cause"] == kind
    town.wait_for_alarm(alarm, box)
    town.wait_for_box(box, fault=kind, state="locked_out")
    until(lambda: town.troubles(box), "the T ticket")
    town.carry(box)
    town.post(f"/field/boxes/{box}/fault", kind=None)
    town.wait_for_alarm(alarm, box, standing=False)
    town.wait_for_box(box, fault=None, state="idle")
    assert town.troubles(box) == [kind]

    def repaired():
        return [row for row in town.get("/reports/faults") if row["box"] == box and row["repaired"]]

    assert [row["kind"] for row in until(repaired, "its record")] == [kind]


@pytest.mark.parametrize("kind", TRUNK_DEFECTS)
def test_each_fault_of_a_trunk_makes_it_busy_until_it_is_mended(town, kind):
    trunk, alarm = "north/police/1", "trunk_open" if kind == "open" else "trunk_test"

    def state():
        return next((t["state"], t["fault"]) for t in town.get("/trunks") if t["id"] == trunk)

    town.post(f"/field/trunks/{trunk}/fault", kind=kind)
    if kind != "open":
        assert town.tested("trunk", trunk=trunk)["last"]["reading"]["loop_ohms"] > 2000
    town.wait_for_alarm(alarm, trunk)
    until(lambda: state() == ("made_busy", kind), "the trunk to be made busy")
    call = town.lift("1010", police=True)
    assert town.wait_for(call, state="ringing")["patched"]
    town.finish(call)
    town.post(f"/field/trunks/{trunk}/fault", kind=None)
    town.wait_for_alarm(alarm, trunk, standing=False)
    until(lambda: state() == ("idle", None), "the trunk to return")


def test_a_call_through_rings_with_its_number_and_prints_an_r_ticket(town):
    run = town.post(f"{FRAME}/tests", test="call_through", headquarters="fire")
    shown = town.answer(town.call_from("test-frame-north"))
    number = town.get("/line-sets")[0]["test_number"]
    assert (shown["test"], shown["display"], shown["verified"]) == (True, number, True)
    town.press(shown["id"], "release")
    assert town.ended(run)["counts"] == {"passed": 1}
    assert town.wait_for_ticket(shown["id"])["text"].startswith(f"R{number}A ")
    assert town.tested("sender")["counts"] == {"passed": 1}
    run = town.post(f"{FRAME}/tests", test="call", headquarters="police")
    town.call_from("test-frame-north")
    assert town.post(f"{FRAME}/tests/{run['id']}/stop")["state"] == "stopped"
    until(lambda: not town.get("/calls"), "the test call to end")


def test_monitoring_a_line_leaves_its_call_alone(town):
    call = town.ring("1011")
    heard = town.get("/boxes/1011/monitor")
    assert heard["live_call"]["id"] == call and 0 < heard["reading"]["loop_ohms"] < 1800
    assert town.tested("line", box="1011")["counts"] == {"busy": 1}
    town.finish(call)


def test_make_busy_a_manual_patch_and_a_lockout(town):
    for copy in "ab":
        assert town.post(f"/controllers/controller-north-{copy}/make-busy")["made_busy"]
    call = town.lift("1012")
    assert town.post(f"/calls/{call}/patch", trunk=2)["trunk"] == "north/fire/2"
    for copy in "ab":
        town.post(f"/controllers/controller-north-{copy}/make-busy", busy=False)
    lock = "POST", "/boxes/1012/lock-out", {"position": "fire-1"}
    assert error(town.insist(*lock)) == (409, "wrong_state")
    town.answer(call)
    assert town.insist(*lock)[1]["locked_by"] == "fire-1" and town.get("/calls") == []
    town.hang_up("1012")
    town.wait_for_alarm("permanent_signal", "1012")
    town.post("/boxes/1012/restore", position="fire-2")
    town.wait_for_box("1012", state="idle")
    town.active_controller()


def test_a_time_out_against_a_frozen_line_group_is_recorded(town):
    pair = [f"/controllers/controller-north-{copy}/make-busy" for copy in "ab"]
    for controller in pair:
        town.post(controller)
    call = town.lift("1016")
    town.cli("freeze", "line-group-north", "--hold")
    for controller in pair:
        town.post(controller, busy=False)

    def recorded():
        return [each for each in town.get("/trouble-records") if each["call"] == call]

    record = until(recorded, "a trouble record")[0]
    town.revive()
    town.finish(call)
    assert (record["call"], record["box"], record["line"]) == (call, "1016", 15)
    assert (record["time_out"], record["stage"]) == ("first_trial", "cut_through")
    assert record["trunk"].startswith("fire/") and record["cause"] == "line_group_silent"
    assert call in [row["call"] for row in town.table("/trouble-records?format=csv")]


def test_tickets_wait_for_a_printer_that_is_away_and_print_in_order(town):
    printer = town.printers["fire"]

    def in_step():
        roll = (town.data / "printer-fire/roll.txt").read_bytes().splitlines()
        printed = [job.split(b"\r\n")[0] for job in printer.paper.split(b"\x1b@")[1:]]
        return printed == roll

    until(in_step, "the paper to match the roll")
    printer.stop()
    town.wait_for_alarm("printer_removed", "printer-fire")
    town.carry("1013")
    town.post("/headquarters/fire/printer/test")
    town.wait_for_alarm("printer_time_out", "printer-fire")
    printer.status = OFFLINE
    printer.start()
    until(lambda: "paper" in (town.get("/headquarters/fire/printer")["cause"] or ""), "its cause")
    until(lambda: town.get("/headquarters/fire/printer")["waiting"] == 2, "two tickets to wait")
    printer.status = ONLINE
    until(in_step, "the paper to catch up")
    assert printer.paper.split(b"\x1b@")[-1].startswith(b"000 ") and b"REPEAT" not in printer.paper
    until(lambda: town.get("/headquarters/fire/printer")["state"] == "ready", "the alarms to clear")


def test_a_ticket_cut_short_by_a_kill_prints_again_as_a_repeat(town):
    printer = town.printers["police"]
    until(lambda: not town.get("/headquarters/police/printer")["waiting"], "earlier tickets")
    printer.running.clear()
    town.finish(town.ring("1014", police=True))
    until(lambda: b"P1014A" in printer.paper, "the ticket to be sent")
    town.wait_for_alarm("printer_time_out", "printer-police")
    town.cli("kill", "printer-police")
    printer.running.set()
    until(lambda: b"REPEAT" in printer.paper, "the repeat")
    assert printer.paper.count(b"P1014A") == 2 and b"\x1b" not in printer.paper
    town.wait_for_alarm("printer_time_out", "printer-police", standing=False)


def test_a_power_alarm_goes_out_with_retries_and_stays_acknowledged_through_a_kill(town):
    pager = town.pager
    pager.status = 500
    assert town.post("/alarms/inputs/mains", active=True)["active"]
    town.wait_for_alarm("extension_failed", "alarm-panel-notify-1")
    pager.status = 200
    (notice,) = until(lambda: pager.heard("Mains power is in alarm"), "the notice")
    assert notice["title"].startswith("Testville: ")
    town.wait_for_alarm("extension_failed", "alarm-panel-notify-1", standing=False)
    town.post("/alarms/power:mains/acknowledge")
    town.cli("kill", "alarm-panel")
    town.post("/alarms/inputs/mains", active=True)
    (alarm,) = (each for each in town.get("/alarms") if each["kind"] == "power")
    assert (alarm["acknowledged"], alarm["class"], alarm["severity"]) == (
        True,
        "equipment",
        "major",
    )
    town.post("/alarms/inputs/mains", active=False)
    town.wait_for_alarm("power", "mains", standing=False)


def test_boxes_are_added_edited_and_retired_under_a_live_call(town):
    added = {"line_set": "north", "location": FORMULA, "latitude": 41.5, "longitude": -87}
    assert town.insist("PUT", "/boxes/77", added)[1]["number"] == "0077"
    town.console = 1
    until(lambda: town.request("GET", "/boxes/77")[0] == 200, "the other console to have it")
    call = town.ring("77")
    assert town.insist("PATCH", "/boxes/77", {"location": "Quay"})[1]["latitude"] == 41.5
    assert town.insist("DELETE", "/boxes/77")[1]["retired"]
    assert town.get(f"/calls/{call}")["location"] == FORMULA
    town.finish(call)
    assert error(town.insist("POST", "/field/boxes/77/lift", {})) == (404, "no_such_box")
    assert [box["id"] for box in town.get("/boxes?retired=true")] == ["0077"]
    assert [e["action"] for e in town.get("/audit") if e["subject"] == "box/0077"] == [
        *("edit", "edit", "retire")
    ]
    town.console = 0
    town.insist("PUT", "/boxes/77", added)


def test_an_import_is_previewed_then_applied_and_its_cable_is_one_event(town, tmp_path):
    rows = "".join(f"{n},Pole {n}\n" for n in range(3000, 4000))
    (file := tmp_path / "new.csv").write_text(f"Box No.,Address\n1015,Renamed\n{rows}")
    before, command = town.get("/boxes"), ("import-boxes", file, "--line-set", "north")
    preview = town.cli(*command)
    assert (
        "~ 1015  Corner 14 of north -> Renamed" in preview and "1,000 added, 1 changed" in preview
    )
    assert town.get("/boxes") == before
    stale = town.raw("POST", "/line-sets/north/import?confirm=0", file.read_bytes())
    assert error(stale) == (409, "changed")
    assert json.loads(town.cli(*command, "--apply", "--json"))["pending"] == []
    town.carry("3999")

    first = [box["id"] for box in town.get("/boxes?line_set=north")].index("3000")
    cable = {"first": first, "count": 1000}
    assert town.post("/field/line-sets/north/fault", kind="open", **cable) == {"lines": 1000}
    town.carry("3500")
    until(lambda: town.get("/line-sets")[0]["in_trouble"] == 1000, "every line")
    assert [kind for kind, _ in town.alarms() if kind.startswith(("line", "cable"))] == [
        "cable_fault"
    ]
    until(lambda: any(t["trouble"] == "cable" for t in town.get("/tickets")), "its ticket")
    town.post("/field/line-sets/north/fault", kind=None, **cable)
    until(lambda: "cable_fault" not in dict(town.alarms()), "the cable to be mended")
    assert sum(t["class"] == "T" and t["box"].startswith("3") for t in town.get("/tickets")) == 1

    file.write_text("id,location\n1,A\n1,B\n")
    assert "line 3" in refused(2, *command, "--data", town.data)


def test_the_reports_agree_with_what_happened_and_are_safe_in_a_spreadsheet(town):
    town.insist("PUT", "/boxes/1019", {"location": FORMULA})
    for kind in ("short", None):
        town.post("/field/boxes/1019/fault", kind=kind)
        town.wait_for_box("1019", fault=kind)
    town.carry("1019")
    assert set(town.tested("line")["counts"]) == {"passed"}
    boxes = {row["box"]: row for row in town.get("/reports/availability")}
    (fault,) = (row for row in town.get("/reports/faults") if row["box"] == "1019")
    assert boxes["1019"]["seconds_down"] == fault["seconds_to_repair"] > 0
    assert (boxes["1019"]["percent_available"] < 100, boxes["1020"]["percent_available"]) == (
        True,
        100,
    )
    assert boxes["1020"]["last_good_test"] == town.get("/boxes/1020/test")["at"]
    assert boxes["0315"]["last_good_test"] is None
    answered = [t for t in town.get("/tickets") if t["suffix"] == "A" and t["class"] in "EP"]
    assert sum(row["calls"] for row in town.get("/reports/answer-times")) == len(answered)
    until(lambda: town.get("/reports/registers")[0]["peg_count_fire"], "the registers")
    for name in ("availability", "faults", "answer-times", "registers"):
        table = town.table(f"/reports/{name}?format=csv")
        assert set(table[0]) == set(town.get(f"/reports/{name}")[0])
        cells = {cell for row in table for cell in row.values()}
        assert FORMULA not in cells and (f"'{FORMULA}" in cells) == ("location" in table[0])


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("PUT", "/boxes/9", {"location": "No line set"}, 400),
        ("PUT", "/boxes/9", {"line_set": "north", "location": "a\x1b@"}, 400),
        ("PUT", "/boxes/9", {"line_set": [], "location": "a"}, 400),
        ("PUT", "/boxes/9", {"line_set": "north", "location": "a", "latitude": 1}, 400),
        ("PUT", "/boxes/a%0Ab", {"line_set": "north", "location": "a"}, 400),
        ("PUT", "/boxes/0315", {"line_set": "north", "location": "a"}, 409),
        ("PATCH", "/boxes/nowhere", {}, 404),
        ("POST", "/line-sets/south/import", {}, 404),
        ("POST", f"{FRAME}/tests", {"test": []}, 400),
        ("POST", f"{FRAME}/tests", {"test": "call"}, 400),
        ("POST", f"{FRAME}/tests", {"test": "sender", "box": "1001"}, 400),
        ("POST", f"{FRAME}/tests", {"test": "line", "box": "0315"}, 404),
        ("POST", "/test-frames/downtown/tests", {"test": "sender"}, 400),
        ("GET", f"{FRAME}/tests/none", None, 404),
        ("POST", "/field/trunks/north/fire/9/fault", {"kind": "open"}, 404),
        ("POST", "/field/line-sets/north/fault", {"kind": "open", "first": -1}, 400),
        ("POST", "/controllers/field/make-busy", {}, 404),
        ("POST", "/calls/north-none/patch", {}, 404),
        ("POST", "/calls/north-none/patch", {"headquarters": {}}, 400),
        ("POST", "/alarms/inputs/mains", {"active": 1}, 400),
        ("POST", "/alarms/inputs/other", {"active": True}, 404),
        ("GET", "/reports/faults?from=yesterday", None, 400),
        ("GET", "/reports/registers?site=1", None, 400),
    ],
)
def test_a_wrong_request_is_refused_in_words(town, method, path, body, status):
    assert error(town.insist(method, path, body))[0] == status
