"""`tocsin up`, and the commands that reach it."""

import json
import os
import re
import signal
import socket
import stat
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.system.towns.testville import BRISK, STEADY, CheckedTown, refused, running, small_town
from tests.system.towns.town import until
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control


def state_of(pid):
    """The kernel's letter for a process, or None once it has ended."""
    try:
        state = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
    except (FileNotFoundError, ProcessLookupError):
        return None
    return None if state in "ZX" else state


def wait_for_restart(town, name, old):
    def restarted():
        now = town.status()[name]
        return now["up"] and now["pid"] != old and now

    return until(restarted, f"{name} to be restarted")


def test_status_lists_every_process_and_its_role(steady):
    def settled():
        listed = json.loads(steady.cli("status", "--json"))
        roles = sorted((each["kind"], each["role"]) for each in listed if each["role"] is not None)
        return roles == [("controller", "active"), ("controller", "standby")] and listed

    listed = until(settled, "one controller of each role")
    assert len({each["pid"] for each in listed}) == len(listed) == 22
    for each in listed:
        assert each["up"] is True and state_of(each["pid"])
        assert each["name"].startswith(each["kind"])
    buses = [each["name"] for each in listed if each["kind"] == "bus"]
    assert buses == ["bus-primary", "bus-backup"]
    table = steady.cli("status").splitlines()
    assert [row.split()[0] for row in table] == ["NAME", *(each["name"] for each in listed)]


def test_secrets_are_for_their_owner_only(steady):
    run = json.loads((steady.data / "run.json").read_text())
    assert {"urls", "token", "sip"} <= set(run)
    assert [urlsplit(url).hostname for url in set(run["urls"])] == ["127.0.0.1"] * 2
    for name in ("run.json", "secrets.json", "control.sock"):
        assert stat.S_IMODE((steady.data / name).stat().st_mode) == 0o600
    bus_token = json.loads((steady.data / "secrets.json").read_text())["bus_token"]
    bus = steady.status()["bus-primary"]
    assert bus_token not in Path(f"/proc/{bus['pid']}/cmdline").read_text()
    with socket.create_connection(("127.0.0.1", urlsplit(bus["url"]).port), 15) as connection:
        assert b'"auth_required":true' in connection.makefile("rb").readline()
    assert steady.cli("link").strip() == f"{run['urls'][0]}/#token={run['token']}"


@pytest.mark.parametrize("name", ["sender-north", "bus-backup"])
def test_kill_freeze_and_revive(steady, name):
    first = steady.status()[name]
    steady.cli("kill", name)
    # A process is up as soon as it has one bus, and says so until it has the other.
    second = wait_for_restart(steady, name, first["pid"]) | {"trouble": None}
    assert (second["restarts"], second["url"]) == (first["restarts"] + 1, first["url"])

    steady.cli("freeze", name)
    assert state_of(second["pid"]) == "T" and not steady.status()[name]["up"]
    for _ in range(2):
        steady.cli("revive", name)
        assert steady.status()[name] | {"trouble": None} == second
        until(lambda: steady.status()[name] == second, "it to have both buses")

    steady.cli("kill", name, "--hold")
    assert "not running" in refused(2, "freeze", name, "--data", steady.data)
    assert {"pid": None, "up": False, "role": None}.items() <= steady.status()[name].items()
    steady.cli("revive", name)
    assert steady.status()[name]["up"]


def test_the_hung_are_restarted_unless_held(tmp_path):
    with small_town(tmp_path, BRISK | {"hung": 3}) as town:
        town.cli("freeze", "receiver-police", "--hold")
        before = town.status()
        town.cli("freeze", "bus-primary")
        os.kill(before["line-group-north"]["pid"], signal.SIGSTOP)
        for name in ("bus-primary", "line-group-north"):
            wait_for_restart(town, name, before[name]["pid"])
            assert f"{name} has been silent" in town.output.read_text()
        assert town.status()["receiver-police"] == before["receiver-police"]
        town.carry("1001")


def test_a_service_that_keeps_dying_is_restarted_ever_more_slowly(brisk):
    name, port = "sender-north", urlsplit(brisk.status()["sender-north"]["url"]).port
    brisk.cli("kill", name, "--hold")
    with socket.create_server(("127.0.0.1", port)):
        control.order(DataDir(brisk.data), "revive", name)  # the command would wait for it

        def waits():
            found = re.findall(rf"{name} exited .* in (\S+) s", brisk.output.read_text())
            return "0.8" in found and found

        found = until(waits, "the back-off to grow")
        assert found[found.index("0.8") - 2 :][:3] == ["0.2", "0.4", "0.8"]
        brisk.carry("1001")
    assert f"{name} cannot start" in brisk.output.read_text()
    brisk.cli("revive", name)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=repr)
