"""The pages and Prometheus of a real town on three machines, with HTTPS and cables to pull.

With `-s` it prints how soon speech is back, and `TOCSIN_DEFAULT_TIMERS=1` makes that a fair figure.
"""

import base64
import hashlib
import os
import re
import time
from contextlib import closing
from itertools import pairwise

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from playwright.sync_api import expect

from tests import needs
from tests.needs import long_form
from tests.system.peers.browser import OVERHEAR, chromium, key, page_hears, region, tab, visit
from tests.system.peers.phone import Phone
from tests.system.peers.sound import pitches_in, write_wav
from tests.system.peers.watching import assert_rules_are_sound, empty_panels, firing
from tests.system.towns.machines import SMALL_PLAN, TIMERS, Machines
from tests.system.towns.town import until
from tests.system.towns.voiceville import CALLER, DESK
from tocsin.ops.drill.namespaces import namespace_network, why_unavailable
from tocsin.ops.security.machine_tls import machine_tls

pytestmark = pytest.mark.machines
HOSTS = {"a": "10.9.0.1", "b": "10.9.0.2", "c": "10.9.0.3", "desk": "10.9.0.9"}
HTTPS = 8443
PASSWORD = "a long enough password"
PLAN = f'{SMALL_PLAN}\n[sip]\ntrusted = "{HOSTS["desk"]}"\n'
CONSOLE = """async () => {
  const { town } = await import("./lib/town.js");
  return town.connected && town.console;
}"""


@pytest.fixture(scope="module")
def network():
    if why := why_unavailable():
        pytest.skip(why)
    with namespace_network(HOSTS) as made, made.inside("desk"):
        yield made


@pytest.fixture(scope="module")
def town(network, tmp_path_factory):
    needs.program("etcd", "etcd-server")
    needs.program("prometheus", "prometheus")
    folder = tmp_path_factory.mktemp("machines")
    timers = {"delayed_answer": 3600} if os.environ.get("TOCSIN_DEFAULT_TIMERS") else TIMERS
    town = Machines(folder, PLAN, timers=timers, addresses=[HOSTS[each] for each in "abc"])
    town.began, town.keys = time.time(), []
    for machine in town:
        tls = machine_tls("any secret", machine.name, machine.address)
        (pem := folder / f"{machine.name}.pem").write_text(tls.certificate + tls.key)
        public = x509.load_pem_x509_certificate(tls.certificate.encode()).public_key()
        spki = public.public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)
        town.keys.append(base64.b64encode(hashlib.sha256(spki).digest()).decode())
        machine.prefix = network.command(machine.name)
        machine.options += [f"--https={machine.address}:{HTTPS}", "--certificate", pem]
    town["a"].options.append("--prometheus")
    with town:
        for name, role in (("day", "dispatcher"), ("chief", "administrator")):
            town.post("/users", name=name, role=role, password=PASSWORD)
        yield town
        assert town.handler_errors() == []


@pytest.fixture(scope="module")
def browser(town):
    tone = write_wav(town.folder / "tone.wav", DESK, 1)
    with chromium(
        "--use-fake-ui-for-media-stream",
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-audio-capture={tone}",
        f"--ignore-certificate-errors-spki-list={','.join(town.keys)}",
        "--no-proxy-server",
    ) as launched:
        yield launched


@pytest.fixture
def page(browser, town, network):
    town.wait_until_in_step()
    with tab(browser) as opened:
        opened.add_init_script(OVERHEAR)
        yield opened
    for machine in town:
        network.mend(machine.name)
        machine.thaw() if machine.pids() else machine.start()


def sign_in(page, machine, name):
    page.goto(f"https://{machine.address}:{HTTPS}")
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("navigation", name="Pages")).to_be_visible()


def has_left(page, machine):
    def elsewhere():
        return page.evaluate(CONSOLE) not in (False, f"console-{machine.name}")

    until(elsewhere, f"the page to leave {machine}")


