"""A load balancer for the `telephones` Service, which follows Kubernetes' own health check."""

import threading
from contextlib import suppress

from tests.system.towns.town import fetch

CHECK_SECONDS = 0.25


class Balancer:
    def __init__(self, town):
        self._cluster, self._stop = town.cluster, threading.Event()
        found = self._cluster.get("--namespace", town.namespace, "service", "telephones")
        self._port = found["spec"]["healthCheckNodePort"]
        self.node, self.address = None, self._cluster.give_address(town.namespace, "telephones")
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    def healthy(self):
        """The nodes that ask to be sent the telephones' packets."""
        return [node for node in self._cluster.nodes if self._passes(node)]

    def close(self):
        self._stop.set()
        self._thread.join()

    def _passes(self, node):
        with suppress(OSError):
            url = f"http://{self._cluster.address(node)}:{self._port}/"
            return fetch(url, seconds=CHECK_SECONDS)[0] == 200
        return False

    def _follow(self):
        while not self._stop.wait(CHECK_SECONDS):
            if (healthy := self.healthy()) and self.node not in healthy:
                with suppress(AssertionError):  # A node may go while it is being told.
                    self._cluster.lead(self.address, healthy[0])
                    self.node = healthy[0]
