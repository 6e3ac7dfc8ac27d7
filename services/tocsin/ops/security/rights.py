"""The subjects that each kind of service may use, as NATS permissions."""

from collections.abc import Iterable
from dataclasses import dataclass

from tocsin.ops.catalogue import may_send
from tocsin.ops.instances import Instance
from tocsin.runtime.node import Node
from tocsin.wire import subjects
from tocsin.wire.runtime_pb2 import Heartbeat


@dataclass(frozen=True)
class Rights:
    publish: list[str]
    subscribe: list[str]


def rights(services: Iterable[Instance]) -> dict[str, Rights]:
    """Each kind may send what it declares, and may hear what its cores listen to."""
    by_kind: dict[str, list[Instance]] = {}
    for instance in services:
        by_kind.setdefault(instance.kind, []).append(instance)
    return {
        kind: Rights(_publish(kind, each), sorted({s for one in each for s in _subscribe(one)}))
        for kind, each in by_kind.items()
    }


def _publish(kind: str, instances: list[Instance]) -> list[str]:
    own = [subjects.speech(each.name) for each in instances]
    own += [subjects.probe(each.name) for each in instances]
    return sorted(own + [subjects.subject("*", message) for message in may_send(kind)])


def _subscribe(instance: Instance) -> set[str]:
    heard = set(Node(instance.core, instance.context, 0, lambda _: None).subjects())
    peers = (name for name in instance.context.roster if name != instance.name)
    if (beats := {subjects.subject(name, Heartbeat) for name in peers}) <= heard:
        heard = heard - beats | {subjects.subject("*", Heartbeat)}
    return {*heard, subjects.probe(instance.name)}
