"""How much storage each claim asks for."""

import math

from tocsin.ops.render.deployment import Deployment
from tocsin.ops.render.k8s.objects import Object, claim_spec, thing

GIB = 2**30
RECORDER = "recorder"
JOURNAL_GIB, HISTORIES_GIB = 1, 10
ETCD_GIB = 3  # Its database may reach 1 GiB, and is copied while it is compacted.


def claim(name: str, gibibytes: int) -> Object:
    return thing("v1", "PersistentVolumeClaim", name, claim_spec(f"{gibibytes}Gi"))


def recordings_bytes(deployment: Deployment) -> float:
    sip = deployment.plan.sip
    return sip.keep_megabytes * 1e6 if sip and RECORDER in deployment.kinds else 0


def machine_gibibytes(deployment: Deployment) -> int:
    """Every machine has a copy of every journal, history and recording."""
    store = 0 if deployment.store else ETCD_GIB
    return HISTORIES_GIB + JOURNAL_GIB + store + math.ceil(recordings_bytes(deployment) / GIB)
