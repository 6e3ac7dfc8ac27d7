"""The fire line, its sirens, and the public address."""

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tests.rigs.radio_rig import site
from tests.rigs.rig import bodies
from tocsin.console.api.alerting.fire_line_shapes import fire_line_json
from tocsin.console.api.alerting.stations import stations_json
from tocsin.console.requests import Request
from tocsin.plan.model.alerting import AlertGroup, FireLineSettings, FireStation, Siren
from tocsin.plan.model.site_units import Acu, AcuRelay
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.access_pb2 import Seat
from tocsin.wire.alerts import LINE_FAULTS
from tocsin.wire.reporting_pb2 import ACTION_PASS, CallerLocation, Key

SIMULATED = Siren("hall")


class LineRig(AlertingRig):
    def __init__(self, siren=SIMULATED, sites=(), **line):
        fire_line = FireLineSettings("100", people("ann", "bob", "cy"), codes={"2": (2, 1)}, **line)
        timers = {"phone_poll": 3600}
        super().__init__(alerting_town(sites, timers, fire_line=fire_line, sirens=(siren,)))

    def line(self):
        return fire_line_json(self.console, True)

    def work(self, *args, **fields):
        if args:
            return super().work(*args, **fields)
        return self.command(self.console.alerting.fire_line, pb.FireLineOrder(**fields))

    def browser(self, state="talking", key=False, name="desk"):
        return self.work(action="station", station=name, state=state, key=key)

    def talker(self, user="ann"):
        self.press_keys(leg := self.dial_in("100", user), "1")
        return leg

    def hold(self, leg, seconds, then_up=True):
        for _ in range(round(seconds / 0.2)):
            self.edge("held", leg.id, "#")
        if then_up:
            self.edge("held", leg.id, "")

    def sounding(self):
        """By the siren itself."""
        return ("siren/", "hall") in self.node(names.FIELD).io.schedule

    def break_(self, fault, siren=""):
        wanted = pb.SirenHardware(name=siren, fault=fault)
        assert self.finish(
            lambda done: self.console.requests.ask(Request(["field"], wanted, done))
        ).answered
        self.run(0.1)


def test_all_ring_a_lift_only_monitors_and_the_plunger_answers():
    rig = LineRig()
    caller = rig.dial_in("100", "5551234", "trunk")
    assert rig.dialled() == ["ann", "bob", "cy"]
    assert all("Bellcore-dr2" in order.cadence for order in rig.orders("dial"))
    ann, bob = rig.pick_up("ann"), rig.pick_up("bob")
    assert not caller.up and rig.leg("cy")
    rig.press_keys(bob, "1")
    assert caller.up and not rig.leg("cy")
    talking = {p.leg for p in rig.exchange.jacks.bridges["fire-line.bridge"] if p.wanted.talks}
    assert talking == {caller, bob}
    later = rig.dial_in("100", "5559876", "trunk")
    assert later.up and len(rig.dialled()) == 3
    rig.restart(names.FIRE_LINE)
    rig.run(1)
    rig.edge("ended", bob.id, "hung up")
    assert not caller.over
    rig.edge("ended", ann.id, "hung up")
    assert caller.over and later.over
    assert [(c["number"], c["answered_by"]) for c in rig.line()["past"]] == [
        ("5559876", "bob"),
        ("5551234", "bob"),
    ]


def test_a_caller_who_gives_up_is_locked_in_and_then_missed():
    rig = LineRig()
    rig.edge("ended", rig.dial_in("100", "5551234", "trunk").id, "hung up")
    rig.run(40)
    assert rig.dialled().count("ann") == 2 and rig.kinds() == {"fire_line_unanswered"}
    rig.run(85)
    assert rig.exchange.legs.by_id == {} and rig.kinds() == {"fire_line_missed"}
    rig.browser()
    assert rig.kinds() == set()


