"""Declares the `machine` service."""

from tocsin.machines.core import MachineAgent
from tocsin.machines.edge import attach
from tocsin.runtime.service import MAJOR, MINOR, AlarmKind, Loss, Service
from tocsin.wire.machines_pb2 import MachineOrder
from tocsin.wire.runtime_pb2 import Done

_AGENT = "The machine's agent"

SERVICE = Service(
    kind="machine",
    core=MachineAgent,
    purpose="The machine's agent keeps its journals in step, and takes over from a lost machine.",
    loss=Loss(
        "The other machines take over its machine's work, and could not survive losing another.",
        "Bring the machine back, or replace it. It rejoins by itself, even with an empty disk.",
    ),
    places=lambda plan: [machine.name for machine in plan.machines],
    where="on each of several machines",
    sends=(Done, MachineOrder),
    from_console=(MachineOrder,),
    alarms={
        "machine_lost": AlarmKind(
            MAJOR, _AGENT, "The machine is unheard, or is cut off from some of the others."
        ),
        "no_majority": AlarmKind(
            MAJOR, _AGENT, "The machine cannot reach most of the machines, or their etcd."
        ),
        "copy_behind": AlarmKind(
            MAJOR, _AGENT, "The machine has been out of step for `machine_settle`."
        ),
        "machine_unfit": AlarmKind(
            MAJOR, _AGENT, "The machine's disk has failed, or its supervisor is frozen."
        ),
        "machines_disagree": AlarmKind(
            MAJOR, _AGENT, "Another machine has a different plan, list or release."
        ),
        "machine_drained": AlarmKind(MINOR, _AGENT, "The machine is drained for maintenance."),
        "copy_set_aside": AlarmKind(
            MINOR, _AGENT, "In the last hour it replaced a journal that was damaged or foreign."
        ),
    },
    edge=attach,
    calls_out=True,
    urgent=True,
)
