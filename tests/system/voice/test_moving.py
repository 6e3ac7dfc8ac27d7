"""Real calls while `sip` moves between three real machines, with and without keepalived.

TOCSIN_LONG=1 adds the slower faults, and `pytest -s` shows how long each stopped the speech.
"""

import signal
from contextlib import ExitStack, closing, suppress

import pytest

from tests import needs
from tests.needs import LONG, long_form
from tests.system.peers import sip_peers
from tests.system.peers.phone import Phone
from tests.system.peers.sip_peers import baresip_hears
from tests.system.peers.sound import Headset
from tests.system.towns.machines import SMALL_PLAN, TIMERS, Machines
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import tocsin, until
from tests.system.towns.voiceville import CALLER, DESK, FAR
from tests.system.voice.speech_gaps import timed
from tocsin.ops.drill.namespaces import namespace_network, why_unavailable

pytestmark = pytest.mark.machines
FLOATING, STREET = "10.9.0.10", "10.9.0.20"
ADDRESSES = {"a": "10.9.0.11", "b": "10.9.0.12", "c": "10.9.0.13"}
PLAN = SMALL_PLAN + "[sip]\nport = 5060\n"


class CallingTown(Machines):
    """`avoided` is a machine that runs, but whose console cannot be reached."""

    insist, get, post = CheckedTown.insist, CheckedTown.get, CheckedTown.post
    call_from, answer = CheckedTown.call_from, CheckedTown.answer
    wait_for_alarm, avoided = CheckedTown.wait_for_alarm, None

    def __init__(self, folder, plan, **options):
        # The slow form measures, so it has the default timers.
        super().__init__(folder, plan, timers={"hung": 120} if LONG else TIMERS, **options)

    @property
    def live(self):
        return [each for each in super().live if each is not self.avoided]

    def login(self, box):
        return self.insist("PUT", f"/phones/{box}", {})[1]

    def talk_to(self, box, position, pitch, away_from):
        """Answer, with a headset at a console that is not on that machine."""
        call = self.wait_for(self.call_from(box), state="ringing")["id"]
        self.press(call, "answer", position)
        return call, self.listen(call, position, pitch, away_from)

    def listen(self, call, position, pitch, away_from):
        console = next(each for each in self.live if each is not away_from)
        return closing(Headset(console, pitch).plug(call=call, position=position))


def registered(town, box):
    until(lambda: any((p["box"], p["state"]) == (box, "registered") for p in town.get("/phones")))


def assert_one_call(softphone):
    log = (softphone.folder / "log").read_text()
    assert (log.count("Call established"), log.count("session closed")) == (1, 0), log


@long_form
def test_without_a_floating_address_each_call_is_moved_to_the_new_machine(tmp_path):
    with ExitStack() as stack:
        stack.enter_context(sip_peers.only_loopback())
        town = stack.enter_context(CallingTown(tmp_path, PLAN))
        town.wait_until_in_step()
        first = town.where("sip")
        server = first.address, 5060
        softphone = stack.enter_context(
            sip_peers.baresip(tmp_path / "box", town.login("1001"), first.address, CALLER)
        )
        phones = [
            stack.enter_context(closing(Phone(server, box, town.login(box)["password"])))
            for box in ("1002", "1003")
        ]
        assert phones[0].register().status == 200
        registered(town, "1001")
        softphone.do("dial", "fire")
        line, ringing = (phone.dial(pitch=CALLER) for phone in phones)
        soft_call, headset = town.talk_to("1001", "fire-1", DESK, first)
        desk = stack.enter_context(headset)
        call, headset = town.talk_to("1002", "fire-2", FAR, first)
        other_desk = stack.enter_context(headset)
        baresip_hears(softphone, DESK), line.answered().hears(FAR), desk.hears(CALLER)

        with timed("machine killed, no floating address", desk):
            first.kill()
            second = town.where("sip")
            line.hears(FAR), other_desk.hears(CALLER)
            baresip_hears(softphone, DESK), desk.hears(CALLER)
        assert line.media[0] == ringing.answered().media[0] == second.address
        assert_one_call(softphone)
        line.press("4"), softphone.do("sndcode", "7")
        for each, digits in ((call, "4"), (soft_call, "7")):
            until(lambda e=each, d=digits: town.get(f"/calls/{e}")["voice"]["digits"] == d)
        registered(town, "1002")
        softphone.do("hangup")
        town.wait_for(soft_call, off_hook=False)
        town.press(call, "release", "fire-2")
        line.hung_up_on()
        assert not ringing.ended and [each.unanswered for each in phones] == [[], []]
        assert town.handler_errors() == []


