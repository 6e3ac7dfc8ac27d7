"""The claims whose size comes from the plan. They are the user's, since not all can grow."""

import math

from tocsin.ops.render.deployment import Deployment, Files
from tocsin.ops.render.k8s.footprint import GIB
from tocsin.ops.render.k8s.objects import Labels, claim_spec, thing, with_index
from tocsin.ops.render.output import YOURS, Starter
from tocsin.ops.yaml_text import dump

RECORDER = "recorder"
RECORDER_CLAIM, RECORDER_FILE = f"data-{RECORDER}-0", "claim.yaml"
JOURNAL_GIB, HISTORIES_GIB = 1, 10
ETCD_GIB = 3  # Its database may reach 1 GiB, and is copied while it is compacted.
# The file system takes a share, and recordings pass their limit until they are next counted.
OVERHEAD, SPARE_BYTES = 1.1, 100_000_000


def claim(name: str, gibibytes: int, advice: str, labels: Labels | None = None) -> Starter:
    made = thing("v1", "PersistentVolumeClaim", name, claim_spec(f"{gibibytes}Gi"), labels)
    return Starter(dump(made, comment=f"{YOURS}\n{advice}"))


def recordings_gibibytes(deployment: Deployment) -> int:
    if not (deployment.plan.sip and RECORDER in deployment.kinds):
        return 0
    return math.ceil((deployment.plan.sip.keep_megabytes * 1e6 * OVERHEAD + SPARE_BYTES) / GIB)


def machine_gibibytes(deployment: Deployment) -> int:
    """Every machine has a copy of every journal, history and recording."""
    store = 0 if deployment.store else ETCD_GIB
    return HISTORIES_GIB + JOURNAL_GIB + store + recordings_gibibytes(deployment)


def recordings(deployment: Deployment) -> Files:
    """A deployed claim template cannot change, but a StatefulSet uses a claim that is there."""
    advice = "It must hold the plan's keep_megabytes. Once applied, it grows only if its class can."
    size = recordings_gibibytes(deployment)
    return with_index({RECORDER_FILE: claim(RECORDER_CLAIM, size, advice)})
