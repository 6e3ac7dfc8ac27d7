"""A town on the cluster, deployed with the manual's commands."""

import os
import secrets
import shutil
import subprocess
import sys
from contextlib import suppress

import tomlkit
import yaml

from tests.compose.images import run
from tests.system.peers.watching import AlertReceiver
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import TOCSIN, fetch, until
from tocsin.ops.render.deployment import HTTP_PORT
from tocsin.ops.render.k8s.objects import KIND, MACHINE
from tocsin.plan.load import EXAMPLE_PLAN

START_SECONDS = 900
# It has calls, telephones and alerts, in few enough pods for two cores.
PLAN = """\
name = "Drillton"
simulate = true
headquarters = [{ name = "fire", service = "fire", positions = ["fire-1", "fire-2"] }]
direct_lines = [{ name = "north", boxes = "north.csv" }]
alert_group = [{ name = "engine-1", members = "engine-1.csv" }]
station = [{ name = "one" }]

[sip]
rtp_ports = [20000, 20019]
keep_megabytes = 100
"""


class ClusterTown(CheckedTown):
    """Its consoles are reached at each node's address, as through a load balancer."""

    def __init__(self, cluster, folder):
        super().__init__(folder)
        self.cluster, self.namespace = cluster, f"tocsin-drill-{secrets.token_hex(3)}"
        self.plan = shutil.copytree(EXAMPLE_PLAN.parent, folder / "town") / "plan.toml"
        if os.environ.get("TOCSIN_DRILL_PLAN") != "example":
            self.plan.write_text(PLAN)
        self.out, self.secrets = folder / "town/k8s", folder / "secrets"
        self.receiver = AlertReceiver(cluster.gateway)
        path = f"{cluster.tools / 'bin'}{os.pathsep}{os.environ['PATH']}"
        self._env = os.environ | {"KUBECONFIG": str(cluster.kubeconfig), "PATH": path}
        self._env["KUBECACHEDIR"] = str(folder / "kubectl")
        self._port, self.avoided = 0, set()

    @property
    def urls(self):
        nodes = (each for each in self.cluster.nodes if each not in self.avoided)
        return [f"http://{self.cluster.address(node)}:{self._port}" for node in nodes]

    def request(self, method, path, body=None):
        """A node may have no console, so each is tried."""
        for _ in self.urls:
            self.console %= len(self.urls)
            with suppress(OSError):
                if fetch(f"{self.urls[self.console]}/healthz", seconds=1)[0] == 200:
                    return super().request(method, path, body)
            self.console += 1
        return 503, {}

    def kubectl(self, *arguments, **options):
        return self.cluster.kubectl("--namespace", self.namespace, *arguments, **options)

    def objects(self, what, selector=""):
        return self.cluster.get("--namespace", self.namespace, what, "-l", selector)["items"]

    def tocsin(self, *arguments):
        return run(TOCSIN, *arguments, env=self._env, seconds=3 * START_SECONDS, stderr=None)

    def render(self, *flags):
        self.tocsin("render", "k8s", self.plan, "--out", self.out, *flags)
        self.tocsin("secrets", self.secrets, self.plan, "--k8s", *flags)

    def apply_secrets(self):
        self.kubectl("apply", "--kustomize", self.secrets)

    def roll(self, *flags, on_line=bool):
        """The exit status and all that it said, which also goes to the terminal."""
        # An administrator's own computer would not take its time from the nodes.
        command, said = list(map(str, ("nice", "-n19", TOCSIN, "roll", self.out, *flags))), []
        both = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen(command, env=self._env, **both) as rolling:
            for line in rolling.stdout:
                said.append(line)
                print(f"    {line}", end="", file=sys.stderr, flush=True)
                on_line(line)
        return rolling.returncode, "".join(said)

    def edit_plan(self, change):
        keys = tomlkit.parse(self.plan.read_text())
        change(keys)
        self.plan.write_text(tomlkit.dumps(keys))

    def edit(self, name, change):
        """Change one of the rendering's files that are the user's own."""
        keys = yaml.safe_load((self.out / name).read_text())
        change(keys)
        (self.out / name).write_text(yaml.dump(keys))

    def use_image(self, tag):
        self.edit(
            "kustomization.yaml", lambda k: k.update(images=[{"name": "tocsin", "newTag": tag}])
        )

    def deploy_plain(self):
        def choose(keys):
            keys["namespace"] = self.namespace
            keys["components"].append("components/telephones")
            keys["replicas"] = [{"name": "grafana", "count": 0}]  # Debian has no Grafana.

        def receive(keys):
            keys["receivers"][0]["webhook_configs"] = [{"url": self.receiver.url}]

        self.render()
        self.edit("kustomization.yaml", choose)
        self.edit("components/monitoring/alertmanager/alertmanager.yaml", receive)
        made = yaml.safe_load((self.out / "namespace.yaml").read_text())
        self.cluster.create(made | {"metadata": made["metadata"] | {"name": self.namespace}})
        self.apply_secrets()
        self._expose_consoles()
        assert self.roll()[0] == 0
        self.token = self.kubectl("exec", "deploy/console-a", "--", "tocsin", "link").strip()
        self.token = self.token.partition("#token=")[2]
        self.wait_until_whole()

    def _expose_consoles(self):
        spec = {"type": "NodePort", "externalTrafficPolicy": "Local"}
        spec |= {"selector": {KIND: "console"}, "ports": [{"port": HTTP_PORT}]}
        metadata = {"name": "outside", "namespace": self.namespace}
        self.cluster.create(
            {"apiVersion": "v1", "kind": "Service", "metadata": metadata, "spec": spec}
        )
        made = self.cluster.get("--namespace", self.namespace, "service", "outside")
        self._port = made["spec"]["ports"][0]["nodePort"]

    def wait_until_whole(self):
        def whole():
            status, system = self.request("GET", "/system")
            if status != 200 or not all(each["up"] for each in system["services"]):
                return False
            return all(each["in_step"] for each in self.get("/machines"))

        until(whole, "the town to be whole", START_SECONDS, pause=1)

    def machine_with(self, instance):
        def found():
            return [each["name"] for each in self.get("/machines") if instance in each["runs"]]

        return until(found, f"a machine with {instance}")[0]

    def node_of(self, machine):
        return self.objects("pods", f"{KIND}=machine,{MACHINE}={machine}")[0]["spec"]["nodeName"]

    def remove(self):
        self.cluster.kubectl("delete", "namespace", self.namespace, "--ignore-not-found")
        self.cluster.recycle_volumes()
