"""The containers that stand for machines."""

import shlex
from pathlib import Path

from tests.compose.images import run
from tests.k8s.lab import control_plane

CAPABILITIES = ("SYS_ADMIN", "NET_ADMIN", "SYS_PTRACE", "DAC_READ_SEARCH")
# Overlays cannot be stacked on Docker's own, so a node's disk is a set of folders on the host.
DISK = {
    "containerd": "/var/lib/containerd",
    "kubelet": "/var/lib/kubelet",
    "log": "/var/log",
    "volumes": "/volumes",
}


def run_control_plane(cluster):
    addresses, ports = cluster.addresses, control_plane.PORTS
    commands = (
        control_plane.etcd("/tools", "/control/etcd", ports),
        control_plane.api_server("/tools", "/access", addresses.control, ports, addresses.services),
        *control_plane.controllers("/tools", "/access"),
    )
    # The controllers give up if the API server is slow to start, so each program is started again.
    keep = "while :; do {} || sleep 1; done &>/control/{}.log &\n"
    script = "".join(keep.format(shlex.join(each), Path(each[0]).name) for each in commands)
    (folder := cluster.folder / "control").mkdir()
    options = [f"--volume={folder}:/control"]
    _run(cluster, "control", addresses.control, options, "bash", "-c", f"{script}wait")


def run_node(cluster, node):
    folder = cluster.folder / node
    for name in DISK:
        (folder / name).mkdir()
    options = [
        *(f"--cap-add={each}" for each in CAPABILITIES),
        "--security-opt=seccomp=unconfined",
        "--cgroupns=private",
        "--tmpfs=/run:exec",
        *(f"--volume={folder / name}:{inside}" for name, inside in DISK.items()),
        f"--volume={folder / 'settings'}:/node:ro",
        f"--volume={cluster.folder / 'images'}:/images:ro",
    ]
    _run(cluster, node, cluster.address(node), options, "sh", "/node/boot.sh")


def _run(cluster, machine, address, options, *command):
    common = (
        f"--name={cluster.container(machine)}",
        f"--hostname={machine}",
        f"--label=tocsin.lab={cluster.name}",
        f"--network={cluster.name}",
        f"--ip={address}",
        "--dns=127.0.0.1",  # No name may be asked of the host's resolver.
        f"--volume={cluster.tools}:/tools:ro",
        f"--volume={cluster.folder / 'access'}:/access:ro",
    )
    run("docker", "run", "--detach", "--init", *common, *options, f"{cluster.name}/node", *command)


def remove_machines(name):
    """One at a time, or an old engine may miscount the network's members."""
    for each in run(
        "docker", "ps", "--all", "--quiet", f"--filter=label=tocsin.lab={name}"
    ).split():
        run("docker", "rm", "--force", each)
