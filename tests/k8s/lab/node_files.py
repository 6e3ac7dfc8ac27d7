"""What a node reads as it boots."""

import json
import resource
import shutil
from pathlib import Path

PAUSE = "lab.invalid/pause:1"
CONTAINERD = f"""\
version = 2
[debug]
level = "warn"
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "{PAUSE}"
restrict_oom_score_adj = true
disable_apparmor = true
stats_collect_period = 120
[plugins."io.containerd.grpc.v1.cri".cni]
bin_dir = "/tools/lib/cni"
conf_dir = "/node/cni"
"""


def write_node_files(folder, nodes, index, addresses):
    (folder / "cni").mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("boot.sh"), folder)
    others = (other for other in range(len(nodes)) if other != index)
    settings = {
        "NAME": nodes[index],
        "ADDRESS": addresses.node(index),
        "PODS": addresses.pods_of(index),
        "ALL_PODS": addresses.pods,
        "SERVICES": addresses.services,
        "PEERS": " ".join(f"{addresses.pods_of(each)}={addresses.node(each)}" for each in others),
    }
    (folder / "settings").write_text("".join(f"{key}='{it}'\n" for key, it in settings.items()))
    (folder / "containerd.toml").write_text(CONTAINERD)
    (folder / "kubelet.json").write_text(json.dumps(_kubelet(addresses.dns)))
    (folder / "cni/pods.conflist").write_text(json.dumps(_pod_network(settings["PODS"])))


def _pod_network(pods):
    # Leases are kept in memory, or those of the pods that a power cut ended would never be freed.
    leases = {"type": "host-local", "dataDir": "/run/leases", "ranges": [[{"subnet": pods}]]}
    return {
        "cniVersion": "0.4.0",
        "name": "pods",
        "plugins": [
            {"type": "ptp", "ipam": leases | {"routes": [{"dst": "0.0.0.0/0"}]}},
            {"type": "portmap", "capabilities": {"portMappings": True}},
        ],
    }


def _kubelet(dns):
    return {
        "apiVersion": "kubelet.config.k8s.io/v1beta1",
        "kind": "KubeletConfiguration",
        "authentication": {"x509": {"clientCAFile": "/access/tls.crt"}},
        "clusterDNS": [dns],
        "clusterDomain": "cluster.local",
        "resolvConf": "",
        "cgroupDriver": "cgroupfs",
        # It must change nothing on the host, and may raise no limit.
        "protectKernelDefaults": True,
        "failSwapOn": False,
        "oomScoreAdj": 0,
        "maxOpenFiles": resource.getrlimit(resource.RLIMIT_NOFILE)[1],
        # The disk is the host's, and an image that was collected could not be pulled again.
        "imageGCHighThresholdPercent": 100,
        "evictionHard": {"memory.available": "100Mi"},
        # Measuring disks would take processor time from the pods.
        "localStorageCapacityIsolation": False,
        "volumeStatsAggPeriod": "1h",
    }