def test_nothing_outlives_the_supervisor(tmp_path, number):
    with small_town(tmp_path, STEADY) as town:
        town.ring("1001")
        town.cli("kill", "printer-fire")
        town.wait_until_whole()
        town.cli("freeze", "bus-primary", "--hold")
        town.cli("freeze", "line-group-north", "--hold")
        pids = [each["pid"] for each in town.status().values()]
        town.process.send_signal(number)
        assert town.process.wait(40) == (-number if number == signal.SIGKILL else 0)
        until(lambda: not any(map(state_of, pids)), "every child to end")
        assert (town.data / "run.json").exists() == (number == signal.SIGKILL)
        for command in ("status", "link"):
            assert "no town is running" in refused(1, command, "--data", town.data)


def test_a_second_town_is_refused_the_folder_and_the_port(steady, tmp_path):
    run = (steady.data / "run.json").read_text()
    assert "already running" in refused(1, "up", "--data", steady.data, "--port", 0)
    port = urlsplit(steady.urls[0]).port
    assert f"port {port}" in refused(1, "up", "--data", tmp_path, "--port", port)
    assert (steady.data / "run.json").read_text() == run
    steady.carry("1001")


def test_the_example_town_runs_in_a_very_long_and_odd_path(tmp_path):
    data = tmp_path.joinpath(*["a long name, with 100% é? #1 " + "x" * 100] * 2, "data")
    with CheckedTown(tmp_path, data=data) as town:
        assert "bus-primary" in town.cli("status")
        town.carry("1011")


def test_a_path_too_long_for_a_journal_is_refused(tmp_path):
    data = tmp_path.joinpath(*["x" * 200] * 3)
    assert "too long" in refused(2, "up", "--data", data, "--port", 0)


@pytest.mark.parametrize("command", ["kill", "freeze", "revive"])
def test_an_unknown_name_gets_a_suggestion(steady, command):
    assert "did you mean console-" in refused(2, command, "consol-a", "--data", steady.data)
    assert "bus-primary" in refused(2, command, "\N{BELL}" * 5000, "--data", steady.data)


@pytest.mark.parametrize(
    "command", ["status", "link", "kill field", "freeze field", "revive field"]
)
def test_a_command_with_no_town_says_so(tmp_path, command):
    for data in (tmp_path, tmp_path / "absent"):
        assert "no town is running" in refused(1, *command.split(), "--data", data)


@pytest.mark.parametrize("command", ["check", "up"])
def test_a_faulty_plan_exits_2_with_file_line_and_cause(tmp_path, command):
    plan = tmp_path / "plan.toml"
    options = ("--data", tmp_path / "data", "--port", 0) if command == "up" else ()
    assert str(plan) in refused(2, command, plan, *options)
    plan.write_text('name = "Testville"\ntimezon = "UTC"\n')
    assert re.search(r"plan.toml\D+2\b.*timezone", refused(2, command, plan, *options))
    assert not (tmp_path / "data").exists()


def test_up_explains_what_it_cannot_use(tmp_path):
    up, file = ("up", "--port", 0, "--data"), tmp_path / "secrets.json"
    file.write_text("[1]")
    assert "data folder" in refused(1, *up, file)
    assert f"{file} is damaged" in refused(1, *up, tmp_path)
    up += (tmp_path / "data",)
    assert "--nats-server" in refused(2, *up, "--nats-server", tmp_path / "absent")
    assert "--primary" in refused(2, *up, "--primary", "127.0.0.1")


def test_a_nats_server_that_cannot_be_run_is_named(tmp_path):
    binary, log = tmp_path / "nats-server", tmp_path / "up.log"
    binary.write_bytes(bytes(100))
    binary.chmod(0o700)
    with running(log, "up", "--port", 0, "--data", tmp_path / "data", "--nats-server", binary):
        until(lambda: "exited" in log.read_text(), "the bus to fail")
    assert f"cannot run {binary}" in log.read_text()


def test_a_plan_that_would_strand_a_call_is_refused(tmp_path):
    with small_town(tmp_path, STEADY) as town:
        call = town.ring("1001")
    renamed = tmp_path / "renamed.toml"
    renamed.write_text((tmp_path / "plan.toml").read_text().replace('"north"', '"south"'))
    said = refused(2, "up", renamed, "--data", town.data, "--port", 0)
    assert "line-group-north holds live calls" in said
    with town:
        town.finish(call)
        town.assert_ticketed(call)