def test_an_unanswered_box_rolls_over_and_gets_one_ticket():
    rig = LineRig(roll_over=20)
    call, police, answered = rig.lift("1001"), rig.lift("1002", police=True), rig.lift("1003")
    rig.run(19)
    assert rig.dialled() == []
    rig.run(2)
    rig.clear(answered)
    assert [each["box"] for each in rig.line()["callers"]] == ["1001"]
    ann = rig.pick_up("ann", "1")
    assert rig.shown(call)["position"] == "fire-line-fire"
    rig.hang_up("1001")
    rig.kill(names.FIRE_LINE)
    rig.edge("ended", ann.id, "hung up")
    rig.start(names.FIRE_LINE)
    rig.run(3)
    assert list(rig.console.calls) == [police] and rig.suffixes(call) == ["D", "A"]
    assert rig.line()["state"] == "idle"


def test_a_call_that_was_passed_to_a_position_still_rolls_over():
    rig = LineRig(roll_over=2)
    rig.call("console-a", lambda: rig.console.seats.sit("page", Seat(position="fire-2")))
    rig.press(call := rig.lift("1001"), "answer")
    key = Key(call=call, action=ACTION_PASS, position="fire-1", to="fire-2")
    rig.finish(lambda done: rig.console.press(key, done))
    rig.run(2.5)
    assert rig.shown(call)["passed"]["waiting"]
    rig.pick_up("ann", "1")
    assert rig.shown(call)["position"] == "fire-line-fire"


def test_only_the_one_station_that_talks_sounds_the_alarm():
    rig = LineRig()
    ann, impostor = rig.dial_in("100", "ann"), rig.dial_in("100", "bob", "trunk")
    rig.hold(ann, 1, then_up=False)
    assert not rig.sounding()
    rig.press_keys(ann, "1")
    rig.press_keys(impostor, "12")
    rig.hold(impostor, 1, then_up=False)
    assert not rig.sounding() and rig.browser("monitoring", key=True) == "not_talking"
    rig.hold(ann, 5, then_up=False)
    assert rig.sounding()
    assert rig.browser(key=True) == "two_talking" and not rig.sounding()
    rig.browser("on_hook")
    rig.hold(ann, 0.4)
    assert not rig.sounding() and rig.kinds() == set()


def test_a_key_that_is_never_heard_to_come_up_stops():
    rig = LineRig(preset=30)
    rig.browser(key=True)
    assert 1 < rig.wait(lambda: not rig.sounding()) <= 1.5
    rig.run(3)
    assert len(rig.line()["stations"]) == 3


def test_a_long_hold_runs_the_preset_after_the_station_has_gone():
    rig = LineRig(preset=45)
    rig.hold(ann := rig.talker(), 2.6)
    assert not rig.sounding()
    rig.hold(ann, 3.4)
    rig.edge("ended", ann.id, "hung up")
    assert 44 < rig.wait(lambda: not rig.sounding(), 50) < 45
    rig.hold(bob := rig.talker("bob"), 3.4)
    rig.press_keys(bob, "*")
    assert not rig.sounding() and rig.kinds() == set()


def test_a_code_is_three_rounds_of_blasts():
    rig, heard = LineRig(), ""
    rig.press_keys(rig.talker(), "2")
    for _ in range(26):
        heard += "#" if rig.sounding() else "."
        rig.run(2)
    assert heard == "#.#..#.." * 3 + ".."


@pytest.mark.parametrize("how", ["kill", "freeze"])
def test_a_crash_stops_the_siren_and_nothing_replayed_starts_it(how):
    rig, packets = LineRig(preset=300), []
    rig.tap = lambda packet: packets.append(packet) or packet
    rig.hold(rig.talker(), 3.4, then_up=False)
    getattr(rig, how)(names.FIRE_LINE)
    assert rig.wait(lambda: not rig.sounding()) <= 2
    rig.restart(names.FIRE_LINE)
    old = [packet for packet in packets if bodies(packet, pb.Lease)]
    for restarted in (False, True):
        if restarted:
            rig.restart(names.FIELD)
        for packet in old:
            rig.publish(packet)
        assert old and not rig.run(3, rig.sounding)
    assert rig.kinds() == {"siren_failed"}


