"""The stack's images, made from Debian's packages on a machine that can pull none."""

import os
import platform
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from tocsin.ops.supervisor.children import find_nats_server

NEEDED = {
    "debootstrap": "debootstrap",
    "prometheus": "prometheus",
    "prometheus-alertmanager": "prometheus-alertmanager",
}
# Like the official images: the same users, folders and entry points.
WATCHER = 'RUN install -d -o nobody /{name}\nUSER nobody\nENTRYPOINT ["{name}"]\n'


def run(*command, seconds=900, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    done = subprocess.run(list(map(str, command)), text=True, timeout=seconds, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout[-9000:]}\n{(done.stderr or '')[-4000:]}"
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


def build(prefix, clone, scratch, with_root=None):
    """Every image but Tocsin's own, and in `clone` the wheels that compose builds that from.

    `with_root` is given the base's files once they are imported, and may make more of them.
    """
    images = names(prefix)
    programs = {
        "NATS_IMAGE": ("nats-server", find_nats_server(), ""),
        "PROMETHEUS_IMAGE": ("prometheus", shutil.which("prometheus"), WATCHER),
        "ALERTMANAGER_IMAGE": ("alertmanager", shutil.which("prometheus-alertmanager"), WATCHER),
    }
    with ThreadPoolExecutor(5) as pool:
        jobs = [pool.submit(wheels, clone)]
        _base(images["TOCSIN_BASE"], root := scratch / "base")
        if with_root:
            jobs.append(pool.submit(with_root, root))
        for setting, (name, program, more) in programs.items():
            (context := scratch / name).mkdir()
            shutil.copy(program, context / name)
            recipe = f"FROM {images['TOCSIN_BASE']}\nCOPY {name} /usr/local/bin/\n{more}"
            if name == "alertmanager":  # Debian's build reads its templates from here
                shutil.copytree("/usr/share/prometheus/alertmanager", context / "share")
                recipe += "COPY share /usr/share/prometheus/alertmanager\n"
            (context / "Dockerfile").write_text(recipe.format(name=name))
            jobs.append(pool.submit(build_offline, images[setting], context))
        for job in jobs:
            job.result()
    shutil.rmtree(root)


def build_offline(image, context, *options):
    """The classic builder keeps no cache but the image's own layers, which go when it does."""
    command = "docker", "build", "--force-rm", "--network=none", "-t", image, *options, context
    run(*command, env=os.environ | {"DOCKER_BUILDKIT": "0"})


def wheels(clone):
    pip = sys.executable, "-m", "pip", "wheel", "--quiet"
    pinned = "--constraint", clone / "constraints.txt"
    run(*pip, *pinned, "--wheel-dir", clone / "wheels", f"{clone}[osm]")


def _base(image, folder):
    """This machine's release, so that its Python suits the wheels and its libc the programs."""
    release = platform.freedesktop_os_release()["VERSION_CODENAME"]
    only = "--variant=minbase", "--include=python3,python3-venv,busybox,espeak-ng,etcd-server"
    run("debootstrap", *only, release, folder)
    for litter in ("var/cache/apt", "var/lib/apt/lists", "usr/share/doc", "usr/share/locale"):
        shutil.rmtree(folder / litter)
    (folder / "usr/local/bin/wget").symlink_to("/bin/busybox")  # as in the official images
    import_root(image, folder)


def import_root(image, folder):
    """An image of one layer, which holds what the folder does."""
    run("tar", "-C", folder, "-cf", folder.with_suffix(".tar"), ".")
    path = "ENV PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
    run("docker", "import", "--change", path, folder.with_suffix(".tar"), image)
    folder.with_suffix(".tar").unlink()
