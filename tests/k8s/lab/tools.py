"""Kubernetes' own programs, from conda-forge."""

import os
import shutil
from pathlib import Path

from tests.compose.images import run
from tests.needs import micromamba

VERSION = "1.34.3"
FOR_API_SERVER = (f"kubernetes-server={VERSION}", f"kubernetes-client={VERSION}", "etcd=3.4.16")
FOR_CLUSTER = (*FOR_API_SERVER, f"kubernetes-node={VERSION}", "cni-plugins=1.3.0", "coredns=1.8.4")


def install(packages, folder):
    """The prefix that TOCSIN_K8S_TOOLS names, or else a new one in the folder."""
    if named := os.environ.get("TOCSIN_K8S_TOOLS"):
        return Path(named).absolute()
    prefix, cache = folder / "tools", folder / "mamba"
    # They are Go programs, which need none of the libraries that their packages ask for.
    options = "--yes", "--quiet", "--no-deps", "--override-channels", "--channel=conda-forge"
    run(micromamba(), "create", *options, "--root-prefix", cache, "--prefix", prefix, *packages)
    shutil.rmtree(cache)
    return prefix
