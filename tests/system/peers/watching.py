"""Holding the dashboards and the rules against a real Prometheus, and hearing its alerts."""

import json
import math
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlencode

from tests.system.towns.town import fetch, until
from tocsin.ops.monitoring import alerts, grafana


class AlertReceiver(ThreadingHTTPServer):
    """An Alertmanager's webhook. It notes when each firing alert came, with its labels."""

    def __init__(self, address):
        super().__init__((address, 0), _Webhook)
        self.url, self.told = f"http://{address}:{self.socket.getsockname()[1]}/", []
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def server_bind(self):  # The usual one asks a resolver for its own name.
        self.socket.bind(self.server_address)

    def close(self):
        self.shutdown()
        self.server_close()

    def times(self, alert, since, **labels):
        wanted = {"alertname": alert, **labels}.items()
        return [at for at, told in self.told if at > since and wanted <= told.items()]

    def wait_for_loss(self, machine, since):
        def times():
            return self.times("MachineLost", since, machine=machine)

        first = until(times, "the alert to reach the receiver", 300, pause=0.5)[0]
        print(f"\nThe alert about machine {machine} arrived after {first - since:.0f} s")


class _Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        alerts = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["alerts"]
        now = time.monotonic()
        self.server.told += [(now, each["labels"]) for each in alerts if each["status"] == "firing"]
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


def ask(url, path, **parameters):
    status, text = fetch(f"{url}/api/v1/{path}?{urlencode(parameters)}")
    assert status == 200, f"{parameters}: {text}"
    return json.loads(text)["data"]


def firing(url):
    found = ask(url, "alerts")["alerts"]
    return {alert["labels"]["alertname"] for alert in found if alert["state"] == "firing"}


def empty_panels(url, since, machines=False):
    """Each query of the JSON that Grafana is given, asked as Grafana would. An error fails.

    It asks either those of the Machines dashboard, or all the others.
    """
    now = time.time()
    empty = []
    for dashboard in map(json.loads, grafana.dashboards().values()):
        if (dashboard["uid"] == "tocsin-machines") != machines:
            continue
        values = {"__rate_interval": "20s", "__range": f"{math.ceil(now - since)}s"}
        for variable in dashboard["templating"]["list"][1:]:
            match, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
            found = ask(url, f"label/{label}/values", **{"match[]": _fill(match, values)})
            values[variable["name"]] = found[0]
        for panel in dashboard["panels"]:
            for target in panel["targets"]:
                query = _fill(target["expr"], values)
                if target["instant"]:
                    result = ask(url, "query", query=query)["result"]
                else:
                    result = ask(url, "query_range", query=query, start=since, end=now, step=2)
                    result = result["result"]
                points = [p for each in result for p in each.get("values") or [each["value"]]]
                legend = set(re.findall(r"{{(\w+)}}", target["legendFormat"]))
                if not any(math.isfinite(float(value)) for _, value in points) or not all(
                    legend <= set(each["metric"]) for each in result
                ):
                    empty.append(f"{dashboard['title']}, {panel['title']}: {query}")
    return empty


def assert_rules_are_sound(url, machines=False):
    """They evaluate, and every metric that they name is one that the town has."""
    rules = [rule for group in ask(url, "rules")["groups"] for rule in group["rules"]]
    assert {rule["health"] for rule in rules} == {"ok"}
    asked = [each.expr for each in alerts.ALERTS if (each in alerts.MACHINES) == machines]
    named = set(re.findall(r"\b(?:tocsin|process)_\w+", str([asked, alerts.RECORDS])))
    assert named - set(ask(url, "label/__name__/values")) == set()


def _fill(query, values):
    return re.sub(r"\$(\w+)", lambda found: values[found[1]], query)
