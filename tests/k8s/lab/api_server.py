"""A real API server with no nodes and no controllers, for server-side dry runs."""

import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.k8s.lab import control_plane, tools
from tests.k8s.lab.access import Client, write_credentials
from tests.needs import program
from tests.system.towns.town import until
from tocsin.ops.supervisor.ports import HOST, reserve

# Without controllers no namespace gets its default account, which this plugin would ask of a pod.
# An endpoint may not be on loopback, so the server does not publish its own.
ALONE = "--disable-admission-plugins=ServiceAccount", "--endpoint-reconciler-type=none"


@contextmanager
def running_api_server():
    """A `Client`, with its `kubeconfig` and `kubectl`."""
    program("openssl", "openssl")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tocsin-api-")))
        prefix, access = tools.install(tools.FOR_API_SERVER, folder), folder / "access"
        ports = reserve(list(control_plane.PORTS), 0, stack)
        write_credentials(access, f"https://{HOST}:{ports['api']}", [HOST])
        log = stack.enter_context((folder / "log").open("w"))
        server = control_plane.api_server(prefix, access, HOST, ports, "10.96.0.0/16")
        children = []
        for command in (control_plane.etcd(prefix, folder / "etcd", ports), [*server, *ALONE]):
            children.append(stack.enter_context(subprocess.Popen(command, stdout=log, stderr=log)))
            stack.callback(children[-1].kill)
        client = Client(folder, prefix)

        def ready():
            assert all(each.poll() is None for each in children), Path(log.name).read_text()[-4000:]
            return client.answers()

        until(ready, "the API server", 120, pause=0.25)
        yield client
