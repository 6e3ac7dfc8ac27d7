"""Puts the product's images on a cluster's nodes, under the names that its manifests use."""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from tests import ROOT
from tests.compose.images import names, run
from tests.k8s.lab.building import build_product

TAG = "0.1.0"
PRODUCT = "docker.io/library/tocsin"
STAND_INS = {
    "NATS_IMAGE": "docker.io/library/nats:2.15.1-alpine",
    "PROMETHEUS_IMAGE": "docker.io/prom/prometheus:v3.5.0",
    "ALERTMANAGER_IMAGE": "docker.io/prom/alertmanager:v0.28.1",
}
# The base is this machine's release, so its Python is the one that runs the tests.
PACKAGE = "opt/tocsin/lib/python{}.{}/site-packages/tocsin".format(*sys.version_info)


def build_and_load(cluster, source=ROOT):
    """The product's image from the Dockerfile and files in `source`, and the three stand-ins."""
    tags = {f"{PRODUCT}:{TAG}": build_product(cluster.name, cluster.folder, Path(source))}
    tags |= {name: names(cluster.name)[setting] for setting, name in STAND_INS.items()}
    images = cluster.store.from_docker(*tags.values())
    (cluster.folder / "product.json").write_text(json.dumps(images[0]))
    cluster.load(dict(zip(tags, images, strict=True)))


def refresh(cluster, tag=TAG, source=ROOT):
    """Loads as `tocsin:<tag>` the built image with the package in `source` in place of its own."""
    built = json.loads((cluster.folder / "product.json").read_text())
    with tempfile.TemporaryDirectory(dir=cluster.folder) as scratch:
        package, ignore = Path(scratch) / PACKAGE, shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(source) / "services/tocsin", package, ignore=ignore)
        run(sys.executable, "-m", "compileall", "-q", "-j0", "-d", f"/{PACKAGE}", package)
        (package / ".wh..wh..opq").touch()  # This hides the old package, deleted files included.
        run("chmod", "-R", "a+rX", scratch)
        cluster.load({f"{PRODUCT}:{tag}": cluster.store.with_layer(built, Path(scratch))})
    return f"tocsin:{tag}"