def tile(page, machine):
    return page.get_by_role("listitem", name=f"Machine {machine.name}", exact=True)


@pytest.mark.parametrize(
    ("how", "box"),
    [
        ("cut", "1001"),
        pytest.param("freeze", "1002", marks=long_form),
        pytest.param("kill", "1003", marks=long_form),
    ],
)
def test_a_dispatcher_talks_on_through_the_loss_of_their_machine(page, town, network, how, box):
    # The telephone's side of a takeover is tested with keepalived, among the voice tests.
    steady = town.where("sip")
    lost = next(each for each in reversed(town.machines) if each is not steady)
    sign_in(page, lost, "day")
    page.get_by_role("combobox", name="Position").select_option("fire-2")
    key(page, "Switch on").click()
    with closing(Phone((steady.address, 5060), host=HOSTS["desk"])) as phone:
        line = phone.dial(user=box, pitch=CALLER)
        key(page, f"Answer box {box}").click()
        line.answered().hears(DESK)
        began = time.monotonic()
        network.cut(lost.name) if how == "cut" else getattr(lost, how)()
        has_left(page, lost)
        left = time.monotonic()

        def spoken():
            heard = (at for at, pcm in list(line.frames) if at > began and DESK in pitches_in(pcm))
            return (times := [began, *heard])[-1] > left and times

        gap = max(b - a for a, b in pairwise(until(spoken, "the dispatcher's voice", pause=0.5)))
        print(f"\n{how}: the caller did not hear the dispatcher for {gap:.1f} s")
        line.hears(DESK)
        page_hears(page, CALLER)
        until(lambda: steady.get("/positions")[1]["users"] == ["day"], "the page to take its seat")

        warnings = region(page, "Warnings")
        expect(warnings).to_contain_text(f"Machine {lost.name} has stopped answering")
        key(warnings, "Dismiss the news of the lost machine").click()
        # Its scripts cannot now come from the console that served the page.
        key(page, "Switch off").click()
        line.hears()
        key(page, "Switch on").click()
        line.hears(DESK)
        town.where("line-group-north", other_than=lost)
        expect(page.locator(".display")).to_have_text(box)
        page.get_by_role("button", name=re.compile("^Release")).click()
        line.hung_up_on()
    expect(warnings).not_to_contain_text("stopped answering")
    expect(warnings).not_to_contain_text("nothing is being stored")


@long_form
def test_the_system_page_drains_a_machine_and_pulls_its_own_plug(page, town):
    own = town["c"]
    sign_in(page, own, "chief")
    expect(region(page, "Machines")).to_contain_text("3 of 3 in step: 1 can be lost")
    key(page, "Drain machine b").click()
    key(page.locator("dialog"), "Drain").click()
    expect(tile(page, town["b"])).to_contain_text("Drained")
    status, refusal = own.request("POST", "/machines/a/drain")
    assert status == 409 and "no majority" in refusal["error"]["message"]
    key(page, "End the drain of machine b").click()
    expect(tile(page, town["b"])).to_contain_text("In step")

    def logged():
        entries = own.get("/access-log")
        return [e["method"] for e in entries if "b/drain" in e["path"] and e["user"] == "chief"]

    until(lambda: logged() == ["POST", "DELETE"], "the access log")

    # A service is struck wherever it runs, and revived where it was struck.
    first = town.where("printer-fire")
    asker = next(each for each in town if each is not first)
    asker.post("/field/services/printer-fire/kill", hold=True)
    second = town.where("printer-fire", other_than=first)
    expect(tile(page, first)).to_contain_text("Stopped here until revived: printer-fire")
    expect(tile(page, second).get_by_role("list")).to_contain_text("printer-fire")
    key(page, "printer-fire").click()
    expect(page.locator(".inspector")).to_contain_text(f"on machine {second.name}")
    key(page, "Revive printer-fire").click()
    expect(tile(page, first)).not_to_contain_text("until revived")

    key(page, "Pull the plug on machine c").click()
    page.get_by_label("Plug it in again after").select_option("5")
    page.get_by_label("It returns with an empty disk").check()
    key(page.locator("dialog"), "Pull the plug").click()
    has_left(page, own)
    expect(tile(page, own)).to_contain_text("Down")
    expect(tile(page, own)).to_contain_text("In step")


