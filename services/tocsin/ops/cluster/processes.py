"""Everything that one machine may run: its servers, its console and agent, and what moves."""

import selectors
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from importlib import import_module

from tocsin.ops.cluster import layout as ports
from tocsin.ops.cluster.agent_line import AgentLine
from tocsin.ops.cluster.buses import ClusteredBusChild, server_name
from tocsin.ops.cluster.digest import plan_digest
from tocsin.ops.cluster.etcd.child import EtcdChild
from tocsin.ops.cluster.etcd.command import EtcdTuning, find_etcd
from tocsin.ops.cluster.etcd.member import EtcdMember
from tocsin.ops.cluster.etcd.outside import outside_store
from tocsin.ops.cluster.options import StoreOptions
from tocsin.ops.cluster.share import MachineSupervisor
from tocsin.ops.cluster.shared_ids import share_ids
from tocsin.ops.cluster.telephones import machine_sip_endpoint
from tocsin.ops.data.folder import DataDir, Secrets
from tocsin.ops.endpoints import public_url
from tocsin.ops.instances import Instance, instances
from tocsin.ops.monitoring.targets import machine_targets
from tocsin.ops.security.machine_tls import MachineTls, machine_tls
from tocsin.ops.supervisor import control
from tocsin.ops.supervisor.assembly import bus_logins, check_free, prometheus_child, service_child
from tocsin.ops.supervisor.children import Child, find_nats_server
from tocsin.ops.supervisor.foreground import say
from tocsin.ops.supervisor.up import UpOptions
from tocsin.plan.model.machines import Machine
from tocsin.plan.model.plan import Plan
from tocsin.runtime.bus import BusAddress
from tocsin.runtime.endpoints import SipEndpoint, WebEndpoints
from tocsin.runtime.replication.cluster import Cluster
from tocsin.runtime.shell import Settings, Shell
from tocsin.wire import names

ELECTION_SECONDS = 0.25, 2.5
# `sip` imports these only when it starts, which a takeover has no time for.
LATE_IMPORTS = (
    "tocsin.voice.audio.mixer",
    "tocsin.voice.audio.rtp",
    "tocsin.voice.sip.admission.requests",
    "tocsin.voice.sip.calls.manager",
    "tocsin.voice.sip.signalling.stack",
)


@dataclass(frozen=True)
class MachineSetup:
    plan: Plan
    machine: Machine
    layout: ports.Layout
    secrets: Secrets
    data: DataDir
    options: UpOptions
    store: StoreOptions

    @cached_property
    def tls(self) -> MachineTls:
        return machine_tls(self.secrets.bus_token, self.machine.name, self.machine.address)

    @cached_property
    def nearest_first(self) -> tuple[Machine, ...]:
        """Each machine falls back on the next, so that no one server takes every stray client."""
        own = self.plan.machines.index(self.machine)
        return self.plan.machines[own:] + self.plan.machines[:own]

    @cached_property
    def cluster(self) -> Cluster:
        if self.store.urls is not None:
            outside = outside_store(self.store.urls, self.secrets.bus_token)
            return Cluster(self.machine.name, outside.urls, outside.tls, outside.prefix)
        urls = tuple(self.member(each).client_url for each in self.nearest_first)
        return Cluster(self.machine.name, urls, self.tls.client_context())

    @property
    def console_urls(self) -> list[str]:
        return [self.layout.console_url(each) for each in self.plan.machines]

    @property
    def floating(self) -> str:
        """Only `sip` draws the floating address to a machine, so without that it is nowhere."""
        telephony = self.plan.telephones
        return str(telephony.floating.ip) if telephony and telephony.floating else ""

    @property
    def members_link(self) -> str:
        """Failing an address that any machine may answer, the console beside `alerting` will do."""
        host = self.floating or self.machine.address
        return (
            public_url(self.options.front) or f"http://{host}:{self.layout.first + ports.CONSOLE}"
        )

    def member(self, machine: Machine) -> EtcdMember:
        return EtcdMember(machine.name, machine.address, self.layout.first + ports.ETCD)

    def sip(self, machine: Machine) -> SipEndpoint | None:
        telephony = self.plan.telephones
        return machine_sip_endpoint(telephony, machine, self.layout) if telephony else None


