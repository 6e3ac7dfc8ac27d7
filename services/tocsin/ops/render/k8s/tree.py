"""The whole rendering, and the kustomization that turns a folder of secrets into Secrets."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError
from tocsin.ops.render.deployment import IMAGE, Deployment, Files
from tocsin.ops.render.k8s.base import base
from tocsin.ops.render.k8s.components import YOURS, components
from tocsin.ops.render.k8s.objects import kustomization, secret_name
from tocsin.ops.render.output import Starter
from tocsin.ops.yaml_text import dump


def render(deployment: Deployment) -> Files:
    parts = {f"components/{name}": files for name, files in components(deployment).items()}
    first, *optional = parts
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
            for folder, files in {"base": base(deployment), **parts}.items()
            for name, content in files.items()
        },
    }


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
