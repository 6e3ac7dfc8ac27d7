"""Skips that name what is missing."""

import os
import shutil
from pathlib import Path

import pytest

PACKAGE_SKIP = "needs the Debian package"


def program(name, package):
    """The path of a program that a Debian package installs."""
    return shutil.which(name) or pytest.skip(f"{PACKAGE_SKIP} {package}")


def public_file(name):
    """One of the public data files, which are not ours to ship."""
    folder = os.environ.get("TOCSIN_PUBLIC_DATA")
    if not folder or not (Path(folder) / name).is_file():
        pytest.skip(f"needs {name} in the folder named by TOCSIN_PUBLIC_DATA")
    return (Path(folder) / name).absolute()
