"""The whole rendering, and the kustomization that turns a folder of secrets into Secrets."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.render.deployment import IMAGE, Deployment, Files
from tocsin.ops.render.k8s.base import base
from tocsin.ops.render.k8s.components import CLUSTERS, components
from tocsin.ops.render.k8s.objects import kustomization, secret_name
from tocsin.ops.render.k8s.replicated.base import MACHINES_FILE, replicated_base
from tocsin.ops.render.output import YOURS, Starter
from tocsin.ops.yaml_text import dump


def render(deployment: Deployment) -> Files:
    replicated = bool(deployment.plan.machines)
    parts = {f"components/{name}": files for name, files in components(deployment).items()}
    unneeded = [f"components/{name}" for name in CLUSTERS if replicated]
    first, *optional = (name for name in parts if name not in unneeded)
    parts["base"] = replicated_base(deployment) if replicated else base(deployment)
    top = dump(
        kustomization(namespace=deployment.project, resources=["namespace.yaml", "base"]),
        comment=YOURS,
    )
    top += f"components:\n  - {first}\n" + "".join(f"  # - {name}\n" for name in optional)
    image, _, tag = IMAGE.partition(":")
    top += f"# images:\n#   - {{name: {image}, newName: YOUR-REGISTRY/{image}, newTag: {tag}}}\n"
    labels = {"pod-security.kubernetes.io/enforce": "restricted"}
    metadata = {"name": deployment.project, "labels": labels}
    return {
        "kustomization.yaml": Starter(top),
        "namespace.yaml": dump({"apiVersion": "v1", "kind": "Namespace", "metadata": metadata}),
        **{
            f"{folder}/{name}": content
            for folder, files in parts.items()
            for name, content in files.items()
        },
    }


def check_folder(out: Path, replicated: bool) -> list[str]:
    """Gives what the user must know before applying this rendering over the folder's last."""
    was_replicated = (out / "base" / MACHINES_FILE).exists()
    if was_replicated and not replicated:
        raise UsageError(
            f"{out} holds a replicated town, and applying this would start a second town beside "
            "it; add --replicated, or choose another --out"
        )
    if replicated and not was_replicated and (out / "base/kustomization.yaml").exists():
        return [
            f"{out} held a town that is not replicated. If that is deployed, do not apply this: "
            f"move the town and its history with `tocsin roll {out}`"
        ]
    return []


def write_secrets_kustomization(folder: Path, written: Mapping[str, Sequence[str]]) -> None:
    secrets = [
        {"name": secret_name(holder), "files": [f"{holder}/{name}" for name in files]}
        for holder, files in written.items()
    ]
    index = kustomization(generatorOptions={"disableNameSuffixHash": True}, secretGenerator=secrets)
    try:
        DataDir(folder).write_private("kustomization.yaml", dump(index))
        DataDir(folder).write_private(".gitignore", "*\n")
    except OSError as error:
        raise OpsError(f"cannot write to {folder}: {error}") from None
