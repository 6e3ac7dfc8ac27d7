"""One host's compose project, and what its administrator or a fault does to it."""

import json
import os
import subprocess

import yaml

from tests.compose.images import run
from tests.needs import compose_v2
from tests.ops.rendering import render
from tocsin.ops.render.deployment import USER
from tocsin.ops.security.machine_tls import machine_tls

HTTPS_PORT = 8443
START_SECONDS = 400


class Host:
    def __init__(self, name, stack, network):
        self.name, self.address, self.agent = name, network.addresses[name], f"machine-{name}"
        self._stack, self._network = stack, network
        self.folder = stack.clone / f"deploy-{name}"
        self.secrets = stack.clone / "secrets.json"
        self.env = stack.env | {
            "COMPOSE_PROJECT_NAME": f"{stack.project}-{name}",
            "OLD_PROJECT": stack.project,
            "TOCSIN_NETWORK": f"container:{network.container(name)}",
        }
        self._ours = f"--filter=label=com.docker.compose.project={stack.project}-{name}"
        self.tls = machine_tls("not the town's secret", name, self.address)

    def render(self):
        render("compose", self._stack.plan, self.folder, machine=self.name)
        # The hosts share one engine, whose work for one of them must not starve the others. With
        # this driver, each of its threads weighs as much as all the containers in its usual group.
        if run("docker", "info", "--format={{.CgroupDriver}}").strip() == "cgroupfs":
            services = yaml.safe_load((self.folder / "compose.yaml").read_text())["services"]
            weighed = {name: {"cgroup_parent": "/", "cpu_shares": 4096} for name in services}
            (self.folder / "compose.override.yaml").write_text(yaml.dump({"services": weighed}))

    def set_up(self, webhook):
        self.render()
        path = self.folder / "alertmanager/alertmanager.yaml"
        config = yaml.safe_load(path.read_text())
        config["receivers"][0]["webhook_configs"] = [{"url": webhook}]
        path.write_text(yaml.dump(config))
        with (self.folder / ".env").open("a") as settings:
            settings.write(f"HTTPS_PORT={HTTPS_PORT}\n")
        for name, text in {"certificate": self.tls.certificate, "key": self.tls.key}.items():
            (path := self.folder / f"https/{name}.pem").write_text(text)
            path.chmod(0o600)
            os.chown(path, USER, USER)

    def compose(self, *arguments, **options):
        options = {"stdin": subprocess.DEVNULL} | options
        return run(*compose_v2(), *arguments, cwd=self.folder, env=self.env, **options)

    def grow(self):
        return self.compose("-f", "compose.yaml", "-f", "grow.yaml", "run", "--rm", "secrets")

    def import_secrets(self):
        with self.secrets.open() as file:
            self.compose("run", "--rm", "-T", "secrets", stdin=file)

    def up(self, *flags):
        scale = ["--scale", "grafana=0"] * self._stack.stand_ins
        self.compose("up", "-d", "--remove-orphans", *scale, *flags, seconds=START_SECONDS)

    def tocsin(self, *arguments):
        return self.compose("exec", "-T", self.agent, "tocsin", *arguments)

    def containers(self):
        """By service."""
        ids = run("docker", "ps", "--all", "--quiet", self._ours).split()
        found = json.loads(run("docker", "inspect", *ids)) if ids else ()
        return {each["Config"]["Labels"]["com.docker.compose.service"]: each for each in found}

    def is_healthy(self):
        states = (each["State"] for name, each in self.containers().items() if name != "secrets")
        return all(state["Health"]["Status"] == "healthy" for state in states)

    def health_check(self, service):
        """What the container's own check finds wrong, without waiting for Docker to run it."""
        container = self.containers()[service]
        command = "docker", "exec", container["Id"], *container["Config"]["Healthcheck"]["Test"][1:]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        return done.stderr if done.returncode else ""

    def kill(self):
        """As in a power cut, its peers see no connection close."""
        self._network.cut(self.name)
        self._kill_containers()

    def wipe(self):
        self._kill_containers()
        self.compose("down", "--volumes", "--remove-orphans")
        for listing in ("ps --all", "volume ls"):
            assert run("docker", *listing.split(), "--quiet", self._ours) == ""

    def start(self):
        self._network.mend(self.name)
        self.import_secrets()
        self.up()

    def _kill_containers(self):
        if ids := run("docker", "ps", "--quiet", self._ours).split():
            subprocess.run(["docker", "kill", *ids], capture_output=True, timeout=300)
