"""The stack's images, made from Debian's packages on a machine that can pull none."""

import os
import platform
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tocsin.ops.children import find_nats_server

ROOT = Path(__file__).parents[2]
NEEDED = {
    "debootstrap": "debootstrap",
    "prometheus": "prometheus",
    "prometheus-alertmanager": "prometheus-alertmanager",
}
# Like the official images: busybox's wget, and the same users, folders and entry points.
WITH_WGET = "FROM {base}\nRUN ln -s /bin/busybox /usr/local/bin/wget\nCOPY {name} /usr/local/bin/\n"
WATCHER = 'RUN install -d -o nobody /{name}\nUSER nobody\nENTRYPOINT ["{name}"]\n'


def run(*command, seconds=900, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=seconds, **options
    )
    assert done.returncode == 0, f"{command}\n{done.stdout[-4000:]}\n{done.stderr[-4000:]}"
    return done.stdout


def can_build():
    return os.geteuid() == 0 and all(map(shutil.which, NEEDED))


def names(prefix):
    """The settings that make compose use these images."""
    return {
        "TOCSIN_BASE": f"{prefix}/base",
        "TOCSIN_IMAGE": f"{prefix}/tocsin",
        "NATS_IMAGE": f"{prefix}/nats",
        "PROMETHEUS_IMAGE": f"{prefix}/prometheus",
        "ALERTMANAGER_IMAGE": f"{prefix}/alertmanager",
        "GRAFANA_IMAGE": f"{prefix}/base",  # Debian has none, so it is never started
    }


def build(prefix, clone, scratch):
    """Every image but Tocsin's own, and in `clone` the wheels that compose builds that from."""
    images = names(prefix)
    with ThreadPoolExecutor() as pool:
        wheels = pool.submit(_wheels, clone)
        _base(images["TOCSIN_BASE"], scratch / "base")
        stand_ins = [
            ("NATS_IMAGE", "nats-server", find_nats_server(), ""),
            ("PROMETHEUS_IMAGE", "prometheus", shutil.which("prometheus"), WATCHER),
            (
                "ALERTMANAGER_IMAGE",
                "alertmanager",
                shutil.which("prometheus-alertmanager"),
                WATCHER,
            ),
        ]
        for setting, name, program, more in stand_ins:
            (context := scratch / name).mkdir()
            shutil.copy(program, context / name)
            recipe = (WITH_WGET + more).format(base=images["TOCSIN_BASE"], name=name)
            if name == "alertmanager":  # Debian's build reads its templates from here
                shutil.copytree("/usr/share/prometheus/alertmanager", context / "share")
                recipe += "COPY share /usr/share/prometheus/alertmanager\n"
            (context / "Dockerfile").write_text(recipe)
            run("docker", "build", "--force-rm", "--network=none", "-t", images[setting], context)
        wheels.result()


def _wheels(clone):
    pip = sys.executable, "-m", "pip", "wheel", "--quiet"
    run(*pip, "--constraint", clone / "constraints.txt", "--wheel-dir", clone / "wheels", clone)


def _base(image, folder):
    """This machine's release, so that its Python suits the wheels and its libc the programs."""
    release = platform.freedesktop_os_release()["VERSION_CODENAME"]
    only = "--variant=minbase", "--include=python3,python3-venv,busybox"
    run("debootstrap", *only, release, folder)
    for litter in ("var/cache/apt", "var/lib/apt/lists", "usr/share/doc", "usr/share/locale"):
        shutil.rmtree(folder / litter)
    run("tar", "-C", folder, "-cf", folder.with_suffix(".tar"), ".")
    path = "ENV PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
    run("docker", "import", "--change", path, folder.with_suffix(".tar"), image)
    shutil.rmtree(folder)
    folder.with_suffix(".tar").unlink()
