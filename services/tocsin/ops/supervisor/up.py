"""`tocsin up`: a whole town on loopback, in the foreground."""

import math
import selectors
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from tocsin.ops.catalogue import KINDS
from tocsin.ops.data.box_ids import store_ids
from tocsin.ops.data.folder import DataDir, Run, Secrets
from tocsin.ops.data.left_behind import left_behind
from tocsin.ops.data.machine_mark import check_unmarked
from tocsin.ops.data.sip_port import choose_sip_endpoint
from tocsin.ops.endpoints import paired, public_url
from tocsin.ops.instances import Instance, instances
from tocsin.ops.monitoring.local import PROMETHEUS
from tocsin.ops.security.certificates import certificates
from tocsin.ops.supervisor import control
from tocsin.ops.supervisor.assembly import bus_logins, check_free, prometheus_child, service_child
from tocsin.ops.supervisor.children import BusChild, Child, find_nats_server
from tocsin.ops.supervisor.foreground import in_foreground, say, supervise, using_folder
from tocsin.ops.supervisor.ports import HOST, moved, reserve
from tocsin.ops.supervisor.readiness import SLOW_START_SECONDS, RunFile, announce
from tocsin.ops.supervisor.restarts import Supervisor
from tocsin.plan.checks.link_warnings import NO_LINK
from tocsin.plan.checks.speech import speech_warnings
from tocsin.plan.model.plan import Plan
from tocsin.runtime.bus import BusAddress
from tocsin.runtime.endpoints import SipEndpoint, WebEndpoints
from tocsin.runtime.shell import Settings
from tocsin.wire import names


@dataclass(frozen=True)
class UpOptions:
    data: Path
    port: int
    nats_server: str | None = None
    outside_buses: Mapping[str, BusAddress] = field(default_factory=dict)
    show_link: bool = False  # The link holds the token, so it is not for logs.
    tls: bool = False
    prometheus: bool = False
    front: WebEndpoints = field(default_factory=WebEndpoints)
    plan_file: Path | None = None  # A copy of the boxes' ids is kept beside it.


def up(plan: Plan, options: UpOptions) -> None:
    """Returns on SIGINT, SIGTERM or SIGHUP, with every child ended."""
    data = DataDir(options.data)
    with in_foreground(data) as (stack, selector, stop):
        with using_folder(data):
            check_unmarked(data)
            secrets = data.secrets()
            sip, warnings = None, list[str]()
            if plan.telephones:
                sip, warnings = choose_sip_endpoint(plan.telephones, not options.port, data)
            children = _children(plan, options, data, secrets, selector, stack, sip)
        linked = public_url(options.front)
        warnings += (each for each in plan.warnings if not (linked and each.endswith(NO_LINK)))
        warnings += speech_warnings(plan)
        warnings += left_behind(data, {child.name for child in children})
        warnings += store_ids(plan, options.plan_file, data.path)
        for warning in warnings:
            say(f"warning: {warning}")
        supervisor = Supervisor(children, plan.timers, selector, say)
        supervise(plan, supervisor, data, selector, stack)

        slow_at = time.monotonic() + SLOW_START_SECONDS
        # An outside bus may never come, and one is enough to run on.
        one_bus_at = time.monotonic() + plan.timers.silence if options.outside_buses else math.inf
        while not stop and (waiting := supervisor.not_ready(time.monotonic() < one_bus_at)):
            supervisor.step()
            if time.monotonic() > slow_at:
                say(f"still waiting for {', '.join(waiting)}; see the logs in {data.logs}")
                slow_at += 6 * SLOW_START_SECONDS
        if not stop:
            urls = [supervisor.children[name].url for name in names.CONSOLES]
            run = Run(urls, secrets.token, f"{sip.address}:{sip.port}" if sip else None)
            run_file = RunFile(data)
            run_file.write(run)
            announce(plan, f"{len(children)} processes", data, run, options.show_link)
            if watcher := supervisor.children.get(PROMETHEUS):
                say(f"Prometheus is at {watcher.url}")
            while not stop:
                supervisor.step()
                run_file.write(run)
        say("stopping")


def _children(
    plan: Plan,
    options: UpOptions,
    data: DataDir,
    secrets: Secrets,
    selector: selectors.BaseSelector,
    stack: ExitStack,
    sip: SipEndpoint | None,
) -> list[Child]:
    services = instances(plan)
    own_buses = [bus for bus in names.BUSES if bus not in options.outside_buses]
    ports = reserve(port_order(services, own_buses, options.prometheus), options.port, stack)
    for warning in moved(ports, options.port):
        say(f"warning: {warning}")
    token, heartbeat = secrets.bus_token, plan.timers.heartbeat
    seeds, users = bus_logins(services, token)
    made = certificates(data) if options.tls else None
    authority = made.authority if made else None
    own = {
        bus: BusChild(
            names.bus(bus),
            find_nats_server(options.nats_server),
            ports[names.bus(bus)],
            token,
            heartbeat,
            data,
            selector,
            users,
            made,
        )
        for bus in own_buses
    }
    children: list[Child] = list(own.values())
    front = replace(options.front, orders=partial(control.order, data))
    fronts = dict(
        zip(names.CONSOLES, paired(front, [ports[c] for c in names.CONSOLES]), strict=True)
    )
    link = public_url(options.front) or f"http://{HOST}:{ports[names.CONSOLES[0]]}"
    fronts[names.ALERTING] = WebEndpoints((link,))
    check_free([each.https for each in fronts.values() if each.https])
    for instance in services:
        login = partial(BusAddress, seed=seeds[instance.kind], authority=authority)
        settings = Settings(
            {**options.outside_buses, **{bus: login((each.url,)) for bus, each in own.items()}},
            data.path / instance.name,
            HOST,
            ports[instance.name],
            data.logs / f"{instance.name}.log",
            secrets.token,
            fronts.get(instance.name, WebEndpoints()),
            sip or SipEndpoint(),
        )
        children.append(service_child(instance, settings, selector, stack))
    if options.prometheus:
        targets = [(each, f"{HOST}:{ports[each.name]}") for each in services]
        children += prometheus_child(targets, HOST, ports[PROMETHEUS], data, selector)
    return children


def port_order(services: list[Instance], buses: list[str], prometheus: bool) -> list[str]:
    """A kind that is newer than Prometheus's port comes after it, so that no port moves."""
    older = [each.name for each in services if KINDS[each.kind].order <= KINDS["console"].order]
    first = [*names.CONSOLES, *map(names.bus, buses), *older, *[PROMETHEUS] * prometheus]
    return list(dict.fromkeys([*first, *(each.name for each in services)]))