def machine_supervisor(
    setup: MachineSetup, selector: selectors.BaseSelector, stack: ExitStack
) -> MachineSupervisor:
    plan, machine, layout, data = setup.plan, setup.machine, setup.layout, setup.data
    secret, services = setup.secrets.bus_token, instances(plan)
    seeds, users = bus_logins(services, secret)
    nats = find_nats_server(setup.options.nats_server)
    children: list[Child] = [
        ClusteredBusChild(
            bus, nats, plan, machine, layout, secret, setup.tls, users, data, selector
        )
        for bus in names.BUSES
    ]
    etcd = _etcd(setup, selector)
    children += [etcd] if etcd else []
    line = stack.enter_context(closing(AgentLine()))

    def share(_: Shell) -> None:
        share_ids(plan.box_ids, setup.cluster)

    for instance in services:
        if plan.pinned.get(instance.name, machine.name) == machine.name:
            settings = _settings(setup, instance, seeds[instance.kind], line)
            edge = share if instance.name == names.machine(machine.name) else None
            children.append(service_child(instance, settings, selector, stack, edge))
    if setup.options.prometheus:
        port = layout.first + ports.PROMETHEUS
        targets = machine_targets(plan, services, {e.name: layout.port(e.name) for e in services})
        children += prometheus_child(targets, machine.address, port, data, selector)
    for module in LATE_IMPORTS if plan.telephones else ():
        with suppress(ImportError):  # `sip` raises an alarm about it.
            import_module(module)
    return MachineSupervisor(
        children, plan, machine.name, line, lambda: not etcd or etcd.votes, selector, say
    )


def _etcd(setup: MachineSetup, selector: selectors.BaseSelector) -> EtcdChild | None:
    if setup.store.urls is not None:
        return None
    name, members = setup.machine.name, [setup.member(each) for each in setup.plan.machines]
    binary = find_etcd(setup.store.etcd)
    # etcd should have a new leader by the time that a takeover needs one.
    least, most = ELECTION_SECONDS
    tuning = EtcdTuning(election=min(max(setup.plan.timers.machine_takeover / 2, least), most))
    child = EtcdChild(binary, name, members, setup.tls, setup.data, selector, say, tuning)
    child.name = server_name(child.name, name)
    return child


def _settings(setup: MachineSetup, instance: Instance, seed: str, line: AgentLine) -> Settings:
    layout, cluster = setup.layout, setup.cluster
    if instance.name == names.machine(setup.machine.name):
        files = layout.first + ports.FILES
        cluster = replace(
            cluster,
            supervisor=line.agent_end,
            plan_digest=plan_digest(setup.plan, setup.secrets.bus_token),
            peers={each.name: (each.address, files) for each in setup.plan.machines},
            client_tls=setup.tls.client_context(),
            server_tls=setup.tls.server_context(),
        )
    buses = {
        bus: BusAddress(
            tuple(f"nats://{each.address}:{layout.bus(bus)}" for each in setup.nearest_first),
            seed=seed,
            authority=setup.tls.authority,
            prefers_first=True,
        )
        for bus in names.BUSES
    }
    return Settings(
        buses,
        setup.data.path / instance.name,
        setup.machine.address,
        layout.port(instance.name),
        setup.data.logs / f"{instance.name}.log",
        setup.secrets.token,
        _front(setup, instance.name),
        setup.sip(setup.machine) or SipEndpoint(),
        cluster,
    )


def _front(setup: MachineSetup, instance: str) -> WebEndpoints:
    front = setup.options.front
    if instance == names.ALERTING:
        return WebEndpoints((setup.members_link,))
    if instance not in setup.plan.consoles:
        return WebEndpoints()
    urls = [*front.urls, *setup.console_urls]
    if secure := front.https:
        check_free([secure])
        urls += [f"https://{each.address}:{secure.port}" for each in setup.plan.machines]
    # A page that came from the floating address may move to any machine's own.
    urls += [f"http://{setup.floating}:{setup.layout.port(instance)}"] if setup.floating else []
    orders = partial(control.order, setup.data)
    return replace(front, urls=tuple(urls), orders=orders, floating=setup.floating)
