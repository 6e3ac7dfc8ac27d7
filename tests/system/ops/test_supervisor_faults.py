"""A supervisor that is frozen, and a service that it restarts again and again, raise alarms."""

import os
import signal
import socket
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import tab, visit
from tests.system.towns.testville import STEADY, running, small_town
from tests.system.towns.town import fetch, until
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with small_town(tmp_path_factory.mktemp("town"), STEADY) as town:
        yield town


@contextmanager
def frozen(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def test_a_frozen_supervisor_is_an_alarm_and_calls_go_on(town, tmp_path):
    """So is the one in a container, which is frozen meanwhile."""
    before = town.status()
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    nowhere = "nats://127.0.0.1:1"
    serve = "serve", "sender-north", town.data.with_name("plan.toml"), "--supervise", "--port", port
    serve += "--primary", nowhere, "--backup", nowhere, "--data", tmp_path / "own"

    def contained(path):
        try:
            return fetch(f"http://127.0.0.1:{port}{path}")[1]
        except OSError:
            return ""

    with running(tmp_path / "log", *serve) as container:
        until(lambda: contained("/healthz"), "the instance")
        with frozen(town.process.pid), frozen(container.pid):
            town.wait_for_alarm("supervisor_down", "supervisor")
            until(lambda: "tocsin_supervisor_up 0" in contained("/metrics"), "the metric")
            assert "supervisor_down" in contained("/readyz")
            town.carry("1001")
            system = town.get("/system")
            assert system["supervisors_down"] == ["supervisor"]
            assert {(each["up"], each["state"]) for each in system["services"]} == {(True, None)}
            assert "#token=" in town.cli("link")
            with socket.socket(socket.AF_UNIX) as impatient:
                with control.socket_address(town.data) as address:
                    impatient.connect(address)
                impatient.sendall(b'{"command": "kill", "name": "field", "hold": true}')
        town.wait_for_alarm("supervisor_down", "supervisor", standing=False)
        until(lambda: "tocsin_supervisor_up 1" in contained("/metrics"), "the metric to return")
    town.wait_until_whole()
    assert town.status()["field"]["pid"] == before["field"]["pid"]  # nobody awaited that order


def test_a_service_that_keeps_dying_is_an_alarm_though_it_is_never_missed(town):
    def again(name, end):
        for _ in range(3):
            pid = town.status()[name]["pid"]
            end(pid)
            until(lambda pid=pid: (now := town.status()[name])["up"] and now["pid"] != pid, name)

    again("sender-north", lambda _: control.order(DataDir(town.data), "kill", "sender-north"))
    again("bus-backup", lambda pid: os.kill(pid, signal.SIGKILL))
    assert town.status()["bus-backup"]["trouble"] == "crash loop"
    again("printer-fire", lambda pid: os.kill(pid, signal.SIGKILL))
    town.wait_for_alarm("crash_loop", "printer-fire")
    assert ("crash_loop", "sender-north") not in town.alarms()
    (printer,) = (e for e in town.get("/system")["services"] if e["name"] == "printer-fire")
    assert "keeps failing" in printer["faults"][0]
    until(lambda: town.status()["printer-fire"]["trouble"] == "major alarm", "its trouble")


def test_the_system_page_shows_a_fault_and_no_old_state(town, browser):
    with tab(browser) as page:
        page.goto(f"{town.urls[0]}/#token={town.token}")
        expect(page.locator("main")).to_be_visible(timeout=40_000)
        answers = [town.get("/system") | {"supervisors_down": ["supervisor"]}]
        answers[0]["services"][0]["faults"] = ["It keeps failing"]
        page.route("**/api/v1/system", lambda route: answers and route.fulfill(json=answers[0]))
        visit(page, "system")
        expect(page.get_by_text("A process supervisor is frozen or hung")).to_be_visible()
        expect(page.get_by_text("with a fault")).to_be_visible()
        answers.clear()  # the console hangs
        expect(page.get_by_text("state of the services is unknown")).to_be_visible(timeout=40_000)
        expect(page.get_by_text("services up")).to_have_count(0)
