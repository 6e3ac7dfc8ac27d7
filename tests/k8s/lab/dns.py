"""The cluster's name servers."""

IMAGE = "lab.invalid/coredns:1"
# No name outside the cluster exists, and none is asked of another server.
COREFILE = """\
cluster.local in-addr.arpa {
    errors
    ready
    kubernetes cluster.local in-addr.arpa
}
. {
    template ANY ANY {
        rcode NXDOMAIN
    }
}
"""
LABELS = {"k8s-app": "kube-dns"}
REPLICAS = 2


def objects(address):
    def named(version, kind, **more):
        metadata = {"name": "coredns", "namespace": "kube-system", "labels": LABELS}
        return {"apiVersion": version, "kind": kind, "metadata": metadata, **more}

    rule = {
        "apiGroups": ["", "discovery.k8s.io"],
        "resources": ["services", "endpoints", "pods", "namespaces", "endpointslices"],
        "verbs": ["list", "watch"],
    }
    binding = {
        "roleRef": {"kind": "ClusterRole", "name": "coredns"},
        "subjects": [{"kind": "ServiceAccount", "name": "coredns", "namespace": "kube-system"}],
    }
    ports = [{"name": each.lower(), "port": 53, "protocol": each} for each in ("UDP", "TCP")]
    deployment = {
        "replicas": REPLICAS,
        "selector": {"matchLabels": LABELS},
        "template": {"metadata": {"labels": LABELS}, "spec": _pod()},
    }
    return [
        named("v1", "ServiceAccount"),
        named("rbac.authorization.k8s.io/v1", "ClusterRole", rules=[rule]),
        named("rbac.authorization.k8s.io/v1", "ClusterRoleBinding", **binding),
        named("v1", "ConfigMap", data={"Corefile": COREFILE}),
        named("v1", "Service", spec={"clusterIP": address, "selector": LABELS, "ports": ports}),
        named("apps/v1", "Deployment", spec=deployment),
    ]


def _pod():
    apart = {"topologyKey": "kubernetes.io/hostname", "labelSelector": {"matchLabels": LABELS}}
    server = {
        "name": "coredns",
        "image": IMAGE,
        "command": ["/coredns", "-conf", "/etc/coredns/Corefile"],
        "resources": {"requests": {"cpu": "10m"}},
        "readinessProbe": {"httpGet": {"path": "/ready", "port": 8181}, "timeoutSeconds": 5},
        "volumeMounts": [{"name": "config", "mountPath": "/etc/coredns"}],
    }
    return {
        "serviceAccountName": "coredns",
        "priorityClassName": "system-cluster-critical",
        "dnsPolicy": "Default",
        "affinity": {
            "podAntiAffinity": {"requiredDuringSchedulingIgnoredDuringExecution": [apart]}
        },
        "containers": [server],
        "volumes": [{"name": "config", "configMap": {"name": "coredns"}}],
    }
