"""A rendering as kustomize builds it, with the user's own changes."""

from dataclasses import dataclass
from pathlib import Path

import yaml

from tocsin.ops.errors import UsageError
from tocsin.ops.kubernetes.kubectl import label, name_of, reference
from tocsin.ops.render.k8s.objects import KIND, MACHINE, Object
from tocsin.ops.tools import tool_output

WORKLOADS = "Deployment", "StatefulSet"


@dataclass(frozen=True)
class BuiltRendering:
    objects: list[Object]

    @classmethod
    def read(cls, folder: Path) -> "BuiltRendering":
        if (folder / "kustomization.yaml").is_file():
            text = tool_output("kubectl", "kustomize", str(folder.absolute()))
            built = cls(list(yaml.load_all(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))))
            if built.workloads and built.workloads[0]["metadata"].get("namespace"):
                return built
        raise UsageError(
            f"{folder} is not a town's rendering for Kubernetes; name the folder that "
            "`tocsin render k8s` wrote"
        )

    @property
    def workloads(self) -> list[Object]:
        """These are the services and their servers, and not what monitors them."""
        return [each for each in self.of_kind(*WORKLOADS) if label(each, KIND)]

    @property
    def namespace(self) -> str:
        return str(self.workloads[0]["metadata"]["namespace"])

    @property
    def machines(self) -> list[str]:
        return sorted({label(each, MACHINE) for each in self.workloads} - {""})

    def of_kind(self, *kinds: str) -> list[Object]:
        return [each for each in self.objects if each["kind"] in kinds]

    def lacking(self, deployed: list[Object]) -> list[Object]:
        """Those of a cluster's objects that it does not have."""
        own = set(map(reference, self.objects))
        return [each for each in deployed if reference(each) not in own]

    def secrets(self) -> set[str]:
        """The Secrets without which its pods could not start."""
        own = set(map(name_of, self.of_kind("Secret")))
        pods = (each["spec"]["template"]["spec"] for each in self.workloads)
        mounted = (each.get("secret") for pod in pods for each in pod.get("volumes", ()))
        return {each["secretName"] for each in mounted if each and not each.get("optional")} - own
