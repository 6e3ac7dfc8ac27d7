"""`[sip] floating`, and the configuration that `tocsin render keepalived` writes for it."""

import re
import socket
import subprocess

import pytest

from tests.ops.rendering import render
from tests.plan.checking import BOARD, load
from tocsin.importers.errors import PlanError
from tocsin.ops.errors import UsageError
from tocsin.ops.render import keepalived


def plan_with(folder, floating='"10.0.0.10/24"', network="10.0.0.1", machines="abc", more=""):
    tables = (
        f'[[machine]]\nname = "{name}"\naddress = "{network}{number}"\n'
        for number, name in enumerate(machines, 1)
    )
    lines = 'direct_lines = [{ name = "north", boxes = "list" }]\n'
    sip = f"[sip]\n{more}\n" + f"floating = {floating}\n" * bool(floating)
    return load(folder, lines + BOARD + "".join(tables) + sip, list="id,location\n1,Here\n")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"machines": ""}, r"needs \[\[machine\]\]"),
        ({"floating": '"10.0.0.10"'}, "must end in its network's prefix length"),
        ({"floating": '"hall/24"'}, "must be an IPv4 address and its prefix length"),
        ({"floating": '"10.0.0.10/33"'}, "must be an IPv4 address and its prefix length"),
        ({"floating": '"fd00::10/64"'}, "must be an IPv4 address and its prefix length"),
        ({"floating": '"10.0.0.255/24"'}, "an address that a machine can have"),
        ({"floating": '"224.0.0.18/24"'}, "an address that a machine can have"),
        ({"floating": '"10.0.0.12/24"'}, "machine b has it"),
        ({"floating": '"10.0.1.10/24"'}, "machine a is at 10.0.0.11, which is not in 10.0.1.0/24"),
        ({"floating": "10"}, "floating"),
    ],
)
def test_a_floating_address_that_cannot_work_is_refused(tmp_path, given, cause):
    with pytest.raises(PlanError, match=cause):
        plan_with(tmp_path, **given)


def test_each_machine_has_the_others_as_peers(tmp_path):
    text = keepalived.render(plan_with(tmp_path, machines="abcde"), "b", "enp1s0.5", 77)
    peers = re.search(r"(?s)unicast_peer \{(.*?)\}", text)[1].split()
    assert peers == ["10.0.0.11", "10.0.0.13", "10.0.0.14", "10.0.0.15"]
    for line in ("unicast_src_ip 10.0.0.12", "virtual_router_id 77", "10.0.0.10/24 dev enp1s0.5"):
        assert f" {line}\n" in text


@pytest.mark.parametrize(
    ("floating", "options", "cause"),
    [
        ("", {"machine": "a"}, "no floating address"),
        ('"10.0.0.10/24"', {}, "give --machine; its machines are a, b, c"),
        ('"10.0.0.10/24"', {"machine": "z"}, "no machine"),
        ('"10.0.0.10/24"', {"machine": "a", "interface": "eth0\n}"}, "such as eth0"),
        ('"10.0.0.10/24"', {"machine": "a", "tls": True}, "are for compose and k8s"),
    ],
)
def test_a_rendering_that_cannot_be_made_says_what_to_give(tmp_path, floating, options, cause):
    plan_with(tmp_path, floating)
    with pytest.raises(UsageError, match=cause):
        render("keepalived", tmp_path / "plan.toml", None, **options)


def test_the_interface_must_be_named_on_another_host(tmp_path):
    with pytest.raises(UsageError, match="give --interface"):
        keepalived.render(plan_with(tmp_path, '"203.0.113.10/24"', "203.0.113.1"), "a")


def test_it_replaces_its_own_file_and_nobody_elses(tmp_path, capsys):
    plan_with(tmp_path)
    options, file = {"machine": "a", "interface": "eth0"}, tmp_path / "out/keepalived.conf"
    render("keepalived", tmp_path / "plan.toml", None, **options)
    printed = capsys.readouterr().out
    for _ in range(2):
        render("keepalived", tmp_path / "plan.toml", file.parent, **options)
    assert file.read_text() == printed
    file.write_text("vrrp_instance theirs {}")
    with pytest.raises(UsageError, match="was not written by Tocsin"):
        render("keepalived", tmp_path / "plan.toml", file.parent, **options)


@pytest.mark.servers
@pytest.mark.parametrize(
    ("says", "passes"),
    [(b"serving storing\n", [True, True]), (b"serving\n", [True, False]), (None, [False, False])],
)
def test_the_checks_tell_a_sound_sip_from_one_that_is_cut_off_or_frozen(tmp_path, says, passes):
    with socket.create_server(("127.0.0.11", 0)) as sip:
        port = f"floating_check_port = {sip.getsockname()[1]}"
        plan = plan_with(tmp_path, '"127.0.0.10/24"', "127.0.0.1", more=port)
        scripts = re.findall("bash -c '(.*)'", keepalived.render(plan, "a", "eth0"))
        sip.settimeout(30)
        for script, expected in zip(scripts, passes, strict=True):
            limit = "30" if says else "0.3"
            with subprocess.Popen(["timeout", limit, "bash", "-c", script]) as check:
                if says:
                    with sip.accept()[0] as asker:
                        asker.send(says)
            assert (check.returncode == 0) == expected
