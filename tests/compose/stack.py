"""A town under compose, from a copy of the clone, under names and ports of its own."""

import json
import os
import re
import secrets
import shutil
import warnings
from contextlib import ExitStack, contextmanager, suppress

import yaml

from tests import ROOT
from tests.compose import images
from tests.compose.images import run
from tests.needs import compose_v2
from tests.ops.rendering import render
from tests.system.peers.phone import bound
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import TOCSIN, fetch, until
from tocsin.ops.supervisor.ports import HOST, reserve
from tocsin.plan.load import EXAMPLE_PLAN

SOURCES = ("Dockerfile", ".dockerignore", "README.md", "constraints.txt", "pyproject.toml")
PUBLISHED = ("CONSOLE_A", "CONSOLE_B", "PROMETHEUS", "ALERTMANAGER", "GRAFANA")
START_SECONDS = 400
# Every kind of service in the fewest containers. Guardog acts well before the supervisor would.
PLAN = """\
name = "Drillton"
simulate = true
headquarters = [{ name = "fire", service = "fire", positions = ["fire-1", "fire-2"] }]
concentrator = [{ name = "north", boxes = "north.csv" }]
radio = { units = "units.csv", groups = "groups.csv" }
alarms = { input = [{ id = "mains", kind = "power" }] }
sip = { port = SIP_PORT, rtp_ports = [RTP_PORT, LAST_PORT], trunk = { host = "127.0.0.1" } }
alert_group = [{ name = "engine-1", members = "engine-1.csv" }]
fire_line = { number = "5550100" }
siren = [{ name = "hall" }]
station = [{ name = "one" }]
timers = { guardog_failsoft = 3, recovery_step = 1 }

[[site]]
id = 1
channels = 3
control_channel = 1
allowed_control = [1, 2]
downlinks = 1
tu = { unit = 900 }
pmu = { model = "8860" }
guardog = true
acu = { inputs = { 1 = { name = "Door" } } }
interconnect = { lines = [{ number = "5550101" }] }
"""