def keepalived(network, machine, plan):
    """It runs in the foreground, and apart from the machine's other processes."""
    folder = machine.data.with_name(f"keepalived-{machine.name}")
    with network.inside(machine.name):
        done = tocsin("render", "keepalived", plan, "--machine", machine.name, "--out", folder)
    assert done.returncode == 0, done.stderr
    program = needs.program("keepalived", "keepalived")
    files = "-f", folder / "keepalived.conf", "-p", folder / "pid", "-r", folder / "vrrp.pid"
    command = network.command(machine.name, "setsid", program, *files)
    with sip_peers.process(folder / "test.log", *command, "--config-test") as check:
        assert check.wait(60) == 0, (folder / "test.log").read_text()
    return sip_peers.process(folder / "log", *command, "--vrrp", "-n", "-l", "-G")


def test_keepalived_brings_the_floating_address_to_wherever_sip_is(tmp_path):
    needs.program("keepalived", "keepalived")
    if why := why_unavailable():
        pytest.skip(why)
    with ExitStack() as stack:
        network = stack.enter_context(namespace_network(ADDRESSES | {"street": STREET}))
        stack.enter_context(network.inside("street"))
        plan = f'{PLAN}floating = "{FLOATING}/24"\n'
        town = CallingTown(tmp_path, plan, addresses=list(ADDRESSES.values()))
        for machine in town:
            machine.prefix = network.command(machine.name)
        stack.enter_context(town)
        assert town["a"].wait_until_ready()["sip"] == f"{FLOATING}:5060"
        town.wait_for_alarm("sip_unavailable", "sip")
        for machine in town:
            stack.enter_context(keepalived(network, machine, town.plan))
        town.wait_for_alarm("sip_unavailable", "sip", standing=False)
        softphone = stack.enter_context(
            sip_peers.baresip(tmp_path / "box", town.login("1001"), FLOATING, CALLER, host=STREET)
        )
        registered(town, "1001")
        softphone.do("dial", "fire")
        call = town.answer(town.call_from("1001"))["id"]

        def settled():
            holders = [each for each in town if network.holds(each.name, FLOATING)]
            return holders == [town.where("sip")]

        def cut(machine, keep_carrier=True):
            town.avoided = machine
            network.cut(machine.name, keep_carrier)

        def mend(machine):
            network.mend(machine.name)
            town.avoided = None

        def signal_up(number, machine):
            town.avoided = machine if number == signal.SIGSTOP else None
            with suppress(ProcessLookupError):
                machine.process.send_signal(number)

        def drain(method, machine):
            assert town.insist(method, f"/machines/{machine.name}/drain", {})[0] == 200

        faults = {"cut off": (cut, mend), "killed": (lambda m: m.kill(), lambda m: m.start())}
        if LONG:
            faults |= {
                "cable pulled": (lambda m: cut(m, keep_carrier=False), mend),
                "frozen": (lambda m: m.freeze(), lambda m: m.thaw()),
                "tocsin up frozen": (
                    lambda m: signal_up(signal.SIGSTOP, m),
                    lambda m: signal_up(signal.SIGCONT, m),
                ),
                "tocsin up killed": (
                    lambda m: (m.process.kill(), m.process.wait()),
                    lambda m: m.start(),
                ),
                "drained": (lambda m: drain("POST", m), lambda m: drain("DELETE", m)),
            }
        for name, (strike, undo) in faults.items():
            town.wait_until_in_step()
            until(settled, "the address to be with sip alone")
            victim = town.where("sip")
            with town.listen(call, "fire-1", DESK, victim) as desk:
                desk.hears(CALLER)
                with timed(name, desk):
                    strike(victim)
                    successor = town.where("sip", other_than=victim)
                    until(lambda s=successor: network.holds(s.name, FLOATING), "the address")
                    baresip_hears(softphone, DESK), desk.hears(CALLER)
                if name == "killed" and not LONG:
                    until(settled, "a keepalived with no sip to give the address up")
                    break
                with timed(f"{name}, and back", desk):
                    undo(victim)
                    until(settled, "the machine that is back to give the address up")
                    baresip_hears(softphone, DESK), desk.hears(CALLER)
        assert_one_call(softphone)
        softphone.do("hangup")
        town.wait_for(call, off_hook=False)
        assert town.handler_errors() == []
