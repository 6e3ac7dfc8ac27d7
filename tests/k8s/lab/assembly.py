"""Makes a cluster from nothing, and removes it."""

import json
import secrets
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.compose.images import names, run
from tests.k8s.lab import building, control_plane, dns, machines, tools
from tests.k8s.lab.access import write_credentials
from tests.k8s.lab.cluster import STATE, Cluster
from tests.k8s.lab.network import create_network
from tests.k8s.lab.node_files import PAUSE, write_node_files
from tests.k8s.lab.volumes import STORAGE_CLASS
from tests.needs import cluster_lab
from tests.system.towns.town import until

VOLUMES_A_NODE = 45


@contextmanager
def running_cluster(folder):
    """The folder must be new or empty, since it is removed with the cluster."""
    cluster = up(folder)
    try:
        yield cluster
    finally:
        down(folder)


def up(folder):
    cluster_lab()
    (folder := Path(folder).absolute()).mkdir(parents=True, exist_ok=True)
    assert not any(folder.iterdir()), f"{folder} is not empty"
    state = {"name": f"tocsin-lab-{secrets.token_hex(4)}"}
    (folder / STATE).write_text(json.dumps(state))  # From here on, `down` can tidy up.
    try:
        state["tools"] = str(tools.install(tools.FOR_CLUSTER, folder))
        building.build_stand_ins(state["name"], folder)
        state["subnet"] = create_network(state["name"])
        (folder / STATE).write_text(json.dumps(state))
        cluster = Cluster.attach(folder)
        _boot(cluster)
        _furnish(cluster)
    except BaseException:
        down(folder)
        raise
    return cluster


def down(folder):
    """Every mount was made inside a node, and ends with it."""
    name = json.loads((Path(folder) / STATE).read_text())["name"]
    machines.remove_machines(name)
    try:
        if run("docker", "network", "ls", "--quiet", f"--filter=name={name}"):
            run("docker", "network", "rm", name)
    finally:
        building.remove_images(name)
        shutil.rmtree(folder)


def _boot(cluster):
    addresses, folder = cluster.addresses, cluster.folder
    server = f"https://{addresses.control}:{control_plane.PORTS['api']}"
    own = addresses.control, addresses.api_service
    write_credentials(folder / "access", server, own, cluster.nodes)
    cluster.store.folder.mkdir()
    machines.run_control_plane(cluster)
    until(cluster.answers, "the API server", 180, pause=1)
    for index, node in enumerate(cluster.nodes):
        write_node_files(folder / node / "settings", cluster.nodes, index, addresses)
        machines.run_node(cluster, node)
    for node in cluster.nodes:
        cluster.await_ready(node)


def _furnish(cluster):
    # Both are the base, which every other image needs on the nodes anyway.
    [base] = cluster.store.from_docker(names(cluster.name)["TOCSIN_BASE"])
    pause = base | {"config": base["config"] | {"Entrypoint": ["sleep", "infinity"]}}
    with tempfile.TemporaryDirectory(dir=cluster.folder) as scratch:
        shutil.copy(cluster.tools / "bin/coredns", scratch)
        cluster.load({PAUSE: pause, dns.IMAGE: cluster.store.with_layer(base, Path(scratch))})
    cluster.create(STORAGE_CLASS, *dns.objects(cluster.addresses.dns))
    for node in cluster.nodes:
        cluster.add_volumes(node, VOLUMES_A_NODE)
    cluster.kubectl("-n", "kube-system", "rollout", "status", "deploy/coredns", "--timeout=180s")
