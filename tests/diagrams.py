"""Draws the state diagrams of docs/developing/state-diagrams.md from the production cores.

A script names only causes. Each arrow's two ends are what the core was seen to do, on the virtual
clock. A step waits for the change however long it takes, so no timer or seed moves an arrow.
"""

import re
from pathlib import Path

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tests.rigs.contacts_rig import GUARDOG, SC, ContactsRig, site_plan
from tests.rigs.radio_rig import RadioRig, getc
from tests.rigs.rig import NORTH, Rig
from tocsin.alerting.group_alert.paths.tracker import MAX_TRIES
from tocsin.plan.model.alerting import AlertGroup, Member
from tocsin.radio.guardog import reset_steps
from tocsin.reporting.line_group.call_handling.calls import KEYS
from tocsin.wire import contacts_pb2, names
from tocsin.wire.access_pb2 import Seat
from tocsin.wire.reporting_pb2 import Action, CallState

PAGE = Path(__file__).parents[1] / "docs/developing/state-diagrams.md"
NOTHING = "[*]"
PATIENCE = 600


class Machine:
    def __init__(self, rig, read):
        self.rig, self.read, self.arrows = rig, read, {}

    def add(self, before, after, cause):
        self.arrows.setdefault((before, after), {})[cause] = None

    def step(self, cause, act=lambda: None):
        before = self.read()
        act()
        assert self.rig.run(PATIENCE, lambda: self.read() != before), f"{cause}: still {before}"
        self.add(before, self.read(), cause)

    def states(self):
        return {state for arrow in self.arrows for state in arrow} - {NOTHING}

    def mermaid(self):
        lines = (f"    {a} --> {b}: {', '.join(why)}\n" for (a, b), why in self.arrows.items())
        return f"```mermaid\nstateDiagram-v2\n    direction LR\n{''.join(lines)}```\n"


def box_call():
    """The keys come from their table, and the rest is seen."""

    def state(number):
        return CallState.Name(number).removeprefix("CALL_STATE_").lower()

    def read():
        line = rig.node(NORTH).core.lines.by_box.get(box)
        return state(line.call.state) if line and line.call.id else NOTHING

    def sit(*seat):
        seats = rig.console.seats
        rig.call("console-a", lambda: seats.sit("page", *seat) if seat else seats.leave("page"))

    rig, box = Rig(), "1000"
    machine, controllers = Machine(rig, read), names.controllers("north")
    for name in controllers:
        rig.kill(name)
    machine.step("a lift", lambda: rig.lift(box))
    machine.step("the patch")
    box = "1001"
    rig.start(controllers[0])
    rig.run(5)
    rig.freeze(controllers[0])
    machine.step("a lift", lambda: rig.lift(box))
    machine.step("a trunk", lambda: rig.thaw(controllers[0]))
    for (before, key), after in KEYS.items():
        if before != after:
            machine.add(state(before), state(after), Action.Name(key).split("_")[1].lower())
    call = rig.node(NORTH).core.lines.by_box[box].call.id
    for keys in (["answer"], ["answer", "hold"]):
        sit(Seat(position="fire-1"))
        rig.run(3)
        for key in keys:
            rig.press(call, key)
        machine.step("its position vanishes", sit)
    assert machine.states() == {*map(state, CallState.values()[1:])}
    return machine


def site_mode():
    rig = ContactsRig(site_plan({"guardog_failsoft": 3, "failback_backstop": 8}))
    machine = Machine(rig, lambda: "failsoft" if rig.console.sites[1].status.failsoft else "full")
    machine.step("the Site Controller's polls stop", lambda: rig.kill(SC))
    machine.step("Guardog resets the GETCs", lambda: rig.start(SC))
    rig.kill(GUARDOG)
    machine.step("the Site Controller's polls stop", lambda: rig.kill(SC))
    machine.step("or polls last for failback_backstop", lambda: rig.start(SC))
    return machine


