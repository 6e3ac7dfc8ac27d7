"""A few of a town's production cores, with nothing failing, and so with slow heartbeats."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

from tocsin.importers.logs.call_log import LoggedCall
from tocsin.ops.instances import instances
from tocsin.plan.model.plan import Plan
from tocsin.runtime.core import Context, Core
from tocsin.sim.world import World
from tocsin.wire import names

LONG = 1e6  # With timers of so many seconds, weeks of a log cost only its calls.
HOP_SECONDS = 0.0001
_BEATS = "heartbeat retry controller_beat site_poll key_refresh unit_poll succession activity_dump"
_LIMITS = """silence command_life patch hang_up_backstop delayed_answer poll_silence key_silence
    site_start permanent_signal"""
_QUIET = dict.fromkeys(_BEATS.split(), LONG) | dict.fromkeys(_LIMITS.split(), 4 * LONG)


class CallSource(Core, ABC):
    """Offers the calls, and notes each one's wait by its place in the traffic."""

    waits: dict[int, float]

    @abstractmethod
    def offer(self, index: int, call: LoggedCall) -> None: ...


def run(
    plan: Plan,
    kinds: Collection[str],
    source: type[CallSource],
    calls: Sequence[LoggedCall],
    prepare: Callable[[CallSource], object] = lambda _: None,
) -> CallSource:
    off = {"recent_call": 0, "morse_interval": 0, "scramble_interval": 0, "cut_through": 0.01}
    plan = replace(plan, simulate=False, timers=replace(plan.timers, **_QUIET, **off))
    wanted = [each for each in instances(plan) if each.kind in kinds]
    spare = {names.controllers(lines.name)[1] for lines in plan.line_sets}
    services = [(each.core, each.context) for each in wanted if each.name not in spare]
    world = World([*services, (source, Context(plan, names.FIELD, "", wanted[0].context.roster))])
    world.on_log_line = lambda *_: None
    for bus in world.buses.values():
        bus.delay = HOP_SECONDS
    world.buses[names.BUSES[1]].up = bool(plan.sites)
    for name, disk in world.disks.items():
        disk.commit_seconds, disk.rewindable = HOP_SECONDS, False
        world.start(name)
    core = world.node(names.FIELD).core
    assert isinstance(core, CallSource)
    prepare(core)
    world.run(3 * LONG)
    began = world.now
    for index, call in enumerate(calls):
        world.run(max(began + call.offset - world.now, 0))
        world.call(names.FIELD, partial(core.offer, index, call))
    world.run(100 * LONG, lambda: len(core.waits) == len(calls))
    return core
