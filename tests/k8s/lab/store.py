"""Images as files on the host, from which a node is sent only the layers that it lacks."""

import hashlib
import io
import json
import tarfile
import tempfile
from pathlib import Path

from tests.compose.images import run

OCI = "application/vnd.oci.image"


class Store:
    """An image here is its configuration, which names its layers by their digests."""

    def __init__(self, folder):
        self.folder = folder

    def from_docker(self, *tags):
        """Images that are saved together have the layers that they share written once."""
        with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
            saved = Path(scratch)
            run("docker", "save", "--output", saved / "all.tar", *tags)
            run("tar", "-C", saved, "-xf", saved / "all.tar")
            found = {}
            for entry in json.loads((saved / "manifest.json").read_text()):
                image = json.loads((saved / entry["Config"]).read_text())
                for digest, layer in zip(image["rootfs"]["diff_ids"], entry["Layers"], strict=True):
                    if not self._path(digest).exists():
                        self._path(digest).hardlink_to((saved / layer).resolve())
                found[f"sha256:{Path(entry['Config']).stem}"] = image
        identities = run("docker", "image", "inspect", "--format={{.Id}}", *tags).split()
        return [found[each] for each in identities]

    def with_layer(self, image, root):
        """The image with the folder's files laid over it."""
        layer = io.BytesIO()
        with tarfile.open(fileobj=layer, mode="w") as archive:
            for each in sorted(root.iterdir()):
                archive.add(each, each.name)
        layers = [*image["rootfs"]["diff_ids"], self._put(layer.getvalue())]
        history = [*image["history"], {"created_by": "the lab"}]
        return image | {"rootfs": {"type": "layers", "diff_ids": layers}, "history": history}

    def write_archive(self, path, images, held):
        """The images, by name, for `ctr images import` on a node that holds those digests."""
        manifests, needed = [], set()
        for name, image in images.items():
            config, layers = self._put(json.dumps(image).encode()), image["rootfs"]["diff_ids"]
            manifest = {
                "schemaVersion": 2,
                "mediaType": f"{OCI}.manifest.v1+json",
                "config": self._describe(config, "config.v1+json"),
                "layers": [self._describe(each, "layer.v1.tar") for each in layers],
            }
            digest = self._put(json.dumps(manifest).encode())
            named = {"annotations": {"io.containerd.image.name": name}}
            manifests.append(self._describe(digest, "manifest.v1+json") | named)
            needed |= {digest, config, *(set(layers) - held)}
        listings = {
            "oci-layout": {"imageLayoutVersion": "1.0.0"},
            "index.json": {"schemaVersion": 2, "manifests": manifests},
        }
        with tarfile.open(path, "w") as archive:
            for name, listing in listings.items():
                archive.add(self._path(self._put(json.dumps(listing).encode())), name)
            for digest in needed:
                archive.add(self._path(digest), f"blobs/{digest.replace(':', '/')}")

    def _path(self, digest):
        return self.folder / digest.removeprefix("sha256:")

    def _put(self, content):
        digest = f"sha256:{hashlib.sha256(content).hexdigest()}"
        self._path(digest).write_bytes(content)
        return digest

    def _describe(self, digest, kind):
        size = self._path(digest).stat().st_size
        return {"mediaType": f"{OCI}.{kind}", "digest": digest, "size": size}