def test_a_siren_that_is_dead_or_stuck_is_an_alarm():
    rig = LineRig()
    rig.break_("dead", "hall")
    rig.run(4)
    assert rig.kinds() == {"siren_test"}
    rig.hold(rig.talker(), 0.4)
    rig.run(3)
    rig.break_("", "hall")
    rig.run(4)
    assert rig.kinds() == {"siren_failed"}
    rig.work(action="test")
    assert (
        rig.kinds() == set() and rig.count("fire-line", "tocsin_siren_soundings_total", "key") == 1
    )
    rig.break_("stuck", "hall")
    rig.wait(lambda: ("siren_stuck", "siren-hall") in rig.node(names.FIRE_LINE).io.alarms, 60)


@pytest.mark.parametrize("fault", LINE_FAULTS)
def test_no_line_fault_sounds_the_siren(fault):
    rig = LineRig()
    rig.break_(fault)
    assert not rig.run(5, rig.sounding) and rig.kinds() == {"fire_line_fault"}
    assert rig.dial_in("100", "5551234", "trunk").over == (fault in ("short", "ring_ground_busy"))
    assert rig.browser(key=True) == "line_fault" and "siren_failed" in rig.kinds()
    rig.break_("")
    assert rig.browser(key=True) == "" and rig.sounding() and rig.kinds() == set()


def test_an_acu_relay_is_leased_and_its_webhook_told_for_how_long():
    acu = Acu(relays={4: AcuRelay(webhook="http://relay.invalid")})
    rig = LineRig(Siren("hall", site=1, relay=4), (site(acu=acu),), preset=60)

    def told(seconds):
        said = []
        for _ in range(seconds * 10):
            rig.run(0.1)
            for call in (hooks := rig.node("acu-1").core.webhooks.queue).take():
                said.append((call.body["on"], call.body.get("seconds")))
                rig.call("acu-1", hooks.finished, call, "")
        return said

    told(4)
    rig.browser(), rig.work(action="code", station="desk", code="2")
    assert set(told(1)) == {(True, 2)} and rig.line()["sirens"][0]["sounding"]
    rig.kill(names.FIRE_LINE)
    rig.restart("acu-1")
    assert set(told(5)) == {(False, None)}


def speakers(**station):
    planned = FireStation("one", "sip:one@pbx.invalid", **station), FireStation("two")
    rig = AlertingRig(alerting_town(timers={"phone_poll": 3600}, stations=planned))

    def order(action, *stations, **fields):
        said = pb.PageOrder(action=action, stations=stations, **fields)
        return rig.command(rig.console.alerting.speakers, said)

    return rig, order, lambda: [each["lamp"] for each in stations_json(rig.console)]


def test_each_lamp_goes_from_steady_to_flashing_and_out():
    rig, order, lamps = speakers()
    assert order("verify", "two") == "not_called" and order("call", "six") == "no_such_station"
    order("call", "one", "two", page="p1", text="Fire")
    assert lamps() == ["steady", "steady"] and rig.orders("dial")[0].auto_answer
    leg = rig.pick_up("one")
    rig.restart(names.PUBLIC_ADDRESS)
    rig.run(1)
    rig.press_keys(leg, "5")
    assert lamps() == ["flashing", "steady"]
    assert order("verify", "two", page="earlier") == "not_called"
    order("call", "two", page="p2", test=True), order("verify", "two", page="p1")
    assert lamps() == ["flashing", "flashing"]
    order("release", "one", "two"), order("call", "one", page="p1"), order("lamp_test")
    assert lamps() == ["dark", "dark"] and leg.over
    assert all(each["lamp_test"] for each in stations_json(rig.console))
    rig.run(3)
    assert not any(each["lamp_test"] for each in stations_json(rig.console))


