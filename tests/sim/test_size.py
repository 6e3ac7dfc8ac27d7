"""Sizing: the production cores queue as Erlang says, and the command finds what is needed."""

import json
from dataclasses import replace

import pytest
import typer
from typer.testing import CliRunner

from tests.needs import public_file
from tocsin.cli.size import size
from tocsin.ops.errors import UsageError
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.plan.model.subscribers import Group
from tocsin.sim.sizing import radios, traffic
from tocsin.sim.sizing.boxes import box_waits
from tocsin.sim.sizing.waits import erlang_c, summarise

SERVERS, ERLANGS, SECONDS = 3, 1.8, 20
app = typer.Typer()
app.command()(size)


def run(*args):
    result = CliRunner().invoke(app, [*map(str, args), "--jobs", "1"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def tables(*args):
    return {table["title"]: table for table in json.loads(run(*args, "--json"))}


def test_erlang_c_is_the_textbook_formula():
    assert erlang_c(1, 0.5, 10) == pytest.approx((0.5, 10))
    assert erlang_c(2, 1, 3) == pytest.approx((1 / 3, 1))
    assert erlang_c(2, 2, 3) is None


@pytest.mark.parametrize("scarce", ["trunks", "positions", "channels"])
def test_poisson_traffic_waits_as_erlang_c_says(scarce):
    plan = load_plan(EXAMPLE_PLAN)
    offered = traffic.poisson(3600 * ERLANGS / SECONDS, SECONDS, 0, 2000, seed=1)
    if scarce == "channels":
        plan, site = replace(plan, groups=(Group(1, ""),)), radios.plain(plan.sites[0], SERVERS + 1)
        waits = radios.radio_waits(plan, offered, site)[""]
    else:
        plan = replace(plan, line_sets=plan.line_sets[:1])
        few = {"fire": SERVERS, "police": 1}
        waits = box_waits(plan, offered, *((few, None) if scarce == "trunks" else (None, few)))
        waits = waits["fire"]
    found = summarise(waits, [])

    def agrees(servers):
        expected = erlang_c(servers, ERLANGS, SECONDS)
        pairs = zip((found.waited, found.mean), expected, strict=True)
        return [abs(estimate.value - value) <= estimate.margin for estimate, value in pairs]

    assert (found.calls, found.refused) == (2000, 0)
    assert agrees(SERVERS) == [True, True]
    assert agrees(SERVERS + 1) == agrees(SERVERS - 1) == [False, False]


def test_three_calls_at_once_need_three_positions(tmp_path):
    rows = "".join(f"2024-01-01 08:00:0{n},{box},60\n" for n, box in enumerate((1001, 1002, 1003)))
    (log := tmp_path / "calls.csv").write_text(f"time,box,duration\n{rows}")
    found = tables("--calls", log)
    table = found["Fire positions in all"]
    assert table["needed"] == 3
    planned = found["Trunks and positions as planned"]["rows"][0]
    assert planned["p95"] == pytest.approx(58, abs=1)  # the example town has two
    assert "Mean wait\n" in run("--calls", log)


def box_plan(folder, services, boxes, trunks):
    (folder / "boxes.csv").write_text("id,location\n" + "".join(f"{n},Corner\n" for n in boxes))
    boards = "".join(
        f'[[headquarters]]\nname = "hq{n}"\nservice = "{each}"\npositions = ["desk{n}"]\n'
        for n, each in enumerate(services)
    )
    lines = f'[[concentrator]]\nname = "north"\nboxes = "boxes.csv"\ntrunks = {{ {trunks} }}\n'
    (folder / "plan.toml").write_text(f'name = "Town"\n{boards}{lines}')
    return folder / "plan.toml"


def test_positions_are_counted_for_the_service_that_takes_the_calls(tmp_path):
    def positions(services, trunks, police):
        plan = box_plan(tmp_path, services, range(1, 40), trunks)
        found = tables(plan, "--call-rate", 40, "--count", 40, "--police", police)
        return {title: each["needed"] for title, each in found.items() if "positions in" in title}

    alone = positions(["fire"], "hq0 = 4", 0)
    assert list(alone) == ["Fire positions in all"]
    assert positions(["fire", "fire"], "hq0 = 4, hq1 = 4", 0) == alone
    assert positions(["fire", "police"], "hq0 = 4", 0.5) == alone  # the police are out of reach


def test_too_few_boxes_are_not_taken_for_too_few_positions(tmp_path):
    said = run(box_plan(tmp_path, ["fire"], (1, 2), "hq0 = 2"), "--call-rate", 80, "--count", 30)
    assert said.count("is every box in use?") == 2 and "\n  6 " not in said


def test_a_partition_keeps_one_group_from_waiting_behind_the_others(tmp_path):
    (tmp_path / "units.csv").write_text("id,name\n1,Engine\n")
    (tmp_path / "groups.csv").write_text("id,name,partition\n1,Fire,2\n2,Roads,\n3,Parks,\n")
    (plan := tmp_path / "plan.toml").write_text(
        'name = "Town"\n[radio]\nunits = "units.csv"\ngroups = "groups.csv"\n'
        "[[site]]\nid = 1\nchannels = 3\ncontrol_channel = 2\npartitions = { 2 = [3] }\n"
    )
    rows = "".join(f"2024-01-01 08:00:0{n},{group},10\n" for n, group in enumerate((2, 3, 1)))
    (log := tmp_path / "radio.csv").write_text(f"time,talkgroup,duration\n{rows}")
    found = tables(plan, "--radio-calls", log)

    def longest(how):
        rows = found[f"Site 1's 3 channels {how}"]["rows"]
        return [round(row["p95"]) for row in rows[1:]]  # the others, and then Fire

    assert (longest("as planned"), longest("with no partitions")) == ([9, 0], [0, 8])


def test_the_public_radio_log_needs_three_channels():
    found = tables("--radio-calls", public_file("radio_calls_pwc_p25.log"))
    table = found["Working channels at site 1, besides the control channel"]
    assert (table["needed"], table["rows"][0]["calls"]) == (3, 76)


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ("", "give --calls LOG"),
        ("--call-rate 5 --calls x.csv", "not both"),
        ("--call-rate 5 --target soon", "a target is like 90:15"),
        ("--radio-rate 5 --site 9", "no site 9"),
        ("--call-rate 1000000", "the most is 200,000 and 400"),
    ],
)
def test_a_wrong_question_is_refused_with_its_cause(args, cause):
    with pytest.raises(UsageError, match=cause):
        run(*args.split())
