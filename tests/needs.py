"""Skips that name what is missing, and failures where a skip would pass for success."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

PACKAGE_SKIP = "needs the Debian package"
LONG = bool(os.environ.get("TOCSIN_LONG"))
long_form = pytest.mark.skipif(not LONG, reason="needs TOCSIN_LONG=1")


@contextmanager
def required():
    """A drill was asked for by name, so it must not end well without having run."""
    try:
        yield
    except pytest.skip.Exception as skip:
        pytest.exit(f"this drill {skip.msg}", pytest.ExitCode.TESTS_FAILED)


def program(name, package):
    """The path of a program that a Debian package installs."""
    return shutil.which(name) or pytest.skip(f"{PACKAGE_SKIP} {package}")


def compose_v2():
    """The words that run it."""
    if named := os.environ.get("TOCSIN_COMPOSE"):
        return (named,)
    check = "docker", "compose", "version"
    if shutil.which("docker") and not subprocess.run(check, capture_output=True).returncode:
        return check[:2]
    return pytest.skip("needs `docker compose`, or the path of Compose v2 in TOCSIN_COMPOSE")


def micromamba():
    return shutil.which("micromamba") or pytest.skip(
        "needs micromamba, or in TOCSIN_K8S_TOOLS a conda prefix that holds Kubernetes"
    )


def cluster_lab():
    """What a Kubernetes cluster is built with, apart from the programs of Kubernetes itself."""
    root()
    for name in ("debootstrap", "openssl", "prometheus", "prometheus-alertmanager"):
        program(name, name)
    program("ip", "iproute2")
    docker()


def root():
    if os.geteuid():
        pytest.skip("needs root")


def docker():
    if subprocess.run([program("docker", "docker.io"), "info"], capture_output=True).returncode:
        pytest.skip("needs a running Docker engine")


def public_file(name):
    """One of the public data files, which are not ours to ship."""
    folder = os.environ.get("TOCSIN_PUBLIC_DATA")
    if not folder or not (Path(folder) / name).is_file():
        pytest.skip(f"needs {name} in the folder named by TOCSIN_PUBLIC_DATA")
    return (Path(folder) / name).absolute()
