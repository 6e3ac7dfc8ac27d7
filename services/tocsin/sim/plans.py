"""The towns that are simulated. Each seed has its own, since faults hide in different shapes."""

import random
from dataclasses import replace

from tocsin.plan.model import alerting
from tocsin.plan.model.boxes import Box
from tocsin.plan.model.incidents import Crew
from tocsin.plan.model.lines import Headquarters, LineSet
from tocsin.plan.model.machines import Machine
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.site import Site
from tocsin.plan.model.site_units import Acu, GuardogSettings, Pmu, Tu
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.plan.model.telephony import Telephony
from tocsin.plan.model.timers import Timers

FIRE = Headquarters("fire", "fire", tuple(f"fire-{n}" for n in range(1, 5)))
POLICE = Headquarters("police", "police", ("police-1", "police-2"))
CREWS = Crew("engine", "engine", (1, 2, 3)), Crew("ladder", "ladder"), Crew("chief")


def box_town(seed: int) -> Plan:
    """A town of call boxes alone, so that every fault falls on their path."""
    rng, both = random.Random(f"town {seed}"), (FIRE, POLICE)
    trunks = {"fire": rng.choice((80, 150, 300)), "police": rng.choice((20, 60))}
    return Plan(
        f"Seed {seed}",
        simulate=True,
        headquarters=both,
        line_sets=(
            LineSet("north", _boxes(1000, 600), both, trunks),
            LineSet("downtown", _boxes(100, 200), both),
        ),
        timers=Timers(delayed_answer=rng.choice((0.5, 10, 10))),
        crews=CREWS[-1:],
    )


def town(seed: int) -> Plan:
    rng = random.Random(f"town {seed}")
    trunks = {"fire": rng.choice((4, 40, 80)), "police": rng.choice((2, 20))}
    sites = [_site(rng, n) for n in range(1, rng.choice((2, 2, 2, 3)))]
    linked = len(sites) > 1
    return Plan(
        f"Seed {seed}",
        simulate=True,
        headquarters=(FIRE, POLICE),
        line_sets=(
            LineSet("north", _boxes(1000, 300), (FIRE, POLICE), trunks),
            LineSet("downtown", _boxes(300, 30), (FIRE, POLICE)),
        ),
        timers=Timers(
            delayed_answer=rng.choice((0.5, 10)), guardog_failsoft=3, failback_backstop=8
        ),
        units=tuple(Unit(n, f"Unit {n}") for n in range(1, 41)),
        groups=tuple(
            Group(n, f"Group {n}", hang_time=n == 102, wide_area=n < 105, confirmed=n == 103)
            for n in range(101, 131)
        ),
        sites=tuple(replace(each, downlinks=2 * linked) for each in sites),
        crews=CREWS,
        sip=Telephony(record=False),
        alerting=alerting.Alerting(
            groups={each.name: each for each in (_group("engine", 101), _group("ladder", 0))},
            radio_unit=40,
            fire_line=alerting.FireLineSettings(preset=30, codes={"2": (1, 1)}),
            sirens=(alerting.Siren("hall"),),
            stations=(alerting.FireStation("one"),),
        ),
    )


def simulated(plan: Plan) -> Plan:
    """A user's plan, with simulated hardware in place of whatever it names."""
    sirens = tuple(alerting.Siren(each.name) for each in plan.alerting.sirens)
    sites = tuple(replace(each, traffic=0) for each in plan.sites)  # Traffic would spoil the calm.
    return replace(plan, simulate=True, sites=sites, alerting=replace(plan.alerting, sirens=sirens))


def on_machines(plan: Plan, count: int, seed: int) -> Plan:
    """Most seeds shorten the slow timers, so that a storm outlasts them."""
    rng = random.Random(f"machines {seed}")
    machines = (Machine(name, f"10.0.0.{n}") for n, name in enumerate("abcde"[:count], 11))
    keep, settle = rng.choice((2, 2, 5, plan.timers.log_keep)), rng.choice((2, 2, 5))
    timers = replace(plan.timers, log_keep=keep, machine_settle=settle)
    return replace(plan, machines=tuple(machines) if count > 1 else (), timers=timers)


def _boxes(first: int, count: int) -> tuple[Box, ...]:
    return tuple(Box(f"{n:04d}", f"Corner {n}") for n in range(first, first + count))


def _site(rng: random.Random, number: int) -> Site:
    channels, fitted = rng.choice((3, 4, 6)), rng.random() < 0.3
    return Site(
        number,
        channels,
        1,
        tuple(range(1, channels + 1)),
        queue_limit=rng.choice((3, 100)),
        tu=Tu() if fitted else None,
        pmu=Pmu() if fitted else None,
        pa_alarm=not fitted,
        acu=Acu() if fitted else None,
        guardog=GuardogSettings() if rng.random() < 0.5 else None,
    )


def _group(name: str, radio_group: int) -> alerting.AlertGroup:
    members = (
        alerting.Member(f"{name} 1", sip=f"sip:{name}@pbx.invalid"),
        alerting.Member(f"{name} 2", notify=(f"json://{name}.invalid",)),
    )
    return alerting.AlertGroup(name, members=members, radio_group=radio_group, stations=("one",))
