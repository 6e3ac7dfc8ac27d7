"""`tocsin replay`, and the reckoning that it ends with."""

import json
import shutil
import subprocess

import pytest

from tests.needs import public_file
from tests.system.towns.testville import (
    BRISK,
    STEADY,
    CheckedTown,
    refused,
    running,
    small_town,
    write_plan,
)
from tests.system.towns.town import until
from tocsin.ops.traffic.reconcile import reconcile


def write_log(folder, boxes):
    """A call each second; every fourth is for the police."""
    rows = [
        f"2024-01-02 10:{n // 60:02}:{n % 60:02},{box},{'Police' if n % 4 == 3 else 'Fire'}\n"
        for n, box in enumerate(boxes)
    ]
    log = folder / "calls.csv"
    log.write_text("time,box,type\n" + "".join(rows))
    return log


def test_a_log_replayed_through_kills_reconciles(tmp_path):
    log = write_log(tmp_path, ["1001", "1001", "315", "42", "7777", ""] * 20)
    with small_town(tmp_path, BRISK) as town:
        earlier = town.carry("1020")
        report = json.loads(town.cli("replay", log, "--speed", 20, "--kill-every", 0.5, "--json"))
        assert (report["calls"], report["accepted"], report["unknown_boxes"]) == (120, 120, 20)
        assert report["lost"] == report["doubled"] == report["failures"] == []
        assert report["kills"] and report["other_calls"] == []

        town.wait_until_whole()
        town.assert_books_agree()
        final = [t for t in town.get("/tickets") if t["suffix"] != "D" and t["call"] != earlier]
        assert len({ticket["call"] for ticket in final}) == len(final) == 120
        assert sum(ticket["class"] == "P" for ticket in final) == 30
        until(lambda: town.get("/calls") == [], "no call to be left")


def test_a_burst_at_one_box_is_a_call_for_each_row(steady, tmp_path):
    said = steady.cli("replay", write_log(tmp_path, ["1001"] * 30), "--speed", 1e6)
    assert "30 of 30 calls accepted" in said and "0 lost, 0 doubled" in said


def test_a_ticket_that_is_really_lost_fails_the_replay(tmp_path):
    log = write_log(tmp_path, ["1001", "0315"])
    with small_town(tmp_path, BRISK) as town:
        # The first call's ticket stays in its outbox, and the second call keeps the replay waiting.
        town.strike("kill", "printer-fire", "line-group-downtown")
        command = ("replay", log, "--speed", 100, "--wait", 3, "--json", "--data", town.data)
        with running(tmp_path / "replay.log", *command, stdout=subprocess.PIPE) as replay:
            told = town.data / "logs" / "line-group-north.log"
            until(lambda: "released by" in told.read_text(), "the first call to end")
            [call] = {json.loads(line).get("call") for line in told.read_text().splitlines()} - {
                None
            }
            town.cli("kill", "line-group-north", "--hold")
            shutil.rmtree(town.data / "line-group-north")
            for name in ("line-group-north", "printer-fire", "line-group-downtown"):
                town.cli("revive", name)
            report = json.loads(replay.communicate(timeout=120)[0])
        assert (replay.returncode, report["accepted"]) == (1, 2)
        assert call in report["lost"]
        town.carry("1002")  # which the lost ticket would have come before
        assert town.suffixes(call) == []


def test_replay_explains_what_stops_it(tmp_path):
    log = write_log(tmp_path, ["1001"])
    data = ("--data", tmp_path / "data")
    assert "no town is running" in refused(1, "replay", log, *data)
    assert "absent.csv" in refused(2, "replay", tmp_path / "absent.csv", *data)
    for speed in ("0", "-1", "nan", "inf"):
        assert "--speed" in refused(2, "replay", log, f"--speed={speed}", *data)
    with CheckedTown(tmp_path, write_plan(tmp_path, simulate=False, **STEADY)):
        assert "simulate = true" in refused(2, "replay", log, *data)


def test_a_campus_runs_from_its_published_map(tmp_path):
    phones, plan = public_file("boxes_ucf_blue_light_phones.geojson"), tmp_path / "plan.toml"
    plan.write_text(
        'name = "Campus"\nsimulate = true\n'
        '[[headquarters]]\nname = "police"\nservice = "police"\npositions = ["police-1"]\n'
        f'[[concentrator]]\nname = "campus"\nboxes = {json.dumps(str(phones))}\n'
    )
    with CheckedTown(tmp_path, plan) as town:
        boxes = until(lambda: [box for box in town.get("/boxes") if box["number"]], "numbers")
        assert len({box["number"] for box in boxes}) == len(boxes) == 88
        assert all(28 < box["latitude"] < 29 and box["location"] for box in boxes)
        town.cli("replay", write_log(tmp_path, [box["id"] for box in boxes]), "--speed", 1000)
        printed = {(t["box"], t["text"][1:5]) for t in town.get("/tickets")}
        assert printed == {(box["id"], box["number"]) for box in boxes}


@pytest.mark.parametrize(
    ("suffixes", "verdict"),
    [
        (["A"], "whole"),
        (["D", "A"], "whole"),
        ([None], "whole"),
        ([], "lost"),
        (["D"], "lost"),
        (["A", "A"], "doubled"),
        (["A", "D"], "doubled"),
        (["D", "D"], "doubled"),
        (["D", "D", "A"], "doubled"),
        ([None, None], "doubled"),
        ([None, "A"], "doubled"),
    ],
    ids=str,
)
def test_reconciling_one_calls_tickets(suffixes, verdict):
    stranger = {"call": "stranger", "suffix": "D"}
    own = [{"call": "ours", "suffix": suffix} for suffix in suffixes]
    result = reconcile(["ours"], [stranger, *own, stranger])
    assert result.lost == ["ours"] * (verdict == "lost")
    assert result.doubled == ["ours"] * (verdict == "doubled")
    assert (result.tickets, result.delayed) == (len(suffixes), "D" in suffixes)
    assert result.others == ["stranger"]
