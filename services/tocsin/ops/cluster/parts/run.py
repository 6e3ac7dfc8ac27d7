"""`tocsin part`: one part of a machine, in the foreground."""

import selectors
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

from tocsin.ops.cluster import processes
from tocsin.ops.cluster.etcd.child import ETCD
from tocsin.ops.cluster.layout import Layout
from tocsin.ops.cluster.options import StoreOptions, check_options, find_machine
from tocsin.ops.cluster.parts.addresses import with_found_addresses
from tocsin.ops.cluster.parts.catalogue import Part, machine_parts
from tocsin.ops.cluster.parts.lines import PartLine, PartsLine
from tocsin.ops.cluster.parts.probes import KEYS, Checks, Probes
from tocsin.ops.cluster.parts.supervisors import AgentSupervisor, PartSupervisor
from tocsin.ops.cluster.processes import MachineSetup
from tocsin.ops.data.box_ids import load_for_instance
from tocsin.ops.data.folder import DataDir
from tocsin.ops.data.machine_mark import mark
from tocsin.ops.instances import instances, no_such_instance
from tocsin.ops.security.machine_keys import MACHINE, read_keys
from tocsin.ops.supervisor.children import Child
from tocsin.ops.supervisor.foreground import in_foreground, say, supervise, using_folder
from tocsin.ops.supervisor.ports import EVERYWHERE, HOST
from tocsin.ops.supervisor.readiness import RunFile
from tocsin.ops.supervisor.up import UpOptions
from tocsin.wire import names


@dataclass(frozen=True)
class PartOptions:
    name: str
    machine: str
    machine_data: Path  # Every part of the machine shares this. The supervisor's own is apart.
    secrets: Path
    hosts: str | None = None
    probe_port: int | None = None
    sip_address: str = ""


def run_part(source: Path, asked: PartOptions, options: UpOptions, store: StoreOptions) -> None:
    """Returns on SIGINT, SIGTERM or SIGHUP, with its process ended."""
    check_options(options, store)
    own, (setup, part, others) = DataDir(options.data), _read(source, asked, options, store)
    fingerprint = setup.keys.fingerprint
    with in_foreground(own) as (stack, selector, stop):
        supervisor: AgentSupervisor | PartSupervisor
        if part.kind == MACHINE:
            with using_folder(setup.data):
                stack.enter_context(setup.data.claim())
            mark(setup.data, part.machine)
            parts = PartsLine(others, setup.data.path, fingerprint, selector)
            stack.callback(parts.close)
            child = _child(setup, part, parts, selector, stack)
            supervisor = AgentSupervisor(child, setup.plan, part, parts, selector)
        else:
            line = PartLine(setup.data.path / part.folder, fingerprint)
            stack.callback(line.close)
            child = _child(setup, part, None, selector, stack)
            supervisor = PartSupervisor(child, setup.plan, part, line, selector)
        mark(own, part.machine)
        checks: Checks = {**supervisor.checks, KEYS + fingerprint: str}
        probes = stack.enter_context(closing(Probes(checks, selector)))
        probes.listen_in(own)
        if asked.probe_port:
            probes.listen_at(setup.host, asked.probe_port)
        supervise(setup.plan, supervisor, own, selector, stack)
        if part.moves:
            say(f"{part.name} is ready to run, whenever machine {part.machine} is to have it")
        run_file = RunFile(own)
        while not stop:
            supervisor.step()
            if part.kind in (MACHINE, "console"):  # Commands such as `backup` read this file.
                run = setup.run(supervisor.assignment.owners.get(names.SIP))
                if part.kind != MACHINE and setup.host == EVERYWHERE:
                    run = replace(run, urls=[f"http://{HOST}:{part.ports['http']}"], console="")
                run_file.write(run)


def _read(
    source: Path, asked: PartOptions, options: UpOptions, store: StoreOptions
) -> tuple[MachineSetup, Part, list[Part]]:
    plan, _ = load_for_instance(source, options.data)
    find_machine(plan, source, asked.machine)
    listed = machine_parts(Layout(plan, options.port), asked.machine, store.urls is None)
    by_name = {each.name: each for each in listed}
    if not (part := by_name.pop(asked.name, None)):
        raise no_such_instance(asked.name, by_name)
    if asked.hosts is not None:
        plan = with_found_addresses(plan, asked.hosts, say)
    machine = find_machine(plan, source, asked.machine)
    listen = EVERYWHERE if asked.hosts is not None else ""
    keys = read_keys(asked.secrets, part.holder, machine, on_loopback_too=bool(listen))
    data, layout = DataDir(asked.machine_data, keeps_logs=False), Layout(plan, options.port)
    setup = MachineSetup(
        plan, machine, layout, keys, data, options, store, True, listen, asked.sip_address
    )
    return setup, part, list(by_name.values())


def _child(
    setup: MachineSetup,
    part: Part,
    line: PartsLine | None,
    selector: selectors.BaseSelector,
    stack: ExitStack,
) -> Child:
    if part.kind == ETCD:
        return processes.etcd_child(setup, selector)
    if part.kind == "bus":
        return next(
            each for each in processes.bus_children(setup, selector) if each.name == part.name
        )
    instance = next(each for each in instances(setup.plan) if each.name == part.name)
    child = processes.instance_child(setup, instance, line, selector, stack)
    child.supervisor_alarm = child.name
    return child
