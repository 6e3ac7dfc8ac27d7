"""What a rendering asks of a cluster."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from tocsin.ops.render.k8s.objects import Object

GIB = 2**30
UNITS = {
    "": 1,
    "m": 0.001,
    **{unit: 1000**power for power, unit in enumerate("kMGTP", 1)},
    **{f"{unit}i": 1024**power for power, unit in enumerate("KMGTP", 1)},
}


class Footprint(NamedTuple):
    pods: int
    cores: float
    memory_gibibytes: float
    claims: int
    storage_gibibytes: float

    def __str__(self) -> str:
        return (
            f"{self.pods} pods, {self.cores:.1f} cores, {self.memory_gibibytes:.1f} GiB of memory, "
            f"and {self.claims} claims of {self.storage_gibibytes:g} GiB in all"
        )


def quantity(text: object) -> float:
    """Reads a quantity such as `50m` or `1Gi`, and raises ValueError for any other text."""
    found = re.fullmatch(r"([0-9.]{1,20})([A-Za-z]*)", str(text))
    if not found or found[2] not in UNITS:
        raise ValueError(f"not a quantity: {text}")
    return float(found[1]) * float(UNITS[found[2]])


def claim_gibibytes(claim: Object) -> float:
    return quantity(claim["spec"]["resources"]["requests"]["storage"]) / GIB


def footprint(objects: Iterable[Object]) -> Footprint:
    requests: list[Object] = []
    claims: dict[str, float] = {}
    for each in objects:
        name = each.get("metadata", {}).get("name")
        if each["kind"] == "PersistentVolumeClaim":  # It takes the place of a template's claim.
            claims[name] = claim_gibibytes(each)
        elif each["kind"] in ("Deployment", "StatefulSet"):
            (container,) = each["spec"]["template"]["spec"]["containers"]
            for number in range(each["spec"]["replicas"]):
                requests.append(container["resources"]["requests"])
                for claim in each["spec"].get("volumeClaimTemplates", ()):
                    made = f"{claim['metadata']['name']}-{name}-{number}"
                    claims.setdefault(made, claim_gibibytes(claim))
    cores, memory = (sum(quantity(each[key]) for each in requests) for key in ("cpu", "memory"))
    return Footprint(
        len(requests), round(cores, 3), memory / GIB, len(claims), sum(claims.values())
    )
