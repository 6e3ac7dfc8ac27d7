"""The whole rendering, and the kustomization that turns a folder of secrets into Secrets."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import yaml

from tocsin.ops.data.folder import SECRETS_FILE, DataDir
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.render.deployment import IMAGE, Deployment, Files
from tocsin.ops.render.k8s.base import base
from tocsin.ops.render.k8s.components import CLUSTERS, MONITORING, RECORDINGS, components
from tocsin.ops.render.k8s.footprint import Footprint, footprint
from tocsin.ops.render.k8s.objects import kustomization, secret_name
from tocsin.ops.render.k8s.replicated.base import MACHINES_FILE, replicated_base
from tocsin.ops.render.output import YOURS, Starter
from tocsin.ops.security.folders import ROOT
from tocsin.ops.yaml_text import dump

USUAL = MONITORING, RECORDINGS  # A new top kustomization lists these components.


def render(deployment: Deployment) -> Files:
    replicated = bool(deployment.plan.machines)
    made = components(deployment)
    offered = [name for name in made if not (replicated and name in (RECORDINGS, *CLUSTERS))]
    parts = {f"components/{name}": files for name, files in made.items()}
    parts["base"] = replicated_base(deployment) if replicated else base(deployment)
    top = dump(
        kustomization(namespace=deployment.project, resources=["namespace.yaml", "base"]),
        comment=YOURS,
    )
    top += "components:\n"
    top += "".join(f"  {'-' if n in USUAL else '# -'} components/{n}\n" for n in offered)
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


def usual_footprint(files: Files) -> Footprint:
    """What the base and the usual components ask for, before any edit of the user's."""
    folders = "base", *(f"components/{name}" for name in USUAL)
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return footprint(
        each
        for folder in folders
        for name in yaml.load(files[f"{folder}/kustomization.yaml"], loader)["resources"]
        for each in yaml.load_all(str(files[f"{folder}/{name}"]), loader)
    )


def check_folder(out: Path, replicated: bool) -> list[str]:
    """Gives what the user must know before applying this rendering over the folder's last."""
    if (out / ROOT / SECRETS_FILE).exists():
        raise UsageError(f"{out} holds a town's secrets; choose another --out")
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