class Stack:
    def __init__(self, folder, project):
        self.project, self.clone, self.deploy = project, folder / "clone", folder / "clone/deploy"
        # Debian's stand-ins where they can be made, and otherwise the official images.
        self.stand_ins = images.can_build() and os.environ.get("TOCSIN_IMAGES") != "official"
        self.images = images.names(project)
        if not self.stand_ins:
            self.images = {"TOCSIN_IMAGE": self.images["TOCSIN_IMAGE"]}
        self.env = os.environ | self.images | {"COMPOSE_PROJECT_NAME": project}
        self.env |= {"PIP_NO_INDEX": str(int(self.stand_ins)), "COMPOSE_HTTP_TIMEOUT": "300"}
        self._miscounted, self._v2 = False, compose_v2()
        self.town = CheckedTown(folder)  # never started: only its API is used

    def prepare(self, plan_text, lists):
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "services", self.clone / "services", ignore=ignore)
        for name in SOURCES:
            shutil.copy(ROOT / name, self.clone)
        plan = shutil.copytree(EXAMPLE_PLAN.parent, self.clone / "town") / "plan.toml"
        self.plan = plan
        for name, text in lists.items():
            plan.with_name(name).write_text(text)
        self.sip_port = port = _free_udp_ports(4)
        ports = {"SIP_PORT": port, "RTP_PORT": port + 1, "LAST_PORT": port + 3}
        plan.write_text(re.sub(r"\w+_PORT", lambda name: str(ports[name[0]]), plan_text))
        render("compose", plan, self.deploy, build=self.clone)
        # The name of a stopped container must not be asked of the host's resolver.
        services = yaml.safe_load((self.deploy / "compose.yaml").read_text())["services"]
        override = {name: {"dns": [HOST]} for name in services if name != "secrets"}
        if self.stand_ins:
            override["secrets"] = {"build": {"network": "none"}}
        (self.deploy / "compose.override.yaml").write_text(yaml.dump({"services": override}))
        if self.stand_ins:
            images.build(self.project, self.clone, self.clone.parent)

    def compose(self, *arguments, tool=()):
        return run(*(tool or self._v2), *arguments, cwd=self.deploy, env=self.env)

    def up(self, tool=()):
        with ExitStack() as held:
            ports = reserve(list(PUBLISHED), 0, held)
            self.env |= {f"{name}_PORT": str(port) for name, port in ports.items()}
            scale = ["--scale", "grafana=0"] * self.stand_ins
            self.compose("up", "-d", *scale, tool=tool)
        url = {name: f"http://{HOST}:{port}" for name, port in ports.items()}
        self.prometheus, self.alertmanager = url["PROMETHEUS"], url["ALERTMANAGER"]
        self.town.urls = [url["CONSOLE_A"], url["CONSOLE_B"]]
        link = self.compose("exec", "-T", "console-a", "tocsin", "link", tool=tool).strip()
        address, _, self.town.token = link.partition("/#token=")
        assert address == self.town.urls[0]
        until(self._whole, "the town to start", START_SECONDS, pause=1)

    def _whole(self):
        with suppress(OSError):
            ready = all(fetch(f"{url}/readyz")[0] == 200 for url in self.town.urls)
            heard = ready and self.town.request("GET", "/tickets")[0] == 200
            return heard and not any(kind.endswith("_down") for kind, _ in self.town.alarms())

    def containers(self):
        """By service."""
        ids = run("docker", "ps", "--all", "--quiet", self._ours).split()
        found = json.loads(run("docker", "inspect", *ids))
        return {each["Config"]["Labels"]["com.docker.compose.service"]: each for each in found}

    def drill(self, *options, watched=True):
        """Its table goes to the terminal as it grows."""
        command = TOCSIN, "drill", "--json", "--compose", self.deploy, "--wait=120", *options
        watch = ("--prometheus", self.prometheus) * watched
        report = json.loads(run(*command, *watch, stderr=None))
        assert (report["passed"], report["lost"], report["doubled"]) == (True, 0, 0)
        assert all(each["accepted"] for each in report["faults"][:-1])
        return {each["fault"]: each for each in report["faults"][:-1]}

    def down(self, *flags):
        """One at a time, or an old engine may miscount a network's members and never remove it."""
        for container in run("docker", "ps", "--quiet", self._ours).split():
            run("docker", "stop", container)
        try:
            self.compose("down", *flags)
        except AssertionError as error:
            if "has active endpoints" not in str(error):
                raise
            self._miscounted = True
            warnings.warn("the engine will keep an empty network until it restarts", stacklevel=1)
            if "--volumes" in flags and (left := run("docker", "volume", "ls", "-q", self._ours)):
                run("docker", "volume", "rm", *left.split())

    def remove(self):
        try:
            self.down("--volumes", "--remove-orphans")
        finally:
            made = run("docker", "images", "--format={{.Repository}}", f"{self.project}/*").split()
            if made:
                run("docker", "rmi", *made)
        for listing in ("ps --all", "volume ls", *(() if self._miscounted else ["network ls"])):
            assert run("docker", *listing.split(), "--quiet", self._ours) == ""

    @property
    def _ours(self):
        return f"--filter=label=com.docker.compose.project={self.project}"


def _free_udp_ports(count):
    """The first of so many in a row, below those that the kernel hands out."""
    for first in range(21_000, 22_000, count):
        with suppress(OSError), ExitStack() as held:
            for port in range(first, first + count):
                held.enter_context(bound(HOST, port))
            return first
    raise AssertionError("no UDP ports are free")


def _build_cache():
    usage = json.loads(run("docker", "system", "df", "--verbose", "--format={{json .}}"))
    return {each["ID"].rstrip("*") for each in usage["BuildCache"]}


@contextmanager
def running_stack(folder, plan=PLAN, lists=None):
    """The plan may name the example's lists, and those given here by name."""
    stack, cache = Stack(folder, f"tocsin-drill-{secrets.token_hex(4)}"), _build_cache()
    try:
        stack.prepare(plan, lists or {})
        stack.up()
        yield stack
    finally:
        stack.remove()
        if made := _build_cache() - cache:
            run("docker", "builder", "prune", "--all", "--force", f"--filter=id={'|'.join(made)}")
