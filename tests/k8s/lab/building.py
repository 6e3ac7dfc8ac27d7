"""Builds the lab's images in Docker, and removes them."""

import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests import ROOT
from tests.compose import images
from tests.compose.images import run
from tests.compose.stack import SOURCES

NODE_PACKAGES = ("containerd", "runc", "iptables", "iproute2", "procps")


def build_stand_ins(prefix, folder):
    """The node's image, the base and the stand-ins, and in `folder` the product's wheels."""
    with _clone(ROOT, folder) as clone:
        images.build(prefix, clone, clone.parent, lambda root: _node(f"{prefix}/node", root))
        shutil.rmtree(folder / "wheels", ignore_errors=True)
        shutil.move(clone / "wheels", folder / "wheels")


def build_product(prefix, folder, source=ROOT):
    """The real Dockerfile's image, built with no network."""
    names = images.names(prefix)
    with _clone(source, folder) as clone:
        # The wheels at hand spare a download, but the product's own must come from this source.
        stale = shutil.ignore_patterns("tocsin-*")
        shutil.copytree(folder / "wheels", clone / "wheels", ignore=stale)
        images.wheels(clone)
        options = "--build-arg=PIP_NO_INDEX=1", f"--build-arg=BASE={names['TOCSIN_BASE']}"
        images.build_offline(names["TOCSIN_IMAGE"], clone, *options)
    return names["TOCSIN_IMAGE"]


def remove_images(prefix):
    """Those with our names, and those without a name that a build left on top of our base."""
    listing = "docker", "images", "--quiet", "--no-trunc"
    base = run(*listing, images.names(prefix)["TOCSIN_BASE"]).strip()
    nameless = run(*listing, "--filter=dangling=true").split() if base else ()
    made = [each for each in nameless if base in run("docker", "history", "-q", "--no-trunc", each)]
    made += run("docker", "images", "--format={{.Repository}}:{{.Tag}}", f"{prefix}/*").split()
    if made:
        run("docker", "rmi", *made)


@contextmanager
def _clone(source, folder):
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        clone, ignore = Path(scratch) / "clone", shutil.ignore_patterns("__pycache__")
        shutil.copytree(source / "services", clone / "services", ignore=ignore)
        for name in SOURCES:
            shutil.copy(source / name, clone)
        yield clone


def _node(image, root):
    """Adding to the base's files spares a second debootstrap."""
    policy = root / "usr/sbin/policy-rc.d"  # No package may start its daemon on this host.
    policy.write_text("#!/bin/sh\nexit 101\n")
    policy.chmod(0o755)
    for emptied in ("var/cache/apt/archives/partial", "var/lib/apt/lists/partial"):
        (root / emptied).mkdir(parents=True)
    shutil.copy("/etc/hosts", root / "etc/hosts")  # A mirror may be named there.
    apt = "chroot", root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "--yes"
    run(*apt, "update", "--error-on=any")
    run(
        *apt,
        "install",
        "--no-install-recommends",
        "-oDpkg::Options::=--force-unsafe-io",
        *NODE_PACKAGES,
    )
    for litter in ("var/cache/apt", "var/lib/apt/lists"):
        shutil.rmtree(root / litter)
    images.import_root(image, root)
