"""The parts of a town that `tocsin up` makes alike on one machine and on several."""

import selectors
import socket
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict

from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError
from tocsin.ops.instances import Edge, Instance
from tocsin.ops.monitoring.local import PrometheusChild, find_prometheus
from tocsin.ops.security import keys
from tocsin.ops.security.rights import rights
from tocsin.ops.serve import check_journal_path
from tocsin.ops.supervisor.children import Child, ServiceChild
from tocsin.ops.supervisor.foreground import say
from tocsin.ops.supervisor.liveness import SUPERVISOR
from tocsin.ops.supervisor.reset_line import ResetLine
from tocsin.runtime.endpoints import Https
from tocsin.runtime.shell import Settings
from tocsin.wire import names


def bus_logins(
    services: Iterable[Instance], secret: str
) -> tuple[dict[str, str], list[dict[str, object]]]:
    """Each kind's private key, and the users of a NATS server that admits them."""
    allowed = rights(services)
    seeds = {kind: keys.seed(secret, kind) for kind in allowed}
    return seeds, [
        {"nkey": keys.public_key(seeds[kind]), "permissions": asdict(each)}
        for kind, each in allowed.items()
    ]


def service_child(
    instance: Instance,
    settings: Settings,
    selector: selectors.BaseSelector,
    stack: ExitStack,
    watcher: Edge | None = None,
) -> ServiceChild:
    check_journal_path(settings.data)
    child = ServiceChild(instance, settings, selector, watcher)
    if instance.name in (*instance.context.plan.consoles, names.SYSTEM_MANAGER):
        child.supervisor_alarm = SUPERVISOR
    if instance.resets:
        child.reset_line = stack.enter_context(closing(ResetLine(instance.resets)))
    return child


def prometheus_child(
    targets: Sequence[tuple[Instance, str]],
    host: str,
    port: int,
    data: DataDir,
    selector: selectors.BaseSelector,
) -> list[Child]:
    if binary := find_prometheus():
        return [PrometheusChild(binary, targets, port, data, selector, host)]
    say("warning: Prometheus is not installed, so the town runs without it")
    return []


def check_free(listeners: Iterable[Https]) -> None:
    """Refuse a taken port, or the consoles would fail at each start."""
    for each in listeners:
        family = socket.AF_INET6 if ":" in each.host else socket.AF_INET
        try:
            socket.create_server((each.host, each.port), family=family).close()
        except OSError as error:
            raise OpsError(f"cannot serve HTTPS on port {each.port}: {error.strerror}") from None
