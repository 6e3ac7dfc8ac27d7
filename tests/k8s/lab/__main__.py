"""Keeps a cluster up between runs: python -m tests.k8s.lab up|build|refresh|down FOLDER."""

import argparse
from pathlib import Path

from tests import ROOT
from tests.k8s.lab import assembly, images
from tests.k8s.lab.cluster import Cluster


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.k8s.lab", description=__doc__)
    parser.add_argument("action", choices=("up", "build", "refresh", "down"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--source", type=Path, default=ROOT, help="the clone to take Tocsin from")
    parser.add_argument("--tag", default=images.TAG, help="the tag of a refreshed image")
    given = parser.parse_args()
    if given.action == "up":
        cluster = assembly.up(given.folder)
        print(f"{cluster.kubectl_path} --kubeconfig {cluster.kubeconfig}", flush=True)
        images.build_and_load(cluster, given.source)
    elif given.action == "build":
        images.build_and_load(Cluster.attach(given.folder), given.source)
    elif given.action == "refresh":
        print(images.refresh(Cluster.attach(given.folder), given.tag, given.source))
    else:
        assembly.down(given.folder)


if __name__ == "__main__":
    main()