@long_form
def test_a_browser_that_could_not_move_is_warned_beforehand(page, town):
    page.route(re.compile(f"//({HOSTS['b']}|{HOSTS['c']}):"), lambda route: route.abort())
    sign_in(page, town["a"], "day")
    expect(region(page, "Warnings")).to_contain_text("cannot reach any other console")


# It surveys twice with a fresh copy of the module, and names the machines that it could not reach.
SURVEY = """async (copy) => {
  const { request, learnConsoles } = await import("/lib/api.js");
  const { survey, isOutOfReach } = await import(`/lib/consoles.js?${copy}`);
  await learnConsoles();
  const [machines, now] = [await request("GET", "/machines"), performance.now];
  for (const later of [0, 1e6]) {
    performance.now = () => now.call(performance) + later;
    const surveyed = survey(machines);
    performance.now = now;
    await surveyed;
  }
  return machines.filter(isOutOfReach).map((each) => each.name);
}"""


@long_form
def test_a_browser_behind_a_load_balancer_is_not_warned(page, town):
    page.route(re.compile(f"//({HOSTS['b']}|{HOSTS['c']}):"), lambda route: route.abort())
    sign_in(page, town["a"], "day")
    assert page.evaluate(SURVEY, "direct") == ["b", "c"]
    page.route("**/api/v1/consoles", lambda route: route.fulfill(json={"town": "T", "urls": []}))
    assert page.evaluate(SURVEY, "balanced") == []


def test_without_a_majority_every_page_and_prometheus_say_so(page, browser, town):
    url = town["a"].status()["prometheus"]["url"]
    sign_in(page, town["a"], "day")
    ringing = "Calls ring, but" if town.where("sip") is town["a"] else "No telephone can call, and"
    with tab(browser) as member:
        member.goto(f"https://{HOSTS['b']}:{HTTPS}/respond.html", wait_until="networkidle")
        town["c"].freeze()
        town["b"].freeze()
        # Only machine a is left to give this answer.
        member.evaluate(f"location.hash = 'alert.1.{'0' * 24}'")
        expect(member.get_by_role("status")).to_contain_text(re.compile("The plan has nothing"))
    for name in ("dispatch", "system"):
        visit(page, name)
        expect(region(page, "Warnings")).to_contain_text(f"{ringing} nothing is being stored")
    expect(tile(page, town["a"])).to_contain_text("No majority")
    expect(tile(page, town["b"])).to_contain_text("No other machine has taken these over")
    assert town["a"].request("POST", "/machines/b/drain")[0] == 503
    until(lambda: {"NoMajority", "MachineLost"} <= firing(url), "the alerts", pause=0.5)
    town["b"].thaw()
    expect(region(page, "Warnings")).not_to_contain_text("nothing is being stored")
    expect(region(page, "Warnings")).to_contain_text("Machine c has stopped answering")
    assert empty_panels(url, town.began, machines=True) == []
    assert_rules_are_sound(url, machines=True)


@long_form
def test_the_tour_loses_the_machine_that_has_its_call(page, town):
    sign_in(page, town["b"], "chief")
    lost = town.where("line-group-north")
    expect(region(page, "Machines")).to_contain_text("3 of 3 in step")
    key(page, "Place a call").click()
    key(page, "Lose its machine").click()
    expect(page.locator(".tour")).to_contain_text(re.compile(f"ringing, on machine [^{lost.name}]"))
    key(page, "Answer the call").click()
    expect(page.locator(".tour")).to_contain_text("It survived, and printed")