def channel():
    rig = RadioRig()
    machine = Machine(rig, lambda: rig.states()[number])
    number = rig.talk(1, 101).channel
    machine.step("its call ends", lambda: rig.unkey(1))
    for other in rig.states():
        if rig.states()[other] == "idle" and other != number:
            rig.kill(getc(other))
    rig.run(5)
    machine.step("a call is assigned", lambda: rig.talk(1, 101))
    machine.step("a fault", lambda: rig.kill(getc(number)))
    rig, number = RadioRig(), 3
    machine.rig = rig
    machine.step("a fault", lambda: rig.kill(getc(number)))
    machine.step("it is mended", lambda: rig.start(getc(number)))
    rig.run(5)
    machine.step("the control channel fails", lambda: rig.kill(getc(2)))
    machine.step("a fault", lambda: rig.kill(getc(number)))
    return machine


def guardog():
    def order(action):
        command = contacts_pb2.GuardogCommand(action=f"GUARDOG_ACTION_{action.upper()}")
        machine.step(action, lambda: rig.ask(GUARDOG, command))

    def give_up():
        rig.held = True
        machine.step("failsoft lasts", lambda: rig.kill(SC))
        machine.step("no reset helps")

    def read():
        status = rig.node(GUARDOG).core.status
        return f"{status.cycle}_cycle" if status.cycle else status.state

    rig = ContactsRig(site_plan({"failback_backstop": 3600}))
    machine = Machine(rig, read)
    machine.step("failsoft lasts", lambda: rig.kill(SC))
    machine.step("full trunking")
    give_up()
    machine.step("polls are heard again", lambda: rig.start(SC))
    machine.step("full trunking")
    order("disable")
    order("enable")
    give_up()
    order("enable")
    assert machine.states() >= set(reset_steps.STATES)
    return machine


def delivery():
    """One path to one member, in five alerts."""
    member = Member("Dee", notify=("json://pager.invalid",))
    groups = {"engine": AlertGroup("engine", members=(member,))}
    groups["ladder"] = AlertGroup("ladder", members=people("ann"))
    rig = AlertingRig(alerting_town(timers={"alert_retry": 0.5}, groups=groups))
    machine = Machine(rig, lambda: path().state if path() else NOTHING)
    paths = {}

    def path():
        if live := rig.node(names.ALERTING).core.alerts.live.get(alert):
            paths[alert] = live.deliveries[0].paths[0]
        return paths.get(alert)

    def answer(taken):
        (notice,) = rig.notices()
        rig.deliver(notice, taken)

    for alert in ("reached", "failed", "stopped while trying", "stopped while waiting"):
        machine.step("the alert begins", lambda alert=alert: rig.alert(alert))
        if alert == "reached":
            machine.step("it gets through", lambda: answer(True))
        elif alert == "failed":
            while path().tries < MAX_TRIES:
                machine.step("a try fails", lambda: answer(False))
                machine.step("the next try")
            machine.step(f"try {MAX_TRIES} fails", lambda: answer(False))
        else:
            if "waiting" in alert:
                machine.step("a try fails", lambda: answer(False))
            machine.step("the alert ends", lambda alert=alert: rig.alert_order("end", alert))
            rig.notices()
    alert = "voicemail"
    machine.step("the alert begins", lambda: rig.alert(alert, "ladder"))
    machine.step("a telephone is picked up", lambda: rig.pick_up("ann"))
    machine.step("no key is pressed", lambda: rig.edge("ended", rig.leg("ann").id, "hung up"))
    machine.step("the next try")
    rig.wait(lambda: rig.leg("ann"), 1)
    machine.step("a telephone is picked up", lambda: rig.pick_up("ann"))
    machine.step("a key is pressed", lambda: rig.press_keys(rig.leg("ann"), "1"))
    return machine


MACHINES = {each.__name__: each for each in (box_call, site_mode, channel, guardog, delivery)}
DRAWN = re.compile(r"(?s)(<!-- tests/diagrams\.py: (\w+) -->\n)(?:```mermaid.*?```\n)?")


def redrawn(page):
    return DRAWN.sub(lambda found: found[1] + MACHINES[found[2]]().mermaid(), page)


if __name__ == "__main__":
    PAGE.write_text(redrawn(PAGE.read_text()))
