"""The rendered Alertmanagers and Prometheus pair, as processes on loopback."""

import json
import signal
import subprocess
import threading
import time
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import yaml

from tests.needs import long_form, program
from tests.ops.manifests import container, looked_up, pods
from tests.ops.rendering import awkward_plan, render
from tests.system.towns.town import fetch, until
from tocsin.ops.supervisor.ports import HOST, reserve

pytestmark = pytest.mark.servers

PROMPT_SECONDS = 35  # It allows for group_wait, two turns of peer-timeout and one slow batch.
NAMES = [f"alertmanager-{number}" for number in range(3)]


class Town(BaseHTTPRequestHandler):
    """It is both the agent that is scraped and the receiver that is paged."""

    def do_GET(self):
        self.answer(f'tocsin_machine_heard{{machine="a"}} {self.server.heard}\n')

    def do_POST(self):
        page = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.pages.append(page["groupLabels"]["alertname"])
        self.answer("")

    def answer(self, text):
        self.send_response(200)
        self.send_header("Content-Type", "text/plain; version=0.0.4")
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        pass


class Watchers:
    """Only addresses and paths are changed from the rendering."""

    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        out = render("k8s", awkward_plan(folder), folder / "k", replicated=True)
        self.rendered = out / "components/monitoring"
        self.town = stack.enter_context(HTTPServer((HOST, 0), Town))
        self.town.heard, self.town.pages = 1, []
        threading.Thread(target=self.town.serve_forever, daemon=True).start()
        stack.callback(self.town.shutdown)
        gossip = [f"{name}-gossip" for name in NAMES]
        self.ports = reserve([*NAMES, *gossip, "prometheus-0", "prometheus-1"], 0, stack)
        path = self.rendered / "alertmanager/alertmanager.yaml"
        config = yaml.safe_load(path.read_text())
        hook = {"url": f"http://{HOST}:{self.town.server_port}/"}
        config["receivers"][0]["webhook_configs"] = [hook]
        path.write_text(yaml.dump(config))
        binary = program("prometheus-alertmanager", "prometheus-alertmanager")
        self.alertmanagers = {
            name: self._start(binary, name, self._gossip(name, gossip[0])) for name in NAMES
        }

    def _gossip(self, name, peer):
        return {
            "[$(POD_IP)]:9094": f"[{HOST}]:{self.ports[f'{name}-gossip']}",
            "alertmanager-peers:9094": f"{HOST}:{self.ports[peer]}",
        }

    def _start(self, binary, name, changes):
        kind = name.partition("-")[0]
        objects = list(yaml.safe_load_all((self.rendered / f"{kind}.yaml").read_text()))
        words = "\n".join(container(pods(objects)[kind])["args"])
        paths = {f"=/{kind}": f"={self.folder / name}", "=/etc/": f"={self.rendered}/"}
        for old, new in (changes | paths).items():
            assert old in words
            words = words.replace(old, new)
        command = [binary, *words.split("\n"), f"--web.listen-address={HOST}:{self.ports[name]}"]
        child = self.stack.enter_context(subprocess.Popen(command))
        self.stack.callback(child.kill)
        until(lambda: self.get(name, "/api/v2/status" if changes else "/api/v1/targets"), name)
        return child

    def start_prometheus(self):
        path = self.rendered / "prometheus/prometheus.yaml"
        config = yaml.safe_load(path.read_text())
        (listed,) = config["alerting"]["alertmanagers"][0]["static_configs"]
        listed["targets"] = [f"{HOST}:{self.ports[t.split(':')[0]]}" for t in listed["targets"]]
        job = config["scrape_configs"][0]
        agent = next(labels for *_, labels in looked_up(job) if labels["instance"] == "machine-b")
        scraped = [{"targets": [f"{HOST}:{self.town.server_port}"], "labels": agent}]
        config["scrape_configs"] = [{"job_name": job["job_name"], "static_configs": scraped}]
        path.write_text(yaml.dump(config))
        binary = program("prometheus", "prometheus")
        return [self._start(binary, f"prometheus-{number}", {}) for number in range(2)]

    def get(self, name, path):
        with suppress(ConnectionError, ValueError):
            return json.loads(fetch(f"http://{HOST}:{self.ports[name]}{path}")[1])
        return None

    def cluster(self, name):
        return self.get(name, "/api/v2/status")["cluster"]


@pytest.fixture
def watchers(tmp_path):
    with ExitStack() as stack:
        yield Watchers(tmp_path, stack)


def test_the_alertmanagers_form_one_cluster(watchers):
    until(lambda: all(len(watchers.cluster(name)["peers"]) == 3 for name in NAMES), "three peers")


@long_form
def test_a_lost_machine_pages_promptly_though_it_took_a_watcher_of_each_kind(watchers):
    lost, _ = watchers.start_prometheus()
    until(lambda: all(watchers.cluster(name)["status"] == "ready" for name in NAMES), "gossip")
    until(lambda: watchers.get("prometheus-1", "/api/v1/query?query=up")["data"]["result"], "up")
    first = min(NAMES, key=lambda name: watchers.cluster(name)["name"])  # It notifies first.
    for child in (lost, watchers.alertmanagers[first]):
        child.send_signal(signal.SIGSTOP)  # As on a dead node, a caller gets no refusal.
    watchers.town.heard, began = 0, time.monotonic()
    until(lambda: "MachineLost" in watchers.town.pages, "the page", PROMPT_SECONDS)
    print(f"The page came after {time.monotonic() - began:.1f} s")
