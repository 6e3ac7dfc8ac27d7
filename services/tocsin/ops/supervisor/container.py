"""`tocsin serve --supervise`: one instance under a supervisor of its own, as in a container.

Docker restarts nothing that merely hangs, and Guardog could reset a container only with a right to
all of them. This does both from inside, and a restart is a fork.
"""

from contextlib import closing, suppress
from functools import partial

from tocsin.ops.data.folder import DataDir, Run
from tocsin.ops.instances import Edge, Instance
from tocsin.ops.serve import check_journal_path
from tocsin.ops.supervisor.children import ServiceChild
from tocsin.ops.supervisor.foreground import in_foreground, say, supervise
from tocsin.ops.supervisor.ports import HOST
from tocsin.ops.supervisor.reset_port import ResetPort
from tocsin.ops.supervisor.restarts import Supervisor
from tocsin.runtime.shell import Settings


def supervise_one(
    instance: Instance, settings: Settings, edge: Edge | None, reset_port: int | None, secret: str
) -> None:
    """Returns on SIGINT, SIGTERM or SIGHUP, with the instance ended."""
    check_journal_path(settings.data)
    data = DataDir(settings.data.parent)
    with in_foreground(data) as (stack, selector, stop):
        if settings.api_token and settings.port:  # Commands such as `backup` read this file.
            host = HOST if settings.host in ("0.0.0.0", "::") else settings.host
            with suppress(OSError):
                data.write_run(Run([f"http://{host}:{settings.port}"], settings.api_token))
        child = ServiceChild(instance, settings, selector, edge)
        child.supervisor_alarm = child.name
        supervisor = Supervisor([child], instance.context.plan.timers, selector, say)
        supervise(instance.context.plan, supervisor, data, selector, stack)
        if reset_port:
            reset = partial(
                supervisor.obey, {"command": "reset", "name": child.name, "hold": False}
            )
            port = ResetPort((settings.host, reset_port), child.name, secret, reset, selector)
            stack.enter_context(closing(port))
        while not stop:
            supervisor.step()
