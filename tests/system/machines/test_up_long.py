"""Larger towns on several machines, which take too long for every run."""

import subprocess
from contextlib import ExitStack

import pytest

from tests.needs import long_form
from tests.system.towns import radioville
from tests.system.towns.machines import SMALL_PLAN, Machines, loopback_addresses
from tests.system.towns.town import fetch, until
from tocsin.ops.cluster.etcd.command import find_etcd

pytestmark = [pytest.mark.machines, long_form]
CONTROLLER, GUARDOG = "site-controller-1", "guardog-1"


def test_five_machines_lose_two_and_one_returns_while_the_other_is_down(tmp_path):
    with Machines(tmp_path, count=5) as town:
        assert len(town["e"].wait_until_ready()["urls"]) == 5
        for _ in range(2):
            (lost := town.where("line-group-north")).kill()
        town.wait_until_whole()
        town.wait_for(town.lift("1001"), state="ringing")
        lost.start()
        town.wait_until_in_step(lost)


def test_machines_use_an_outside_store_and_a_console_answers_at_the_floating_address(tmp_path):
    *addresses, outside, floating = loopback_addresses(5)
    store, peer = f"http://{outside}:2379", f"http://{outside}:2380"
    command = [find_etcd(), "--data-dir", tmp_path / "etcd", "--initial-cluster", f"default={peer}"]
    command += ["--listen-client-urls", store, "--advertise-client-urls", store]
    command += ["--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer]
    plan = f'{SMALL_PLAN}[sip]\nfloating = "{floating}/8"\nrecord = false\n'
    with ExitStack() as stack:
        etcd = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        stack.callback(etcd.kill)
        town = Machines(tmp_path, plan, options=["--store", store], addresses=addresses)
        stack.enter_context(town)
        assert not [name for name in town.status() if name.startswith("etcd")]
        assert town["a"].wait_until_ready()["sip"].startswith(f"{floating}:")
        assert fetch(f"http://{floating}:{town.port}/healthz")[0] == 200
        town.where("line-group-north").kill()
        town.wait_until_whole()
        town.wait_for(town.lift("1001"), state="ringing")


def test_guardog_resets_a_site_controller_on_another_machine(tmp_path):
    site = "[[site]]\nid = 1\nchannels = 2\n"
    with Machines(tmp_path, radioville.write_plan(tmp_path, site, machine_settle=3600)) as town:
        if (machine := town.where(CONTROLLER)) is town.where(GUARDOG):
            machine.order("kill", GUARDOG, hold=True)
            town.where(GUARDOG, other_than=machine)

        def ordered():
            town.request("POST", "/sites/1/guardog/reset", {"target": "site_controller"})
            return "resetting site-controller-1 for Guardog" in machine.output.read_text()

        until(ordered, "the reset", pause=1)
