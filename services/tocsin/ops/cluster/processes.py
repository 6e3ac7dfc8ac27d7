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
from tocsin.ops.data.folder import DataDir, Run
from tocsin.ops.endpoints import public_url, sip_endpoint
from tocsin.ops.instances import Instance, instances
from tocsin.ops.monitoring.targets import machine_targets
from tocsin.ops.security.machine_keys import MachineKeys
from tocsin.ops.supervisor import control
from tocsin.ops.supervisor.assembly import bus_logins, check_free, prometheus_child, service_child
from tocsin.ops.supervisor.children import Child, ServiceChild, find_nats_server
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
    keys: MachineKeys
    data: DataDir
    options: UpOptions
    store: StoreOptions
    in_parts: bool = False  # Each of its processes has a container and a supervisor of its own.
    listen: str = ""  # They listen here if the machine's address is a proxy's, as a Service's is.
    sip_address: str = ""  # Telephones then reach `sip` here, in place of the plan's `address`.

    @property
    def host(self) -> str:
        return self.listen or self.machine.address

    @cached_property
    def nearest_first(self) -> tuple[Machine, ...]:
        """Each machine falls back on the next, so that no one server takes every stray client."""
        own = self.plan.machines.index(self.machine)
        return self.plan.machines[own:] + self.plan.machines[:own]

    @cached_property
    def cluster(self) -> Cluster:
        if self.store.urls is not None:
            outside = outside_store(self.store.urls, self.keys.store_prefix)
            return Cluster(self.machine.name, outside.urls, outside.tls, outside.prefix)
        urls = tuple(self.member(each).client_url for each in self.nearest_first)
        return Cluster(self.machine.name, urls, self.keys.tls.client_context())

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
        own = f"http://{self.floating or self.machine.address}:{self.layout.first + ports.CONSOLE}"
        return public_url(self.options.front) or ("" if self.listen else own)

    def member(self, machine: Machine) -> EtcdMember:
        return EtcdMember(machine.name, machine.address, self.layout.first + ports.ETCD)

    def sip(self, machine: Machine) -> SipEndpoint | None:
        telephony = self.plan.telephones
        if telephony and self.listen:
            return sip_endpoint(telephony, self.listen, self.sip_address)
        return machine_sip_endpoint(telephony, machine, self.layout) if telephony else None

    def run(self, sip_machine: str | None) -> Run:
        """What `run.json` says while that machine has `sip`."""
        sip = self.sip(next((m for m in self.plan.machines if m.name == sip_machine), self.machine))
        return Run(
            self.console_urls,
            self.keys.token,
            f"{sip.address}:{sip.port}" if sip else None,
            self.layout.console_url(self.machine),
        )


def machine_supervisor(
    setup: MachineSetup, selector: selectors.BaseSelector, stack: ExitStack
) -> MachineSupervisor:
    plan, machine, layout = setup.plan, setup.machine, setup.layout
    services, children = instances(plan), bus_children(setup, selector)
    etcd = etcd_child(setup, selector) if setup.store.urls is None else None
    children += [etcd] if etcd else []
    line = stack.enter_context(closing(AgentLine()))
    for instance in services:
        if plan.pinned.get(instance.name, machine.name) == machine.name:
            children.append(instance_child(setup, instance, line, selector, stack))
    if setup.options.prometheus:
        port = layout.first + ports.PROMETHEUS
        targets = machine_targets(plan, services, {e.name: layout.port(e.name) for e in services})
        children += prometheus_child(targets, machine.address, port, setup.data, selector)
    return MachineSupervisor(
        children, plan, machine.name, line, lambda: not etcd or etcd.votes, selector, say
    )


def bus_children(setup: MachineSetup, selector: selectors.BaseSelector) -> list[Child]:
    plan, secret, tls = setup.plan, setup.keys.secret, setup.keys.tls
    _, users = bus_logins(instances(plan), secret)
    nats, machine, layout = find_nats_server(setup.options.nats_server), setup.machine, setup.layout
    return [
        ClusteredBusChild(
            bus, nats, plan, machine, layout, secret, tls, users, setup.data, selector, setup.listen
        )
        for bus in names.BUSES
    ]


def etcd_child(setup: MachineSetup, selector: selectors.BaseSelector) -> EtcdChild:
    name, members = setup.machine.name, [setup.member(each) for each in setup.plan.machines]
    binary, tls = find_etcd(setup.store.etcd), setup.keys.tls
    # etcd should have a new leader by the time that a takeover needs one.
    least, most = ELECTION_SECONDS
    tuning = EtcdTuning(election=min(max(setup.plan.timers.machine_takeover / 2, least), most))
    child = EtcdChild(binary, name, members, tls, setup.data, selector, say, tuning, setup.listen)
    child.name = server_name(child.name, name)
    return child


def instance_child(
    setup: MachineSetup,
    instance: Instance,
    line: AgentLine | None,
    selector: selectors.BaseSelector,
    stack: ExitStack,
) -> ServiceChild:
    """Only the agent needs the line."""

    def share(_: Shell) -> None:
        share_ids(setup.plan.box_ids, setup.cluster)

    for module in LATE_IMPORTS if instance.name == names.SIP else ():
        with suppress(ImportError):  # `sip` raises an alarm about it.
            import_module(module)
    line = line if instance.name == names.machine(setup.machine.name) else None
    settings = _settings(setup, instance, line)
    return service_child(instance, settings, selector, stack, share if line else None)


def _settings(setup: MachineSetup, instance: Instance, agent_line: AgentLine | None) -> Settings:
    layout, cluster, keys = setup.layout, setup.cluster, setup.keys
    if agent_line:
        files = layout.first + ports.FILES
        peers = {each.name: (each.address, files) for each in setup.plan.machines}
        cluster = replace(
            cluster,
            supervisor=agent_line.agent_end,
            plan_digest=plan_digest(setup.plan, keys.secret),
            peers=peers | {setup.machine.name: (setup.host, files)},
            client_tls=keys.tls.client_context(),
            server_tls=keys.tls.server_context(),
        )
    buses = {
        bus: BusAddress(
            tuple(f"nats://{each.address}:{layout.bus(bus)}" for each in setup.nearest_first),
            seed=keys.seeds[instance.kind],
            authority=keys.tls.authority,
            prefers_first=True,
        )
        for bus in names.BUSES
    }
    return Settings(
        buses,
        setup.data.path / instance.name,
        setup.host,
        layout.port(instance.name),
        setup.data.log_file(instance.name),
        keys.token,
        _front(setup, instance.name),
        setup.sip(setup.machine) or SipEndpoint(),
        cluster,
    )


def _front(setup: MachineSetup, instance: str) -> WebEndpoints:
    front = setup.options.front
    if instance == names.ALERTING:
        return WebEndpoints((link,) if (link := setup.members_link) else ())
    if instance not in setup.plan.consoles:
        return WebEndpoints()
    if setup.listen:  # No browser can reach the machines' addresses.
        return front
    urls = [*front.urls, *setup.console_urls]
    if secure := front.https:
        check_free([secure])
        urls += [f"https://{each.address}:{secure.port}" for each in setup.plan.machines]
    # A page that came from the floating address may move to any machine's own.
    urls += [f"http://{setup.floating}:{setup.layout.port(instance)}"] if setup.floating else []
    orders = None if setup.in_parts else partial(control.order, setup.data)
    return replace(front, urls=tuple(urls), orders=orders, floating=setup.floating)