def test_a_station_that_does_not_verify_is_called_again_and_then_alarmed():
    rig, order, lamps = speakers(answer_verifies=True)
    order("call", "one", "two", page="p1")
    rig.run(25)
    assert rig.dialled() == ["one", "one"] and rig.kinds() == set()
    rig.pick_up("one")
    rig.run(16)
    assert rig.alarms() == {("station_unverified", "station-two")}
    order("verify", "two")
    assert lamps() == ["flashing", "flashing"] and rig.kinds() == set()


def test_a_plunger_left_up_does_not_swallow_the_next_call():
    rig = LineRig()
    ann = rig.talker()
    rig.run(35)
    caller = rig.dial_in("100", "5551234", "trunk")
    assert not caller.up and rig.dialled() == ["bob", "cy"]
    rig.press_keys(ann, "1")
    assert caller.up


@pytest.mark.parametrize("away", [names.FIRE_LINE, "buses"])
def test_a_code_that_was_keyed_during_an_outage_never_sounds(away):
    rig = LineRig()
    ann = rig.talker()
    for up in (False, True):
        if away == "buses":
            rig.set_bus("primary", up), rig.set_bus("backup", up)
        else:
            (rig.thaw if up else rig.freeze)(away)
        if not up:
            rig.run(1), rig.press_keys(ann, "2"), rig.run(10)
    assert not rig.run(5, rig.sounding)
    rig.press_keys(ann, "2")
    assert rig.sounding()


def test_representatives_are_rung_ahead_of_alerts_and_end_a_test():
    crew = people("ann", "bob")
    groups, line = {"engine": AlertGroup("engine", "21", crew)}, FireLineSettings("100", crew)
    rig = AlertingRig(alerting_town(timers={"phone_poll": 3600}, groups=groups, fire_line=line))
    rig.alert(kind="test")
    listening = rig.pick_up("ann", "1")
    rig.dial_in("100", "5551234", "trunk")
    assert listening.over and rig.alert("t2", kind="test") == "real_alert"
    assert [each.for_service for each in rig.orders("dial")] == [True, True, False, False]


def test_a_siren_that_coasts_is_not_stuck():
    rig, told_at = LineRig(Siren("hall", url="http://relay.invalid")), [-99]

    def relay(node):
        for call in node.core.sirens.queue.take():
            told_at.extend([rig.now] * call.body["on"])
            call.sounding = rig.now - told_at[-1] < 8
            rig.call(names.FIRE_LINE, node.core.sirens.queue.finished, call, "")

    rig.edges[names.FIRE_LINE] = relay
    rig.browser(key=True), rig.browser()
    assert rig.line()["sirens"][0]["sounding"]
    assert not rig.run(20, lambda: rig.node(names.FIRE_LINE).io.alarms)
    assert not rig.line()["sirens"][0]["sounding"]


def test_a_callers_location_is_shown_may_move_and_outlasts_a_restart():
    rig = LineRig()
    leg = rig.invite("100", location=CallerLocation(address="12 Mill St", occupant="A. Caller"))
    assert rig.line()["callers"][0]["caller_location"]["occupant"] == "A. Caller"
    assert "A. Caller" not in str(fire_line_json(rig.console))
    rig.edge("located", leg.id, CallerLocation(address="14 Mill St"))
    rig.restart(names.FIRE_LINE)
    rig.run(1)
    assert rig.line()["callers"][0]["caller_location"]["address"] == "14 Mill St"


def test_a_call_that_rolls_over_brings_its_location():
    rig = LineRig(roll_over=1)
    rig.invite("911", via="pbx", location=CallerLocation(address="12 Mill St"))
    assert rig.run(3, lambda: rig.line()["callers"])
    assert rig.line()["callers"][0]["caller_location"]["address"] == "12 Mill St"
