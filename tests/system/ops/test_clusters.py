"""Both buses as three-node clusters with TLS, from the configuration that Kubernetes is given."""

import json
import os
import re
import signal
from contextlib import ExitStack, suppress

from tests.ops.rendering import render
from tests.system.towns.testville import BRISK, CheckedTown, running, write_plan
from tests.system.towns.town import fetch, until
from tocsin.cli import deploying
from tocsin.ops.security.servers import cluster_hosts
from tocsin.ops.supervisor.children import find_nats_server
from tocsin.ops.supervisor.ports import HOST, reserve

BUSES = ("primary", "backup")
SERVICES = {
    "console-a": "console",
    "field": "field",
    "line-group-downtown": "line-group",
    "switchboard-fire-a": "switchboard",
    "printer-fire": "printer",
    "system-manager": "system-manager",
}


def start_node(folder, stack, ports, bus, node):
    """Only addresses are changed: every server's name becomes a port on loopback."""
    home = folder / node
    for part, source in (("bus", folder / "k8s/base/bus"), ("secrets", folder / "secrets/bus")):
        (home / part).mkdir(parents=True)
        for file in source.iterdir():
            text = re.sub(r"@(.*):6222", lambda m: f"@{HOST}:{ports[m[1], 6222]}", file.read_text())
            for key, setting, port in (("port", "listen", 4222), ("port", "listen", 6222)):
                text = text.replace(f"{key}: {port}", f'{setting}: "{HOST}:{ports[node, port]}"')
            text = text.replace("http_port: 8222", f'http: "{HOST}:{ports[node, 8222]}"')
            (home / part / file.name).write_text(text)
    arguments = "--config", f"bus/cluster-{bus}.conf", "--name", node.partition(".")[0]
    server = running(home / "log", *arguments, program=find_nats_server(), cwd=home)
    return stack.enter_context(server)


def test_calls_cross_clusters_that_lose_servers(tmp_path):
    plan = write_plan(tmp_path, **BRISK)
    render("k8s", plan, tmp_path / "k8s", tls=True)
    deploying.secrets(tmp_path / "secrets", plan, tls=True)
    nodes = {node: bus for bus in BUSES for node in cluster_hosts(bus)}

    def monitor(node, page):
        with suppress(ConnectionError):
            return json.loads(fetch(f"http://{HOST}:{ports[node, 8222]}/{page}")[1])
        return {}

    def peers(node):
        return {route["remote_name"] for route in monitor(node, "routez").get("routes") or ()}

    def clients(bus):
        return [monitor(node, "connz").get("num_connections", 0) for node in cluster_hosts(bus)]

    with ExitStack() as stack:
        wanted = [(node, port) for node in nodes for port in (4222, 6222, 8222)]
        ports = reserve([*wanted, *SERVICES], 0, stack)
        servers = {n: start_node(tmp_path, stack, ports, bus, n) for n, bus in nodes.items()}
        until(lambda: all(len(peers(node)) == 2 for node in nodes), "two clusters of three")
        for number, (name, kind) in enumerate(SERVICES.items()):
            env = {"TOCSIN_SECRETS": str(tmp_path / "secrets" / kind)}
            for bus in BUSES:  # each service begins at a different server
                urls = [f"nats://localhost:{ports[node, 4222]}" for node in cluster_hosts(bus)]
                env[f"TOCSIN_{bus.upper()}"] = ",".join(urls[number % 3 :] + urls[: number % 3])
            command = "serve", name, plan, "--data", tmp_path / "data", "--port", ports[name]
            stack.enter_context(running(tmp_path / f"{name}.log", *command, env=os.environ | env))
        until(lambda: all(sum(clients(bus)) == len(SERVICES) for bus in BUSES), "every client", 90)
        assert sum(map(bool, clients("primary"))) > 1
        town = CheckedTown(tmp_path)  # never started: only its API is used
        town.urls = [f"http://{HOST}:{ports['console-a']}"]
        town.token = (tmp_path / "secrets/console/token").read_text()
        calls = [town.carry("0315")]

        # With the backup gone altogether, the primary's survivors must carry everything.
        for node in cluster_hosts("backup"):
            servers[node].kill()
        for node, how in zip(
            cluster_hosts("primary"), (signal.SIGKILL, signal.SIGSTOP), strict=False
        ):
            ringing = town.ring("0316")
            servers[node].send_signal(how)
            town.finish(ringing)
            calls += [ringing, town.carry("0317")]
        town.assert_ticketed(*calls)
        assert len(town.get("/tickets")) == len(calls)
    assert not any("refused us" in log.read_text() for log in tmp_path.glob("*.log"))
