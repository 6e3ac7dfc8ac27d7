"""`tocsin up --machine`: one machine's share of a town, in the foreground."""

import math
import selectors
import shutil
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from tocsin.ops.cluster.etcd.child import ETCD
from tocsin.ops.cluster.etcd.folder import FOLDER as ETCD_FOLDER
from tocsin.ops.cluster.layout import Layout
from tocsin.ops.cluster.options import StoreOptions, check_options, find_machine, read_secrets
from tocsin.ops.cluster.peers import PeerCheck
from tocsin.ops.cluster.processes import MachineSetup, machine_supervisor
from tocsin.ops.cluster.share import MachineSupervisor, Unplugging
from tocsin.ops.cluster.shared_ids import with_shared_ids
from tocsin.ops.cluster.telephones import sip_warnings
from tocsin.ops.data.box_ids import load_town, store_ids
from tocsin.ops.data.folder import DataDir, Run
from tocsin.ops.data.left_behind import left_behind
from tocsin.ops.data.machine_mark import mark
from tocsin.ops.endpoints import public_url
from tocsin.ops.instances import instances
from tocsin.ops.monitoring.local import PROMETHEUS
from tocsin.ops.security.machine_keys import machine_keys
from tocsin.ops.supervisor.foreground import in_foreground, say, supervise
from tocsin.ops.supervisor.readiness import SLOW_START_SECONDS, RunFile, announce
from tocsin.ops.supervisor.up import UpOptions
from tocsin.plan.checks.link_warnings import NO_LINK
from tocsin.plan.checks.speech import speech_warnings
from tocsin.wire import names

# A machine can serve without its own member of etcd, so it waits only so long for that to vote.
ETCD_PATIENCE_SECONDS = 20.0


def up_machine(
    source: Path, name: str, secrets: Path | None, options: UpOptions, store: StoreOptions
) -> None:
    """Returns on SIGINT, SIGTERM or SIGHUP, with every child ended."""
    check_options(options, store)
    data, plan = DataDir(options.data), load_town(source, options.data)
    machine, layout = find_machine(plan, source, name), Layout(plan, options.port)
    keys = machine_keys(read_secrets(secrets), machine)
    setup = MachineSetup(plan, machine, layout, keys, data, options, store)
    with in_foreground(data) as (stack, selector, stop):
        layout.reserve(machine, stack)
        setup = replace(setup, plan=with_shared_ids(plan, source, setup.cluster))
        while not stop and (unplugging := _run(setup, selector, stop)):
            data.remove_run()
            if unplugging.wipe:
                _wipe(setup)
            on_at = time.monotonic() + unplugging.seconds
            while not stop and (left := on_at - time.monotonic()) > 0:
                for key, _ in selector.select(left):
                    key.data()


def _run(
    setup: MachineSetup, signals: selectors.DefaultSelector, stop: list[int]
) -> Unplugging | None:
    """Run the machine from power on until it is told to stop, or is unplugged."""
    plan, name, data = setup.plan, setup.machine.name, setup.data
    with ExitStack() as stack:
        # Each run has a selector of its own, so that nothing stays registered from the last.
        selector = stack.enter_context(selectors.DefaultSelector())
        selector.register(
            signals, selectors.EVENT_READ, lambda: [key.data() for key, _ in signals.select(0)]
        )
        supervisor = machine_supervisor(setup, selector, stack)
        mark(data, name)
        for warning in _warnings(setup):
            say(f"warning: {warning}")
        supervise(plan, supervisor, data, selector, stack)
        secret = setup.keys.secret
        peers = [
            stack.enter_context(closing(PeerCheck(each, setup.layout, secret, selector, say)))
            for each in setup.nearest_first[1:]
        ]
        start = _MachineStart(setup, supervisor)
        while not stop:
            supervisor.step()
            start.step()
            for peer in peers:
                peer.step()
            if (order := supervisor.unplugging) and time.monotonic() >= order.at:
                supervisor.unplug()
                say(f"unplugged for {order.seconds:g} s{', and wiped' if order.wipe else ''}")
                return order
        say("stopping")
    return None


class _MachineStart:
    """Says what the machine is waiting for, and writes `run.json` once the town is ready."""

    def __init__(self, setup: MachineSetup, supervisor: MachineSupervisor) -> None:
        self._setup, self._supervisor = setup, supervisor
        self._run_file = RunFile(setup.data)
        self._ready = False
        self._slow_at = time.monotonic() + SLOW_START_SECONDS
        self._without_etcd_at = math.inf

    def step(self) -> None:
        setup = self._setup
        if self._ready:
            self._run_file.write(self._run())
        elif not (waiting := self._waiting()):
            self._ready = True
            self._run_file.write(run := self._run())
            share = f"machine {setup.machine.name} of {len(setup.plan.machines)}"
            announce(setup.plan, share, setup.data, run, setup.options.show_link)
            if watcher := self._supervisor.children.get(PROMETHEUS):
                say(f"Prometheus is at {watcher.url}")
        elif time.monotonic() > self._slow_at:
            say(f"still waiting for {', '.join(waiting)}; see the logs in {setup.data.logs}")
            self._slow_at += 6 * SLOW_START_SECONDS

    def _waiting(self) -> list[str]:
        supervisor, now = self._supervisor, time.monotonic()
        waiting = supervisor.not_ready(both_buses=True)
        if not supervisor.assignment.known:
            waiting.append("the other machines, all of which a new town needs")
        elif not supervisor.assignment.town_ready:
            waiting.append("the services of the other machines")
        elif all(supervisor.children[name].kind == ETCD for name in waiting):
            self._without_etcd_at = min(self._without_etcd_at, now + ETCD_PATIENCE_SECONDS)
            return waiting if now < self._without_etcd_at else []
        return waiting

    def _run(self) -> Run:
        return self._setup.run(self._supervisor.assignment.owners.get(names.SIP))


def _warnings(setup: MachineSetup) -> list[str]:
    plan, data, sip = setup.plan, setup.data, setup.sip(setup.machine)
    linked = public_url(setup.options.front)
    return [
        *(sip_warnings(plan.sip, sip, setup.machine, data) if plan.sip and sip else ()),
        *(each for each in plan.warnings if not (linked and each.endswith(NO_LINK))),
        *speech_warnings(plan),
        *left_behind(data, {each.name for each in instances(plan)}),
        *store_ids(plan, setup.options.plan_file, data.path),
    ]


def _wipe(setup: MachineSetup) -> None:
    """Remove the journals and etcd's data, but not the logs or what a person has put there."""
    for name in (ETCD_FOLDER, *(each.name for each in instances(setup.plan))):
        shutil.rmtree(setup.data.path / name, ignore_errors=True)
